import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { describeError } from '../../lib/domain/credentials/redaction';
import { UnfinishedReport } from '../../lib/operations/credentials/leaks';
import { readRequest } from '../shared/request';
import { millisecondsSince, type LogLine, type Runtime } from '../shared/runtime';
import { ApiError, errorAnswer, toApiError } from './errors';
import { route } from './route';
import { createAdminService } from './service';

export function createHandler(
  runtime: Runtime,
): (event: APIGatewayProxyEventV2) => Promise<APIGatewayProxyStructuredResultV2> {
  const service = createAdminService(runtime);
  return async (event) => {
    const started = performance.now();
    const { requestId } = event.requestContext;
    const line: LogLine = { event: 'unknown route', outcome: 'ok', requestId };
    const answer = await route(service, readRequest(event), line).catch((error: unknown) => {
      const refusal = toApiError(error);
      line.outcome = refusal ? 'refused' : 'error';
      if (!refusal) {
        line.error = describeError(error);
      }
      const cause = error instanceof UnfinishedReport ? error.message : 'Something went wrong on our side. Try again.';
      return errorAnswer(refusal ?? new ApiError(500, cause));
    });
    runtime.log({ ...line, status: answer.status, durationMs: millisecondsSince(started) });
    return {
      statusCode: answer.status,
      headers: {
        ...(answer.body && { 'content-type': 'application/json' }),
        'cache-control': 'no-store',
        'x-content-type-options': 'nosniff',
        'x-request-id': requestId,
        ...answer.headers,
      },
      body: JSON.stringify(answer.body),
    };
  };
}
