import { SECOND, toSeconds } from '../../../lib/primitives/time';
import type { Assertion } from '../request/assertion';
import { BadAssertion } from './verdict';

interface Lifetime {
  maxSeconds: number;
  cure: string;
}

export const OWN_LIFETIME: Lifetime = { maxSeconds: 3600, cure: 'Set its exp at most an hour after it is made.' };
/** The workload's platform sets the lifetime, and an Entra managed identity's token lasts a day and some minutes. */
export const WORKLOAD_LIFETIME: Lifetime = {
  maxSeconds: 25 * 3600,
  cure: "Ask its platform for one of at most 25 hours. In GitLab, that is the job's timeout.",
};

/** As seconds this is the year 5138, and as milliseconds 1973. */
const MILLISECONDS_FROM = 1e11;
/** For a client whose clock is ahead. */
const AHEAD_SECONDS = 30;
/** For a client whose clock is behind. */
const SLACK_SECONDS = 8;

/** RFC 7523 §3, items 4 to 6. Returns when the assertion expires. */
export function checkTimes({ exp, nbf, iat }: Assertion['claims'], nowMs: number, lifetime: Lifetime): number {
  const now = toSeconds(nowMs);
  if (typeof exp !== 'number' || [nbf, iat].some((time) => time !== undefined && typeof time !== 'number')) {
    throw new BadAssertion('The assertion needs an exp, and its times must be numbers of seconds since 1970.');
  }
  const starts = [nbf, iat].filter((time) => typeof time === 'number');
  if ([exp, ...starts].some((time) => time >= MILLISECONDS_FROM)) {
    throw new BadAssertion("The assertion's exp, nbf or iat looks like milliseconds. Send seconds since 1970.");
  }
  if (exp <= lifetime.maxSeconds) {
    throw new BadAssertion(
      "The assertion's exp looks like a duration. Send the time of expiry, in seconds since 1970.",
    );
  }
  if (exp + SLACK_SECONDS <= now) {
    throw new BadAssertion('The assertion has expired. Make a new one, and check your clock.');
  }
  if (starts.some((time) => time > now + AHEAD_SECONDS)) {
    throw new BadAssertion('The assertion is not valid yet: its nbf or iat is in the future. Check your clock.');
  }
  const start = typeof iat === 'number' ? iat : Math.max(now, ...starts);
  if (exp - start > lifetime.maxSeconds + SLACK_SECONDS) {
    throw new BadAssertion(`The assertion lasts too long. ${lifetime.cure}`);
  }
  return exp * SECOND;
}
