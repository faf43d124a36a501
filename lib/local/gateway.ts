/** Stands in for an API Gateway HTTP API. */
import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import type { RequestListener } from 'node:http';
import type { FunctionName } from '../deployment/functions';
import { routesFor, type RouteSettings } from '../deployment/routes';
import { readAtMost } from '../primitives/streams';
import { splitTarget, toEvent } from './gateway-event';
import { guarded, sendJson } from './http';

type Invoke = (event: object) => Promise<unknown>;

export interface GatewayRoute {
  key: string;
  invoke: Invoke;
  authorize?: Invoke;
}

/** The routes that the stack declares. */
export const serviceRoutes = (
  invoke: (name: FunctionName, event: object) => Promise<unknown>,
  settings: RouteSettings = {},
): GatewayRoute[] =>
  routesFor({ ...settings, migration: undefined }).map((route) => ({
    key: route.key,
    invoke: (event) => invoke(route.function, event),
    authorize: route.protected ? (event) => invoke('authorizer', event) : undefined,
  }));

const MAX_BODY_BYTES = 10 * 1024 * 1024;

/** How closely each segment of a route fits the path: 2 for itself, 1 for `{name}` and 0 for `{name+}`. */
function fitOf(routePath: string, path: string): string | undefined {
  const [wanted, given] = [routePath.split('/'), path.split('/')];
  let fit = '';
  for (const [index, segment] of wanted.entries()) {
    if (/^\{\w+\+\}$/.test(segment)) {
      return given.slice(index).join('/') ? `${fit}0` : undefined;
    }
    const isParameter = /^\{\w+\}$/.test(segment);
    if (isParameter ? !given[index] : segment !== given[index]) {
      return undefined;
    }
    fit += isParameter ? 1 : 2;
  }
  return wanted.length === given.length ? fit : undefined;
}

/** The closest path wins, then a named method over ANY, and the default route comes last. */
function match(routes: GatewayRoute[], method: string, path: string): GatewayRoute | undefined {
  const candidates = routes.flatMap((route) => {
    const [routeMethod = '', routePath = ''] = route.key.split(' ');
    const fit = [method, 'ANY'].includes(routeMethod) ? fitOf(routePath, path) : undefined;
    return fit === undefined ? [] : { route, rank: `${fit}${routeMethod === method ? 1 : 0}` };
  });
  const [best] = candidates.sort((a, b) => b.rank.localeCompare(a.rank));
  return best?.route ?? routes.find(({ key }) => key === '$default');
}

/** The status to refuse with, or the authorizer's context. */
async function authorize(authorizer: Invoke, event: APIGatewayProxyEventV2): Promise<401 | 403 | object> {
  const { version, routeKey, rawPath, rawQueryString, headers, requestContext } = event;
  const routeArn = `arn:aws:execute-api:us-east-1:000000000000:local/$default/${requestContext.http.method}${rawPath}`;
  const request = {
    version,
    type: 'REQUEST',
    routeArn,
    identitySource: null,
    routeKey,
    rawPath,
    rawQueryString,
    headers,
    requestContext,
  };
  const answer = (await authorizer(request)) as {
    isAuthorized?: boolean;
    context?: object;
    errorMessage?: string;
  };
  if (answer.errorMessage === 'Unauthorized') {
    return 401;
  }
  return answer.isAuthorized === true ? (answer.context ?? {}) : 403;
}

export const gateway = (routes: GatewayRoute[]): RequestListener =>
  guarded(async (request, response) => {
    const route = match(routes, request.method ?? '', splitTarget(request)[0]);
    if (!route) {
      return sendJson(response, 404, { message: 'Not Found' });
    }
    const body = await readAtMost(request.iterator({ destroyOnReturn: false }), MAX_BODY_BYTES);
    if (!body) {
      return sendJson(response, 413, { message: 'Request Entity Too Large' }, { connection: 'close' });
    }
    const event = toEvent(request, body, route.key);

    if (route.authorize) {
      const verdict = await authorize(route.authorize, event);
      if (typeof verdict === 'number') {
        return sendJson(response, verdict, { message: verdict === 401 ? 'Unauthorized' : 'Forbidden' });
      }
      Object.assign(event.requestContext, { authorizer: { lambda: verdict } });
    }
    const result = (await route.invoke(event)) as APIGatewayProxyStructuredResultV2;
    response.statusCode = result.statusCode ?? 200;
    for (const [name, value] of Object.entries(result.headers ?? {})) {
      response.setHeader(name, String(value));
    }
    response.setHeader('set-cookie', result.cookies ?? []);
    response.end(Buffer.from(result.body ?? '', result.isBase64Encoded ? 'base64' : 'utf8'));
  });
