/** Behind the firewall, requests come from a REST API. This turns its events into an HTTP API's, and the answers back. */
import type {
  APIGatewayProxyEvent,
  APIGatewayProxyEventV2,
  APIGatewayProxyResult,
  APIGatewayProxyStructuredResultV2,
} from 'aws-lambda';

type Result = APIGatewayProxyStructuredResultV2 | undefined;

type RestHeaders = Record<string, string[] | undefined> | null;

function linesOf(headers: RestHeaders): Map<string, string[]> {
  const lines = new Map<string, string[]>();
  for (const [given, values = []] of Object.entries(headers ?? {})) {
    const name = given.toLowerCase();
    lines.set(name, [...(lines.get(name) ?? []), ...values]);
  }
  return lines;
}

/** As an HTTP API gives them: in lower case, with the lines of a repeated header joined. */
export const joinRestHeaders = (headers: RestHeaders): Record<string, string> =>
  Object.fromEntries([...linesOf(headers)].map(([name, values]) => [name, values.join(',')]));

/** Only the fields that our functions read. */
function toHttpEvent(event: APIGatewayProxyEvent): APIGatewayProxyEventV2 {
  const { requestId, identity, authorizer } = event.requestContext;
  const query = Object.entries(event.multiValueQueryStringParameters ?? {}).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value]),
  );
  const requestContext = {
    requestId,
    http: { method: event.httpMethod, sourceIp: identity.sourceIp },
    authorizer: { lambda: authorizer?.clientId ? authorizer : undefined },
  };
  return {
    rawPath: event.path,
    rawQueryString: new URLSearchParams(query).toString(),
    headers: joinRestHeaders(event.multiValueHeaders),
    cookies: linesOf(event.multiValueHeaders).get('cookie'),
    body: event.body ?? undefined,
    isBase64Encoded: event.isBase64Encoded,
    requestContext,
  } as unknown as APIGatewayProxyEventV2;
}

/** A REST API answers 502 for a result with any field that it does not know. */
const toRestResult = ({ statusCode = 200, headers, cookies = [], body = '' }: Result = {}): APIGatewayProxyResult => ({
  statusCode,
  headers,
  multiValueHeaders: cookies.length > 0 ? { 'set-cookie': cookies } : {},
  body,
});

export function forEitherApi(
  handler: (event: APIGatewayProxyEventV2) => Promise<Result>,
): (event: APIGatewayProxyEventV2 | APIGatewayProxyEvent) => Promise<Result | APIGatewayProxyResult> {
  return (event) => ('httpMethod' in event ? handler(toHttpEvent(event)).then(toRestResult) : handler(event));
}
