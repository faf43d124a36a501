import { checkedClock } from '../primitives/time';
import type { VerifiedToken } from './claims';
import { fetchJson } from './fetch-json';
import { createStandingCheck } from './introspection';
import { createMiddleware, type NodeResponse, type RouteParams } from './middleware';
import { checkOptions, type VerifierOptions } from './options';
import { headerOf, type RequestWithHeaders } from './request';
import type { Requirements } from './requirements';
import { bearerToken, createTokenChecker } from './token-checker';

export interface Verifier {
  /** Rejects with a `VerificationError`. */
  verify(token: string, requirements?: Requirements): Promise<VerifiedToken>;
  /** The same, for the value of an `Authorization` header. */
  verifyHeader(authorization: string | null | undefined, requirements?: Requirements): Promise<VerifiedToken>;
  /** The same, for a request. Fastify and Hono turn its error into the right answer by themselves. */
  verifyRequest(request: RequestWithHeaders, requirements?: Requirements): Promise<VerifiedToken>;
  /** For Express. It answers a refusal itself, and otherwise sets `request.auth`. */
  middleware<Incoming extends RequestWithHeaders>(
    requirements?: Requirements | ((request: Incoming & RouteParams) => Requirements | PromiseLike<Requirements>),
  ): (request: Incoming, response: NodeResponse, next: (error?: unknown) => void) => void;
}

/** Make one and keep it: it holds the issuer's keys, and remembers tokens. */
export function createVerifier(options: VerifierOptions): Verifier {
  const checked = checkOptions(options);
  const { jwks, introspect, fetch = (url, init) => globalThis.fetch(url, init) } = options;
  const now = checkedClock(options.now);
  const verify = createTokenChecker(
    checked,
    () => (jwks ? Promise.resolve(jwks) : fetchJson(fetch, checked.jwksUrl)),
    now,
    introspect === undefined ? undefined : createStandingCheck(introspect, checked, fetch, now),
  );
  const verifyRequest: Verifier['verifyRequest'] = async (request, requirements) =>
    verify(bearerToken(headerOf(request, 'authorization')), requirements);

  return {
    verify,
    verifyHeader: (authorization, requirements) => verify(bearerToken(authorization), requirements),
    verifyRequest,
    middleware: (requirements) => createMiddleware(verifyRequest, requirements),
  };
}
