import type { VerifiedToken } from './claims';
import { bodyOf, VerificationError } from './errors';
import type { RequestWithHeaders } from './request';
import { assertUnderstood, type Requirements } from './requirements';

/** As much of Node's response as the middleware uses. */
export interface NodeResponse {
  writableEnded?: boolean;
  writeHead(status: number, headers: Record<string, string>): unknown;
  end(body: string): unknown;
  destroy?(): unknown;
}

/** What a router such as Express adds to a request. */
export interface RouteParams {
  params: Record<string, string>;
}

type Next = (error?: unknown) => void;

function refuse(response: NodeResponse, error: VerificationError): void {
  try {
    response.writeHead(error.status, { ...error.headers, 'content-type': 'application/json' });
    response.end(bodyOf(error));
  } catch {
    // Something else, such as a timeout, has answered first. If that answer is only half sent, nobody will finish it.
    if (!response.writableEnded) {
      response.destroy?.();
    }
  }
}

/** Express goes on to a handler after `next(undefined)` and `next('route')`, so only an object is passed on. */
const asError = (thrown: unknown): object =>
  typeof thrown === 'object' && thrown !== null
    ? thrown
    : new Error('The requirements could not be worked out.', { cause: thrown });

export function createMiddleware<Incoming extends RequestWithHeaders>(
  verifyRequest: (request: Incoming, requirements?: Requirements) => Promise<VerifiedToken>,
  requirements?: Requirements | ((request: Incoming & RouteParams) => Requirements | PromiseLike<Requirements>),
): (request: Incoming, response: NodeResponse, next: Next) => void {
  if (requirements !== undefined && typeof requirements !== 'function') {
    assertUnderstood(requirements);
  }

  async function requiredOf(request: Incoming): Promise<Requirements | undefined> {
    if (typeof requirements !== 'function') {
      return requirements;
    }
    const required = await requirements(request as Incoming & RouteParams);
    // A function that returns nothing must not leave a route open to every token.
    assertUnderstood(required);
    return required;
  }

  async function authenticate(request: Incoming): Promise<void> {
    Object.assign(request, { auth: await verifyRequest(request, await requiredOf(request)) });
  }

  return (request, response, next) => {
    authenticate(request).then(
      () => next(),
      (error: unknown) => (error instanceof VerificationError ? refuse(response, error) : next(asError(error))),
    );
  };
}
