/** What the service, the verifier and the stack agree on about bound tokens (RFC 9449). */
import { isSafeTransport } from '../../primitives/urls';

export const PROOF_ALGORITHMS = ['ES256', 'ES384', 'PS256', 'RS256', 'Ed25519'];
export const PROOF_TYPE = 'dpop+jwt';

/** How an API takes bound tokens. */
export interface DpopOptions {
  /** The URL at which callers reach the API, with any base path. A proof must name it, whatever a request's `Host` says. */
  readonly publicUrl: string;
  /** Refuses a token that is not bound. Default: false. */
  readonly required?: boolean;
}

export function publicUrlProblem(value: unknown): string | undefined {
  const isPlain = typeof value === 'string' && /^https?:\/\/[^\s?#@]{1,500}$/i.test(value) && URL.canParse(value);
  return isPlain && isSafeTransport(new URL(value))
    ? undefined
    : 'must be the HTTPS or loopback URL at which callers reach the API, with no query';
}
