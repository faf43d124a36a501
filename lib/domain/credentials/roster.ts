import { Refusal } from '../../primitives/errors';
import { endOf, isLive, type Credential } from './credential';
import type { Diagnostics } from './diagnostics';
import type { Merchant, RosterEntry } from '../merchants/merchant';
import { appearanceOf, isSameName, MAX_NAME_LENGTH } from '../merchants/names';

/** The rules for a merchant's set of credentials. */

export const MAX_LIVE_CREDENTIALS = 100;
/** Older ended credentials leave the roster, so that the merchant's item stays small. The audit trail keeps them. */
const MAX_ENDED_CREDENTIALS = 100;

export type ListedCredential = Credential & Diagnostics & RosterEntry;

/** The same request was sent before, and its answer held a secret of this credential. */
export class AlreadyIssued extends Refusal {
  constructor(
    readonly clientId: string,
    message: string,
  ) {
    super('conflict', message);
  }
}

/** The current secret is not the one that the form showed. An earlier try of this same request may have replaced it. */
export class AlreadyRotated extends AlreadyIssued {}

export function assertNameIsFree(name: string, live: ListedCredential[]): void {
  if (live.some((other) => isSameName(other.name, name))) {
    throw new Refusal('conflict', `Credentials named ${name} already exist. Choose another name.`, 'name');
  }
}

export function assertTakesCredentials({ name, suspended }: Merchant): void {
  if (suspended) {
    throw new Refusal('conflict', `${name} is suspended, so it cannot have new credentials.`);
  }
}

/** `liveCount` includes the credentials that are to be added. */
export function assertRosterHolds(liveCount: number): void {
  if (liveCount > MAX_LIVE_CREDENTIALS) {
    throw new Refusal('conflict', `A merchant has at most ${MAX_LIVE_CREDENTIALS} live credentials. Revoke one first.`);
  }
}

/** Checks that there is room for the entry beside the credentials listed, and returns the roster with it. */
export function rosterWith(
  entry: RosterEntry,
  merchant: Merchant,
  listed: ListedCredential[],
  now: number,
): RosterEntry[] {
  assertTakesCredentials(merchant);
  const live = listed.filter((credential) => isLive(credential, now));
  assertNameIsFree(entry.name, live);
  assertRosterHolds(live.length + 1);
  return [...prunedRoster(merchant, listed, now), entry];
}

/** Other issuers let clients share a name, so each after the first gets a number. */
export function numberedNames(taken: string[]): (name: string) => string {
  const seen = new Set(taken.map(appearanceOf));
  return (wanted) => {
    let name = wanted;
    for (let number = 2; seen.has(appearanceOf(name)); number++) {
      name = `${[...wanted].slice(0, MAX_NAME_LENGTH - ' (100)'.length).join('')} (${number})`;
    }
    seen.add(appearanceOf(name));
    return name;
  };
}

export function prunedRoster(merchant: Merchant, listed: ListedCredential[], now: number): RosterEntry[] {
  const ended = listed.filter((credential) => !isLive(credential, now)).sort((a, b) => endOf(b) - endOf(a));
  const dropped = ended.slice(MAX_ENDED_CREDENTIALS).map(({ clientId }) => clientId);
  return merchant.roster.filter(({ clientId }) => !dropped.includes(clientId));
}
