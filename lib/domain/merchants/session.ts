import { HOUR } from '../../primitives/time';
import type { ConsoleLink } from './console-link';
import type { Person } from './members';

export const SESSION_LIFETIME = 8 * HOUR;

/** Says who signed in. What they may do is read from the merchant on every request. */
export interface Session extends Person {
  csrfToken: string;
  /** Set if a console link signed them in. The link alone then decides what they may do. */
  link?: ConsoleLink;
}

type Holder = Omit<Session, 'csrfToken'>;

export const isSamePerson = (a: Holder, b: Holder): boolean =>
  a.identity === b.identity && a.link?.managementId === b.link?.managementId && a.link?.userId === b.link?.userId;

/** Whether a link only renews what an earlier one gave. */
export const isSameVisit = (earlier: ConsoleLink | undefined, link: ConsoleLink): boolean =>
  earlier?.userId === link.userId && earlier.targetId === link.targetId && earlier.role === link.role;
