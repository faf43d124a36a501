import { elapsedSince, type Clock } from './time';

export interface RefreshPolicy {
  /** Load again once the value is this old. */
  refreshAfter: number;
  /** While loading fails, go on with the old value up to this age. */
  maxAge: number;
  /** After a load has failed, go on with the old value this long before the next attempt. It also paces `getFresh`. */
  cooldown: number;
  /** Wait for the cooldown even when there is no old value. This is for a service that strangers can make us call. */
  restsWhenEmpty?: boolean;
  /** Start another load once one has taken this long. In workerd, a load never ends if its request is cancelled. */
  abandonAfter?: number;
}

/** Waits for the work, but no longer than `milliseconds`. */
async function waitAtMost(milliseconds: number, work: Promise<void>): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const expired = new Promise((resolve) => {
    timer = setTimeout(resolve, milliseconds);
  });
  await Promise.race([work, expired]);
  clearTimeout(timer);
}

/** A value from another service that rides out a short outage. Callers at the same moment share one load. */
export class Refreshing<T> {
  private held?: { value: T; loadedAt: number };
  private loading?: { done: Promise<void>; startedAt: number };
  private triedAt = -Infinity;
  /** Why the latest load failed, until one succeeds. */
  failure?: unknown;

  constructor(
    private readonly load: () => Promise<T>,
    private readonly policy: RefreshPolicy,
    private readonly now: Clock,
  ) {}

  /** The value, if `get` would give it without loading. */
  peek(now: number): T | undefined {
    const age = this.age(now);
    const mayStand = age < this.policy.refreshAfter || (age < this.policy.maxAge && this.isInOutage(now));
    return mayStand ? this.held?.value : undefined;
  }

  async get(): Promise<T> {
    const now = this.now();
    const mustRest = this.policy.restsWhenEmpty && this.failure && this.isResting(now);
    if (this.peek(now) === undefined && !mustRest) {
      await this.reload();
    }
    if (!this.held || (this.failure && this.age(this.now()) >= this.policy.maxAge)) {
      throw this.failure;
    }
    return this.held.value;
  }

  /** Loads ahead of time, unless the last attempt was too recent. */
  async getFresh(): Promise<T> {
    if (this.loading || !this.isResting(this.now())) {
      await this.reload();
    }
    return this.failure ? this.get() : this.latest();
  }

  /** Loads whatever the cooldown, and fails rather than give an older value. */
  async getLatest(): Promise<T> {
    await this.reload();
    return this.latest();
  }

  private latest(): T {
    if (!this.held || this.failure) {
      throw this.failure;
    }
    return this.held.value;
  }

  /**
   * An old value may be used only just after a load has failed. That includes the retry, so that only one caller waits
   * for it.
   */
  private isInOutage(now: number): boolean {
    const isRetrying = this.isLoading(now) && elapsedSince(this.triedAt, now) < 2 * this.policy.cooldown;
    return this.failure !== undefined && (this.isResting(now) || isRetrying);
  }

  /** A load that Lambda froze long ago would bring an old value, so nobody joins it. */
  private isLoading(now: number): boolean {
    const { abandonAfter = this.policy.refreshAfter } = this.policy;
    return this.loading !== undefined && elapsedSince(this.loading.startedAt, now) < abandonAfter;
  }

  private isResting(now: number): boolean {
    return elapsedSince(this.triedAt, now) < this.policy.cooldown;
  }

  private age(now: number): number {
    return this.held ? elapsedSince(this.held.loadedAt, now) : Infinity;
  }

  private async reload(): Promise<void> {
    const { loading, policy } = this;
    if (!loading || !this.isLoading(this.now())) {
      return this.startLoad();
    }
    if (policy.abandonAfter === undefined) {
      return loading.done;
    }
    await waitAtMost(policy.abandonAfter, loading.done);
    if (this.loading === loading) {
      return this.startLoad();
    }
    // Another caller gave up first, and its load is under way.
    return this.loading && this.reload();
  }

  private startLoad(): Promise<void> {
    const startedAt = this.now();
    const finish = (outcome: { value: T } | { failure: unknown }): void => {
      // A load that was given up on must not undo a later one.
      if (this.loading !== loading && this.held && this.held.loadedAt >= startedAt) {
        return;
      }
      if ('value' in outcome) {
        this.held = { value: outcome.value, loadedAt: startedAt };
      }
      this.failure = 'failure' in outcome ? (outcome.failure ?? new Error('Loading failed.')) : undefined;
      this.triedAt = this.now();
      if (this.loading === loading) {
        this.loading = undefined;
      }
    };
    const done = this.load().then(
      (value) => finish({ value }),
      (failure: unknown) => finish({ failure }),
    );
    const loading = { done, startedAt };
    this.loading = loading;
    return done;
  }
}
