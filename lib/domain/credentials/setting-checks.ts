/** A request to change a credential's settings, and the checks of its values. */
import { plainRange } from '../../primitives/addresses';
import { Refusal } from '../../primitives/errors';
import { readPublicKeys } from '../proofs/public-keys';
import type { Federation } from '../proofs/workload-rule';
import type { ClientKey, Settings } from './credential';

/** Only what is named changes. Its permissions are already checked against the catalogue. */
export interface CheckedSettings extends Partial<Omit<Settings, 'tokenLifetimeSeconds' | 'federation' | 'apis'>> {
  /** Null goes back to the service's own. */
  tokenLifetimeSeconds?: number | null;
  /** The whole set, as pasted. */
  publicKeys?: string[];
  addPublicKeys?: string[];
  /** By thumbprint. */
  removePublicKeys?: string[];
  /** Already checked against the trusted issuers. Null removes it. */
  federation?: Federation | null;
  /** Null lifts the limit to some APIs. */
  apis?: null;
}

export const MIN_TOKEN_LIFETIME_SECONDS = 60;
export const MAX_TOKEN_LIFETIME_SECONDS = 3600;

export function checkedTokenLifetime(seconds: number): number {
  if (!(Number.isInteger(seconds) && seconds >= MIN_TOKEN_LIFETIME_SECONDS && seconds <= MAX_TOKEN_LIFETIME_SECONDS)) {
    throw new Refusal('invalid', 'A token lasts from 60 to 3,600 seconds.', 'token_lifetime_seconds');
  }
  return seconds;
}

export const MAX_ALLOWED_IPS = 20;
const MAX_PUBLIC_KEYS = 5;

export function checkedRanges(typed: string[]): string[] {
  const ranges = typed.map((text, index) => {
    const range = plainRange(text);
    if (!range) {
      const message = `Address ${index + 1} is neither an IP address nor a range such as 203.0.113.0/24.`;
      throw new Refusal('invalid', message, 'allowed_ips');
    }
    return range;
  });
  if (ranges.length > MAX_ALLOWED_IPS) {
    throw new Refusal('invalid', `There may be ${MAX_ALLOWED_IPS} addresses or ranges.`, 'allowed_ips');
  }
  return [...new Set(ranges)];
}

/** A key that stays keeps its dates. */
export function keysAfter(
  held: ClientKey[],
  { publicKeys, addPublicKeys = [], removePublicKeys = [] }: CheckedSettings,
  now: number,
): ClientKey[] {
  const find = (thumbprint: string): ClientKey | undefined => held.find((key) => key.thumbprint === thumbprint);
  if (!removePublicKeys.every(find)) {
    throw new Refusal('invalid', 'These credentials have no key with that thumbprint.', 'public_keys');
  }
  const read = (texts: string[]): ClientKey[] => texts.flatMap((text) => readPublicKeys(text, now));
  const kept = (publicKeys ? read(publicKeys) : held).filter(
    ({ thumbprint }) => !removePublicKeys.includes(thumbprint),
  );
  const keys = new Map([...kept, ...read(addPublicKeys)].map((key) => [key.thumbprint, find(key.thumbprint) ?? key]));
  // A restore may have joined more keys than that, which must not block another change.
  if (keys.size > Math.max(MAX_PUBLIC_KEYS, held.length)) {
    throw new Refusal('invalid', `There may be ${MAX_PUBLIC_KEYS} public keys. Remove one first.`, 'public_keys');
  }
  return [...keys.values()];
}

/** A permission that is added later applies at every API to which the credential is limited. */
export function apisAfter({ permissions: held }: Settings, { apis, permissions }: Settings): Settings['apis'] {
  if (!apis) {
    return undefined;
  }
  const keptFor = (granted: string[]): string[] =>
    permissions.filter((name) => granted.includes(name) || !held.includes(name));
  return Object.fromEntries(Object.entries(apis).map(([audience, granted]) => [audience, keptFor(granted)]));
}
