/** Each sign-in under way has a cookie of its own, so that one tab does not spoil another's. */
import { sha256 } from '../../lib/domain/credentials/identifiers';
import { MINUTE } from '../../lib/primitives/time';
import { clearCookie, readCookie, signInCookies, writeCookie, type Cookie } from './cookies';
import type { Challenge } from './identity-provider';
import type { ConsoleContext } from './site';

/** Long enough to choose a password and set up an authenticator. */
const SIGN_IN_LIFETIME = 30 * MINUTE;

/** API Gateway takes 10 KB of headers, so abandoned sign-ins must not pile up. */
const MAX_PENDING_BYTES = 4000;

const cookieFor = (state: string): Cookie => `sign_in_${sha256(state).slice(0, 12)}`;

export function rememberSignIn(c: ConsoleContext, { state, nonce, verifier }: Challenge, to: string): void {
  const value = [state, nonce, verifier, to].join('~');
  let bytes = encodeURIComponent(value).length;
  // A browser sends its oldest cookie first.
  for (const earlier of signInCookies(c).reverse()) {
    bytes += earlier.length + encodeURIComponent(readCookie(c, earlier) ?? '').length;
    if (bytes > MAX_PENDING_BYTES) {
      clearCookie(c, earlier);
    }
  }
  writeCookie(c, cookieFor(state), value, SIGN_IN_LIFETIME);
}

/** The sign-in that the provider is answering, if this browser began it. */
export function takeSignIn(c: ConsoleContext): { challenge: Challenge; to: string } | undefined {
  const own = cookieFor(c.req.query('state') ?? '');
  // Up to 0.3.0 there was one cookie, and a sign-in may be under way during the upgrade.
  const cookie = readCookie(c, own) ? own : 'sign_in';
  const [state, nonce, verifier, ...to] = readCookie(c, cookie)?.split('~') ?? [];
  if (!state || !nonce || !verifier) {
    return undefined;
  }
  clearCookie(c, cookie);
  return { challenge: { state, nonce, verifier }, to: to.join('~') };
}
