import { SECOND, startStopwatch } from '../primitives/time';
import { TokenError } from './errors';
import { ATTEMPT_TIMEOUT, within, withRetries, type Timing } from './retry';
import { SharedWork } from './shared-work';
import type { Grant } from './token-request';

/** Shares of a token's lifetime: when to renew it, when to stop using it, and how long to rest after a failure. */
const RENEW_AT = 0.8;
const USE_UNTIL = 0.98;
const REST = 0.01;
/**
 * A serverless host freezes work that nobody waits for, so the call that starts an early renewal waits this long for
 * it.
 */
const EARLY_WAIT = 250;
/** An API that refuses a new token too will refuse the next. Renewing at every call would use up the limit. */
const REST_AFTER_FUTILE_RENEWAL = 10 * SECOND;

interface HeldToken extends Grant {
  renewAtAge: number;
  sinceFutileRenewal?: () => number;
}

/** Waits until the work ends, the time is up or the signal aborts. The work goes on regardless. */
const waitBriefly = (work: Promise<void>, outer = new AbortController().signal): Promise<unknown> =>
  within(EARLY_WAIT, outer, (signal) =>
    Promise.race([work, new Promise((resolve) => signal.addEventListener('abort', resolve))]),
  );

export class TokenCache {
  private held?: HeldToken;
  private readonly renewal = new SharedWork<string>();

  constructor(
    private readonly request: (signal: AbortSignal) => Promise<Grant>,
    private readonly deadlineMs: number,
    private readonly timing: Timing,
  ) {}

  async get(signal?: AbortSignal): Promise<string> {
    signal?.throwIfAborted();
    const held = this.usable();
    if (!held) {
      return this.renew(signal);
    }
    if (held.age() < held.renewAtAge) {
      return held.token;
    }
    await waitBriefly(this.renewEarly(held), signal);
    signal?.throwIfAborted();
    return this.usable()?.token ?? this.renew(signal);
  }

  /** Whether a token that an API has refused is worth replacing. */
  mayReplace(refused: string): boolean {
    const rested = this.held?.token === refused ? this.held.sinceFutileRenewal?.() : undefined;
    return rested === undefined || rested >= REST_AFTER_FUTILE_RENEWAL;
  }

  /** Other calls keep the refused token until a new one is in hand, since their routes may still accept it. */
  async replace(refused: string, signal?: AbortSignal): Promise<string> {
    if (this.held?.token !== refused) {
      return this.get(signal);
    }
    try {
      return await this.renew(signal);
    } catch (error) {
      if (error instanceof TokenError) {
        this.noteFutileRenewal(refused);
      }
      throw error;
    }
  }

  noteFutileRenewal(token: string): void {
    if (this.held?.token === token) {
      this.held.sinceFutileRenewal = startStopwatch(this.timing.now);
    }
  }

  private renew(signal?: AbortSignal): Promise<string> {
    return this.renewal.join(
      async (shared) => this.keep(await withRetries(this.request, this.deadlineMs, shared, this.timing)),
      signal,
    );
  }

  /** One try in the background. It never rejects, because callers have the held token to go on with. */
  private async renewEarly(held: HeldToken): Promise<void> {
    held.renewAtAge = Infinity;
    const startedAtAge = held.age();
    try {
      const timeout = Math.min(ATTEMPT_TIMEOUT, this.deadlineMs);
      const grant = await within(timeout, new AbortController().signal, this.request);
      if (this.held === held) {
        this.keep(grant);
      }
    } catch (error) {
      const retryAfter = error instanceof TokenError ? (error.retryAfterSeconds ?? 0) * SECOND : 0;
      held.renewAtAge = startedAtAge + Math.max(held.lifetime * REST, retryAfter);
    }
  }

  private usable(): HeldToken | undefined {
    const { held } = this;
    return held && held.age() < held.lifetime * USE_UNTIL ? held : undefined;
  }

  private keep(grant: Grant): string {
    this.held = { ...grant, renewAtAge: grant.lifetime * RENEW_AT };
    return grant.token;
  }
}
