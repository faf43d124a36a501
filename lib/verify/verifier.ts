import { checkedClock } from '../primitives/time';
import type { VerifiedToken } from './claims';
import { publicUrlMaker } from './dpop/urls';
import { VerificationError } from './errors';
import { fetchJson } from './fetch-json';
import { createStandingCheck } from './introspection';
import { createMiddleware, type NodeResponse, type RouteParams } from './middleware';
import { checkOptions, type VerifierOptions } from './options';
import { headerOf, methodAndPathOf, type RequestWithHeaders } from './request';
import { refusalByRequirements, type Requirements } from './requirements';
import { checkAuthorization, createTokenChecker } from './token-checker';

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

function noRequest(): never {
  throw new VerificationError('proof_missing', 'A DPoP proof can be checked only with its request, by verifyRequest.');
}

/** Make one and keep it: it holds the issuer's keys, and remembers tokens. */
export function createVerifier(options: VerifierOptions): Verifier {
  const checked = checkOptions(options);
  const { jwks, introspect, dpop, fetch = (url, init) => globalThis.fetch(url, init) } = options;
  const now = checkedClock(options.now);
  const check = createTokenChecker(
    checked,
    () => (jwks ? Promise.resolve(jwks) : fetchJson(fetch, checked.jwksUrl)),
    now,
    introspect === undefined ? undefined : createStandingCheck(introspect, checked, fetch, now),
  );
  const publicUrlOf = dpop && publicUrlMaker(dpop.publicUrl);
  const required = dpop?.required;

  const verifyRequest: Verifier['verifyRequest'] = async (request, requirements) => {
    const proofs = publicUrlOf && {
      required,
      read() {
        const { method, path } = methodAndPathOf(request);
        return { proof: headerOf(request, 'dpop'), method, url: publicUrlOf(path) };
      },
    };
    return checkAuthorization(check, headerOf(request, 'authorization'), proofs, requirements);
  };
  /** A proof passes once, so a request's second middleware must reuse the token that the first middleware verified. */
  const proven = new WeakMap<RequestWithHeaders, VerifiedToken>();
  const guardRequest: Verifier['verifyRequest'] = async (request, requirements = {}) => {
    const token = proven.get(request) ?? (await verifyRequest(request));
    if (token.keyThumbprint !== undefined && !proven.has(request)) {
      proven.set(request, structuredClone(token));
    }
    const refusal = refusalByRequirements(token, requirements);
    if (refusal) {
      throw refusal;
    }
    return token;
  };
  /** With no request there is no proof, so where proofs are required no token passes. */
  const withNoRequest = required ? { required, read: noRequest } : undefined;
  const asBearer = withNoRequest && { hasDpopScheme: false, proofs: withNoRequest };

  return {
    verify: (token, requirements) => check(token, requirements, asBearer),
    verifyHeader: (authorization, requirements) =>
      checkAuthorization(check, authorization, withNoRequest, requirements),
    verifyRequest,
    middleware: (requirements) => createMiddleware(guardRequest, requirements),
  };
}
