import { setTimeout as wait } from 'node:timers/promises';
import { SECOND, startStopwatch, type Clock } from '../primitives/time';
import { TokenError } from './errors';

export interface Timing {
  now: Clock;
  sleep: (milliseconds: number, signal: AbortSignal) => Promise<void>;
}

export const timer: Timing['sleep'] = (milliseconds, signal) => wait(milliseconds, undefined, { signal });

/** The service answers within three seconds, cold starts aside. */
export const ATTEMPT_TIMEOUT = 5 * SECOND;
const FIRST_BACKOFF = 200;
const MAX_BACKOFF = 5 * SECOND;

/** RFC 9110 §10.2.3: a number of seconds, or a date. */
export function retryAfterSeconds(header: string | null, now: number): number | undefined {
  const seconds = /^\d+$/.test(header ?? '') ? Number(header) : (Date.parse(header ?? '') - now) / SECOND;
  return Number.isNaN(seconds) ? undefined : Math.max(0, seconds);
}

/** Aborts with `outer` or after a time. AbortSignal.any can lose a timeout signal to the garbage collector. */
export async function within<T>(
  milliseconds: number,
  outer: AbortSignal,
  attempt: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const timer = setTimeout(abort, milliseconds);
  outer.addEventListener('abort', abort);
  try {
    return await attempt(controller.signal);
  } finally {
    clearTimeout(timer);
    outer.removeEventListener('abort', abort);
  }
}

/** Gives up with the last error as soon as the next wait would pass the deadline. */
export async function withRetries<T>(
  attempt: (signal: AbortSignal) => Promise<T>,
  deadlineMs: number,
  signal: AbortSignal,
  { now, sleep }: Timing,
): Promise<T> {
  const spent = startStopwatch(now);
  for (let failures = 0; ; failures++) {
    try {
      return await within(Math.min(ATTEMPT_TIMEOUT, deadlineMs - spent()), signal, attempt);
    } catch (error) {
      if (!(error instanceof TokenError) || ['refused', 'configuration'].includes(error.kind) || signal.aborted) {
        throw error;
      }
      const backoff = Math.min(MAX_BACKOFF, FIRST_BACKOFF * 2 ** failures);
      // Jitter comes on top of Retry-After, or every throttled caller would return at the same moment.
      const wait = (error.retryAfterSeconds ?? 0) * SECOND + backoff * (0.5 + Math.random() / 2);
      if (spent() + wait >= deadlineMs) {
        throw error;
      }
      await sleep(wait, signal);
      // The machine may have slept, or its clock may have moved.
      if (spent() >= deadlineMs) {
        throw error;
      }
    }
  }
}
