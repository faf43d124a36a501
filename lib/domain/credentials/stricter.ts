/** For each kind of setting, a value that allows nothing that either of two others forbids. */
import { isRangeWithin } from '../../primitives/addresses';
import type { Settings } from './credential';
import { MAX_ALLOWED_IPS, MIN_TOKEN_LIFETIME_SECONDS } from './setting-checks';

export const inBoth = (ours: string[], theirs: string[]): string[] => ours.filter((each) => theirs.includes(each));

/** For a limit or a deadline where unset means none. */
export const lowerLimit = (ours?: number, theirs?: number): number | undefined =>
  ours === undefined || theirs === undefined ? (ours ?? theirs) : Math.min(ours, theirs);

/** An unset lifetime means the service's default, which may be as short as the minimum. */
export const shorterTokenLifetime = (ours?: number, theirs?: number): number | undefined =>
  ours === theirs ? ours : Math.min(ours ?? MIN_TOKEN_LIFETIME_SECONDS, theirs ?? MIN_TOKEN_LIFETIME_SECONDS);

/** An address that no request comes from. It replaces an empty list, which would allow every address. */
const NOWHERE = '0.0.0.0';

export function commonRanges(ours: string[], theirs: string[]): string[] {
  if (ours.length === 0 || theirs.length === 0) {
    return [...ours, ...theirs];
  }
  const fromOurs = ours.filter((range) => isRangeWithin(range, theirs));
  const fromTheirs = theirs.filter((range) => isRangeWithin(range, ours) && !isRangeWithin(range, fromOurs));
  const common = [...fromOurs, ...fromTheirs].slice(0, MAX_ALLOWED_IPS);
  return common.length > 0 ? common : [NOWHERE];
}

export function commonApis(ours: Settings['apis'], theirs: Settings['apis']): Settings['apis'] {
  if (!ours || !theirs) {
    return ours ?? theirs;
  }
  const shared = Object.entries(ours).filter(([audience]) => Object.hasOwn(theirs, audience));
  return Object.fromEntries(shared.map(([audience, granted]) => [audience, inBoth(granted, theirs[audience] ?? [])]));
}
