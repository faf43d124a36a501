import { Refusal } from '../../primitives/errors';
import type { AuditEntry } from './entry';
import type { ConsoleLink } from '../merchants/console-link';
import type { Member, Role } from '../merchants/members';
import type { Merchant } from '../merchants/merchant';

/** The platform's backend, calling the management API. */
export interface Backend {
  managementId: string;
  onBehalfOf?: string;
  /** The credential's `tokensEndedAt` when the call's token was issued. */
  issuedAfter?: number;
}

/** Someone whom a console link signed in. They are on no list of members. */
export interface Guest extends Member {
  link: ConsoleLink;
}

/** Who asks for a change: someone in the console, the platform's backend, or the operator by name. */
export type Actor = Member | Guest | Backend | string;

/** The audit trail names a person by email, and the platform with one of these prefixes. No email holds a colon. */
const OPERATOR = 'operator:';
const BACKEND = 'management:';

export const operator = (name: string): string => OPERATOR + name;
export const isPlatform = (name: string): boolean => name.startsWith(OPERATOR) || name.startsWith(BACKEND);

export const isMember = (actor: Actor): actor is Member | Guest => typeof actor !== 'string' && 'role' in actor;

/** By identity, since a guest may have a member's email. */
export const isSelf = (actor: Actor, { identity }: Member): boolean =>
  isMember(actor) && identity !== undefined && actor.identity === identity;

export function attributionOf(actor: Actor): Pick<AuditEntry, 'actor' | 'onBehalfOf' | 'via'> {
  if (typeof actor === 'string') {
    return { actor };
  }
  if (!isMember(actor)) {
    return { actor: BACKEND + actor.managementId, onBehalfOf: actor.onBehalfOf };
  }
  if (!('link' in actor)) {
    return { actor: actor.email };
  }
  return { actor: actor.email, onBehalfOf: actor.link.userId, via: BACKEND + actor.link.managementId };
}

export const nameOf = (actor: Actor): string => attributionOf(actor).actor;

function roleIn({ targetId, members }: Merchant, person: Member | Guest): Role | undefined {
  if ('link' in person) {
    return person.link.targetId === targetId ? person.link.role : undefined;
  }
  return members.find(({ identity }) => identity !== undefined && identity === person.identity)?.role;
}

/** Judges by the copy of the merchant that a change is based on: the member may have been removed meanwhile. */
export function assertAllowed(actor: Actor, merchant: Merchant, isAllowed: (role: Role) => boolean): void {
  if (!isMember(actor)) {
    return;
  }
  const role = roleIn(merchant, actor);
  if (!role) {
    throw new Refusal('forbidden', 'You are no longer a member of this merchant.');
  }
  if (!isAllowed(role)) {
    throw new Refusal('forbidden', `Your role, ${role}, does not allow this. Ask an owner.`);
  }
}
