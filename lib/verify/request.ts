/** A Fetch `Request`, a request of Node, Express or Fastify, or an event of API Gateway. */
export interface RequestWithHeaders {
  headers:
    | { get(name: string): string | null }
    | { authorization?: string }
    | Record<string, string | string[] | undefined>
    | null;
}

/** The fields of a request, other than `headers`, that show a repeated header. */
interface Underneath {
  rawHeaders?: unknown;
  /** Fastify's way to Node's request. */
  raw?: { rawHeaders?: unknown };
  multiValueHeaders?: Record<string, unknown> | null;
}

/** Node keeps only the first of two Authorization headers in `headers`, and a REST API's event only the last. */
function linesSent({ rawHeaders, raw, multiValueHeaders }: Underneath, name: string): unknown[] {
  const flat = rawHeaders ?? raw?.rawHeaders;
  if (Array.isArray(flat)) {
    return flat.filter((_, index) => index % 2 === 1 && String(flat[index - 1]).toLowerCase() === name);
  }
  return valuesIn(multiValueHeaders, name);
}

const valuesIn = (headers: object | null | undefined, name: string): unknown[] =>
  Object.entries<unknown>({ ...headers }).flatMap(([given, value]) =>
    given.toLowerCase() === name ? (value ?? []) : [],
  );

/** Two values are joined, as HTTP does, and so are refused. */
export function headerOf(request: RequestWithHeaders, name: string): string | null {
  const { headers } = request;
  if (headers === undefined) {
    throw new TypeError('verifyRequest takes a request with headers. In Hono, pass c.req.raw.');
  }
  // A caller can send a header named `get`.
  if (headers && 'get' in headers && typeof headers.get === 'function') {
    return headers.get(name);
  }
  const sent = linesSent(request as Underneath, name);
  return (sent.length > 1 ? sent : valuesIn(headers, name)).map(String).join(', ');
}

/** Where the kinds of request keep their method and path. */
interface Addressed {
  method?: string;
  url?: string;
  /** Express's copy of the URL, which a router does not shorten. */
  originalUrl?: string;
  httpMethod?: string;
  path?: string;
  rawPath?: string;
  requestContext?: { stage?: string; http?: { method?: string } };
}

/** The method, and the path as it was sent, with no query. */
export function methodAndPathOf(request: object): { method: string; path: string } {
  const given = request as Addressed;
  const { stage, http } = given.requestContext ?? {};
  const method = given.method ?? given.httpMethod ?? http?.method;
  // An HTTP API's event names a stage that callers of a custom domain never see.
  const rawPath = given.rawPath?.startsWith(`/${stage}/`) ? given.rawPath.slice(`/${stage}`.length) : given.rawPath;
  const target = given.originalUrl ?? given.url ?? rawPath ?? given.path;
  if (method === undefined || target === undefined) {
    throw new TypeError('To check a DPoP proof, verifyRequest needs a request with its method and URL.');
  }
  return { method, path: target.replace(/^https?:\/\/[^/?#]*|[?#].*$/gis, '') || '/' };
}
