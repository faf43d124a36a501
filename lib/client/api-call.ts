import { tokenHeaders, type MakeProof } from './dpop';

type Input = string | URL | Request;

/** `fetch`, or any function that takes a URL and options as it does. */
export type Fetch = (input: string | URL | Request, init: RequestInit) => Promise<Response>;

/** A stream can be read only once, so each try gets a branch of it. */
async function bodyForEachTry(input: Input, { body }: RequestInit): Promise<RequestInit['body'][]> {
  if (typeof body === 'object' && body !== null && Symbol.asyncIterator in body) {
    return new Response(body).body?.tee() ?? [];
  }
  const whole = body ?? (input instanceof Request && input.body ? await input.arrayBuffer() : undefined);
  return [whole, whole];
}

/** `fetch` puts these methods in capitals, and sends any other as it is. */
const methodAsSent = (method: string): string =>
  /^(delete|get|head|options|post|put)$/i.test(method) ? method.toUpperCase() : method;

/**
 * Returns a function that sends the call with a token, and can do so twice. It passes on the caller's own input
 * and options: a copy of a Request loses those that are not standard, such as Node's `dispatcher`.
 */
export async function prepareCall(
  fetch: Fetch,
  input: Input,
  init: RequestInit,
  makeProof: MakeProof | undefined,
): Promise<(token: string) => Promise<Response>> {
  const request = input instanceof Request ? input : undefined;
  const bodies = await bodyForEachTry(input, init);
  const redirect = (init.redirect ?? request?.redirect) === 'error' ? 'error' : 'manual';
  const call = {
    method: methodAsSent(init.method ?? request?.method ?? 'GET'),
    url: input instanceof Request ? input.url : String(input),
  };
  return async (token) => {
    const headers = new Headers(init.headers ?? request?.headers);
    for (const [name, value] of Object.entries(await tokenHeaders(token, call, makeProof))) {
      headers.set(name, value);
    }
    return fetch(input, { ...init, headers: Object.fromEntries(headers), body: bodies.shift(), redirect });
  };
}

const GATEWAY_REFUSAL = '{"message":"Forbidden"}';

/** An HTTP API says no more than this when its authorizer refuses, so a new token is worth one try. */
export async function mayRefuseToken(response: Response): Promise<boolean> {
  if (response.status !== 403 || !response.body) {
    return response.status === 401;
  }
  // One chunk of a copy is enough to tell, and leaves the caller's body whole.
  const reader = (response.clone().body as ReadableStream<Uint8Array>).getReader();
  const { value } = await reader.read();
  void reader.cancel().catch(() => undefined);
  return new TextDecoder().decode(value?.subarray(0, 64)).trim() === GATEWAY_REFUSAL;
}
