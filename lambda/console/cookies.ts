import { getCookie, setCookie } from 'hono/cookie';
import { toSeconds } from '../../lib/primitives/time';
import type { ConsoleContext } from './site';

export type Cookie = 'notice' | 'session' | 'visit' | 'provider' | 'sign_in' | `sign_in_${string}`;

/** Only a loopback issuer is plain HTTP, and Safari drops Secure cookies there. */
const isSecure = (c: ConsoleContext): boolean => c.env.site.issuer.startsWith('https:');

/** The prefix stops a sibling subdomain from planting the cookie. */
const nameOf = (c: ConsoleContext, cookie: Cookie): string => `${isSecure(c) ? '__Host-' : ''}tokenwell_${cookie}`;

export const readCookie = (c: ConsoleContext, cookie: Cookie): string | undefined => getCookie(c, nameOf(c, cookie));

export function signInCookies(c: ConsoleContext): Cookie[] {
  const prefix = nameOf(c, 'sign_in_');
  return Object.keys(getCookie(c))
    .filter((name) => name.startsWith(prefix))
    .map((name): Cookie => `sign_in_${name.slice(prefix.length)}`);
}

/** Lax and not Strict, because a sign-in ends with a redirect from another site. */
export const writeCookie = (c: ConsoleContext, cookie: Cookie, value: string, lifetime: number): void =>
  setCookie(c, nameOf(c, cookie), value, {
    httpOnly: true,
    secure: isSecure(c),
    sameSite: 'Lax',
    path: '/',
    maxAge: toSeconds(lifetime),
  });

export const clearCookie = (c: ConsoleContext, cookie: Cookie): void => writeCookie(c, cookie, '', 0);
