import { Refusal } from './errors';

/** Milliseconds since the epoch. Passed in everywhere, so that tests never sleep. */
export type Clock = () => number;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Checks a clock that a library's user gave. Every comparison with NaN is false, so with NaN nothing would ever expire. */
export function checkedClock(now: Clock = () => Date.now()): Clock {
  return () => {
    const time = Number(now());
    if (!Number.isFinite(time)) {
      throw new TypeError('now must return the time in milliseconds.');
    }
    return time;
  };
}

/** After the clock has been set back, nobody can tell how long it has been, so it counts as for ever. */
export const elapsedSince = (then: number, now: number): number => (now >= then ? now - then : Infinity);

/**
 * Tells the time since this call. It uses both the clock, which can be set back, and the steady timer, which stops
 * while a machine sleeps.
 */
export function startStopwatch(now: Clock): () => number {
  const [byClock, byTimer] = [now(), performance.now()];
  return () => Math.max(elapsedSince(byClock, now()), performance.now() - byTimer);
}

const UNITS: [RegExp, number][] = [
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
  [/^(y|yrs?|years?)$/, 365 * DAY],
];

/** Reads `24h`, `24H`, `90 days` or `0`. Any other bare number is refused: its unit would be a guess. */
export function parseDuration(typed: string, field: string): number {
  if (/\d *M$/.test(typed.trim())) {
    throw new Refusal('invalid', `${field}: M could mean months. Write min for minutes, or give days.`);
  }
  const [, amount, unit = ''] = /^(\d{1,9}) *([a-z]*)$/.exec(typed.trim().toLowerCase()) ?? [];
  if (Number(amount) === 0 && !unit) {
    return 0;
  }
  const size = UNITS.find(([spelling]) => spelling.test(unit))?.[1];
  if (!size) {
    throw new Refusal('invalid', `${field} needs a whole number and a unit (s, m, h, d, w or y), such as 24h.`);
  }
  return Number(amount) * size;
}

export const toIso = (time: number): string => new Date(time).toISOString();
export const toSeconds = (time: number): number => Math.floor(time / SECOND);
export const isoOrNull = (time: number | undefined): string | null => (time === undefined ? null : toIso(time));
