import { forEitherApi } from '../shared/rest-events';
import { lambdaRuntime } from '../shared/runtime';
import { createHandler } from './handler';

export const handler = forEitherApi(createHandler(lambdaRuntime(__dirname)));
