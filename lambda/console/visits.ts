/** A cookie that outlasts a link's sign-in, so that its user is led back to the platform. It grants nothing. */
import { cleanReturnUrl } from '../../lib/domain/merchants/console-link';
import { isAuthorizePath } from '../../lib/domain/merchants/return-path';
import { DAY } from '../../lib/primitives/time';
import { clearCookie, readCookie, writeCookie } from './cookies';
import type { ConsoleContext } from './site';

export interface Visit {
  returnUrl?: string;
  /** The link took the place of a member's sign-in, which the provider still remembers. */
  replacedMember: boolean;
}

export const VISIT_MEMORY = 30 * DAY;

/** The cookie goes with every request, so a longer address is left out. */
const MAX_RETURN_URL_LENGTH = 1000;

export function rememberVisit(c: ConsoleContext, { returnUrl = '', replacedMember }: Visit): void {
  const kept = encodeURIComponent(returnUrl).length <= MAX_RETURN_URL_LENGTH ? returnUrl : '';
  writeCookie(c, 'visit', `${replacedMember ? 'member' : 'link'}~${kept}`, VISIT_MEMORY);
}

function checkedReturnUrl(url: string): string | undefined {
  try {
    return cleanReturnUrl(url);
  } catch {
    return undefined;
  }
}

/** Present if this browser last signed in by a link. */
export function lastVisit(c: ConsoleContext): Visit | undefined {
  const [kind, ...url] = readCookie(c, 'visit')?.split('~') ?? [];
  return kind ? { returnUrl: checkedReturnUrl(url.join('~')), replacedMember: kind === 'member' } : undefined;
}

export function forgetVisit(c: ConsoleContext): void {
  if (lastVisit(c)) {
    clearCookie(c, 'visit');
  }
}

/** Where someone gets a new link. */
export const platformUrl = (c: ConsoleContext): string | undefined =>
  lastVisit(c)?.returnUrl ?? c.env.site.settings.branding.signInUrl;

/** For someone on the way to a consent page. The platform hands `next` back in a console link. */
export function platformSignInUrl(c: ConsoleContext, next: string): string | undefined {
  const { signInUrl } = c.env.site.settings.branding;
  if (!signInUrl || !isAuthorizePath(next)) {
    return undefined;
  }
  const url = new URL(signInUrl);
  url.searchParams.set('next', next);
  return url.href;
}

/** Whether this browser's way in is a link from the platform, and not the provider's sign-in. */
export const comesByLink = (c: ConsoleContext): boolean => !c.env.site.provider || lastVisit(c) !== undefined;
