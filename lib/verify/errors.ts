import { PROOF_ALGORITHMS } from '../domain/tokens/dpop';

export type VerificationErrorCode =
  | 'token_missing'
  | 'token_malformed'
  | 'algorithm_not_allowed'
  | 'key_unknown'
  | 'signature_invalid'
  | 'type_mismatch'
  | 'issuer_mismatch'
  | 'audience_mismatch'
  | 'token_expired'
  | 'token_not_yet_valid'
  | 'token_revoked'
  | 'proof_missing'
  | 'proof_invalid'
  | 'permission_missing'
  | 'target_mismatch'
  | 'keys_unavailable'
  | 'introspection_unavailable';

const BRAND = Symbol.for('tokenwell.VerificationError');

const ALGS = `algs="${PROOF_ALGORITHMS.join(' ')}"`;

/** RFC 6750 §3.1 and RFC 9449 §7.1. A request with no token gets no error code. */
const CHALLENGES: Partial<Record<VerificationErrorCode, string>> = {
  token_missing: 'Bearer',
  proof_missing: `DPoP error="invalid_token", ${ALGS}`,
  proof_invalid: `DPoP error="invalid_dpop_proof", ${ALGS}`,
};

/** Why a token was not accepted. Its message never quotes the token, and is safe to send to the caller. */
export class VerificationError extends Error {
  /** A process may hold several copies of this class, as when `tokenwell/testing` stands beside `tokenwell/verify`. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return this === VerificationError
      ? typeof value === 'object' && value !== null && BRAND in value
      : super[Symbol.hasInstance](value);
  }

  override readonly name = 'VerificationError';
  readonly code: VerificationErrorCode;
  /** The status to answer with. 503 means that the token could not be checked, and may be good. */
  readonly status: 401 | 403 | 503;
  /** The `WWW-Authenticate` header to answer with (RFC 6750 §3). A 503 has none. */
  readonly wwwAuthenticate: string | undefined;

  /** Those two again, under the names that the error handlers of Express, Fastify and Koa read. */
  readonly statusCode: number;
  readonly headers: Record<string, string>;

  constructor(code: VerificationErrorCode, message: string, options?: { cause?: unknown; challenge?: string }) {
    super(message, options);
    Object.defineProperty(this, BRAND, { value: true });
    this.code = code;
    if (code === 'keys_unavailable' || code === 'introspection_unavailable') {
      this.status = 503;
      this.wwwAuthenticate = undefined;
    } else if (code === 'permission_missing' || code === 'target_mismatch') {
      this.status = 403;
      this.wwwAuthenticate = 'Bearer error="insufficient_scope"';
    } else {
      this.status = 401;
      this.wwwAuthenticate = options?.challenge ?? CHALLENGES[code] ?? 'Bearer error="invalid_token"';
    }
    this.statusCode = this.status;
    this.headers = this.wwwAuthenticate ? { 'www-authenticate': this.wwwAuthenticate } : {};
  }

  /** The whole answer, for a Fetch handler. Hono calls it by itself. */
  getResponse(): Response {
    return new Response(bodyOf(this), {
      status: this.status,
      headers: { ...this.headers, 'content-type': 'application/json' },
    });
  }
}

export const bodyOf = ({ code, message }: VerificationError): string => JSON.stringify({ code, message });

export const tokenRevoked = (): VerificationError =>
  new VerificationError('token_revoked', 'The token has been revoked. Request a new one.');

/** `problem` completes "The DPoP proof …". */
export const badProof = (problem: string): VerificationError =>
  new VerificationError('proof_invalid', `The DPoP proof ${problem}.`);

/** An API that takes proofs offers that scheme too (RFC 9449 §7.2). */
export function tokenMissing(proofs?: { required?: boolean }): VerificationError {
  const scheme = proofs?.required ? 'DPoP' : 'Bearer';
  const challenge = proofs && `${proofs.required ? '' : 'Bearer, '}DPoP ${ALGS}`;
  return new VerificationError('token_missing', `Send a token as Authorization: ${scheme} TOKEN.`, { challenge });
}
