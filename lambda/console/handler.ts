import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { readRequest } from '../shared/request';
import { millisecondsSince, type LogLine, type Runtime } from '../shared/runtime';
import { createApp } from './app';
import { createSite } from './site';

/** The headers that the console reads. Others may hold characters that a Headers object refuses. */
const HEADERS = ['host', 'origin', 'sec-fetch-site'];

export function createHandler(
  runtime: Runtime,
): (event: APIGatewayProxyEventV2) => Promise<APIGatewayProxyStructuredResultV2> {
  const site = createSite(runtime);
  const app = createApp();
  return async (event) => {
    const started = performance.now();
    const { method, path, query, headers, body } = readRequest(event);
    const forwarded = [...headers].filter(([name]) => HEADERS.includes(name));
    forwarded.push(['cookie', (event.cookies ?? []).join('; ')]);
    const request = new Request(`${site.issuer}${path}?${query}`, {
      method: ['GET', 'HEAD', 'POST'].includes(method) ? method : 'OPTIONS',
      headers: forwarded.map(([name, value]): [string, string] => [name, value.replace(/[^ -~]/g, '?')]),
    });
    const line: LogLine = { event: 'console', outcome: 'ok', requestId: event.requestContext.requestId };
    const response = await app.fetch(request, { site, line, body });
    runtime.log({ ...line, status: response.status, durationMs: millisecondsSince(started) });
    return {
      statusCode: response.status,
      headers: Object.fromEntries([...response.headers].filter(([name]) => name !== 'set-cookie')),
      cookies: response.headers.getSetCookie(),
      // Not text(), which would drop a CSV's byte-order mark.
      body: Buffer.from(await response.arrayBuffer()).toString(),
    };
  };
}
