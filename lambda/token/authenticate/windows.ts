/** Which window counts a client's requests. */
import type { Settings } from '../../../lib/deployment/service-settings';
import type { Credential } from '../../../lib/domain/credentials/credential';
import { PLATFORM } from '../../../lib/domain/credentials/holders';
import { planOfCredential } from '../../../lib/domain/plans/plan';
import { slidingWindow, type Window } from '../../../lib/store/counter';

export class Windows {
  /** Wrong proofs have their own window, which has the service's limit whatever the plan. */
  readonly failures: Window;
  /** For a client that is not known yet. This window may refuse too many requests, but never admits too many. */
  readonly smallest: Window;
  private readonly byLimit = new Map<number, Window>();

  constructor(private readonly settings: Settings) {
    const { requestsPerSecond, plans = {} } = settings;
    const ofPlans = Object.values(plans).map((plan) => plan.requestsPerSecond ?? requestsPerSecond);
    this.failures = slidingWindow('f', requestsPerSecond);
    this.smallest = this.withLimit(Math.min(requestsPerSecond, ...ofPlans));
  }

  of(credential: Credential): Window {
    const { settings } = this;
    if (credential.targetId === PLATFORM) {
      return this.withLimit(settings.resourceServerRequestsPerSecond);
    }
    return this.withLimit(planOfCredential(settings, credential)?.requestsPerSecond ?? settings.requestsPerSecond);
  }

  private withLimit(limit: number): Window {
    const window = this.byLimit.get(limit) ?? slidingWindow('t', limit);
    this.byLimit.set(limit, window);
    return window;
  }
}
