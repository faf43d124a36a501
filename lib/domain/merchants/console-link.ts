import { Refusal } from '../../primitives/errors';
import { HOUR, MINUTE } from '../../primitives/time';
import { isSafeTransport } from '../../primitives/urls';
import { returnPathOf } from './return-path';

export const LINK_ROLES = ['admin', 'viewer'] as const;

/** How long a link can wait to be opened, and how long the sign-in that it gives then lasts. */
export const LINK_LIFETIME = 5 * MINUTE;
export const LINK_SESSION_LIFETIME = HOUR;

/** The platform's word that one of its users may enter one merchant's console. */
export interface ConsoleLink {
  targetId: string;
  role: (typeof LINK_ROLES)[number];
  userId: string;
  email: string;
  returnUrl?: string;
  /** The management credential that made the link. The sign-in ends when that credential does. */
  managementId: string;
  /** That credential's `tokensEndedAt` at the time. The sign-in ends with its tokens too. */
  issuedAfter?: number;
}

/** A link that has not been opened. `next` is the first page, and is no part of the sign-in. */
export type UnopenedLink = ConsoleLink & { next?: string };

export function cleanNext(typed: string): string {
  const path = returnPathOf(typed);
  if (path === undefined) {
    const message = 'next must be the path that /authorize sent to signInUrl, or a path below /console/merchants.';
    throw new Refusal('invalid', message, 'next');
  }
  return path;
}

/** The URL becomes a link on our pages, so it cannot be `javascript:` or hide its host behind a user name. */
export function cleanReturnUrl(typed: string): string {
  const url = URL.canParse(typed) ? new URL(typed) : undefined;
  if (!url || !isSafeTransport(url) || url.username || url.password) {
    throw new Refusal('invalid', 'return_url must be an HTTPS URL with no user name.', 'return_url');
  }
  return url.href;
}
