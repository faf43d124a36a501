/**
 * Authenticates clients and holds them to their limits. It keeps three promises:
 *
 * 1. Never more than the limit in a second. Only a write that DynamoDB accepted admits a request.
 * 2. A wrong proof or address cannot use up the owner's allowance. Those are counted in a window of their own.
 * 3. A flood stops costing writes. What an instance remembers can refuse a request, and can never admit one.
 */
import type { Settings } from '../../../lib/deployment/service-settings';
import {
  acceptsProof,
  allowsAddress,
  takesAssertions,
  type Credential,
} from '../../../lib/domain/credentials/credential';
import type { RefusalReason } from '../../../lib/domain/credentials/diagnostics';
import { BoundedMap } from '../../../lib/primitives/bounded-map';
import { MINUTE } from '../../../lib/primitives/time';
import {
  countFailure,
  countRequest,
  readCounter,
  type Attempt,
  type CounterState,
  type Window,
} from '../../../lib/store/counter';
import type { Store } from '../../../lib/store/table';
import { Windows } from './windows';

type Fault = Extract<RefusalReason, 'wrong_secret' | 'bad_assertion' | 'wrong_address'>;
type Throttled = { result: 'throttled'; until: number; limit: number; isOwner: boolean };

export type Admission =
  | { result: 'admitted'; credential: Credential }
  | { result: 'unknown_client' | Fault }
  /** The assertion was checked against a key or rule that has since changed. Nothing was counted. */
  | { result: 'check_again' }
  | Throttled;

const MAX_REMEMBERED = 1000;
const MAX_WRITES = 5;

function faultOf({ proof, address }: Attempt, credential: Credential, now: number): Fault | undefined {
  if (!proof || !acceptsProof(credential, proof, now)) {
    return proof?.kind === 'secret' ? 'wrong_secret' : 'bad_assertion';
  }
  return allowsAddress(credential, address) ? undefined : 'wrong_address';
}

/** Another app's installation must look like one that does not exist, so it is neither counted nor shown. */
const isAnothers = ({ proof }: Attempt, { appId }: Credential): boolean => proof?.kind === 'app' && proof.id !== appId;

/** An app's use of a secret or key is written down once in five minutes. */
function isUseUnrecorded({ proof }: Attempt, credential: Credential, now: number): boolean {
  const used =
    credential.secrets.find(({ hash }) => hash === proof?.id) ??
    credential.publicKeys.find(({ thumbprint }) => thumbprint === proof?.id) ??
    credential;
  return (used.lastUsedAt ?? -Infinity) <= now - 5 * MINUTE;
}

/** One for each function instance. */
export class Gate {
  private readonly windows: Windows;
  private readonly remembered = new BoundedMap<string, CounterState>(MAX_REMEMBERED);

  constructor(
    private readonly store: Store,
    settings: Settings,
  ) {
    this.windows = new Windows(settings);
  }

  async admit(attempt: Attempt): Promise<Admission> {
    // Even a secret that looks wrong is tried: what is remembered may be older than a rotation.
    const throttled = this.knownThrottle(attempt);
    if (throttled) {
      return throttled;
    }
    return attempt.purpose === 'proof only'
      ? this.checkProof(attempt)
      : this.countRequest(attempt, this.remembered.get(attempt.clientId), MAX_WRITES);
  }

  /** A 429 that needs no call. */
  knownThrottle(attempt: Attempt): Throttled | undefined {
    const known = this.remembered.get(attempt.clientId);
    return known && !isAnothers(attempt, known.credential)
      ? this.throttledBy(known, attempt, this.store.now())
      : undefined;
  }

  /** The remembered credential, to check an assertion against. It may be old, so the write checks the key again. */
  recall(clientId: string): Credential | undefined {
    return this.remembered.get(clientId)?.credential;
  }

  async read(clientId: string): Promise<Credential | undefined> {
    const state = await readCounter(this.store, clientId);
    this.remember(clientId, state);
    return state?.credential;
  }

  /** Checks the proof with a read. A write for each token would make all of an app's merchants share one item's limits. */
  private async checkProof(attempt: Attempt): Promise<Admission> {
    const credential = await this.read(attempt.clientId);
    if (!credential) {
      return { result: 'unknown_client' };
    }
    const fault = faultOf(attempt, credential, this.store.now());
    if (fault === 'bad_assertion' && attempt.proof) {
      return { result: 'check_again' };
    }
    if (fault) {
      return this.countFailure(attempt, fault, MAX_WRITES);
    }
    if (isUseUnrecorded(attempt, credential, this.store.now())) {
      // People check a secret's last use before they end an overlap. A failure to record it must not stop the token.
      const use: Attempt = { ...attempt, purpose: 'token status' };
      await this.countRequest(use, this.remembered.get(attempt.clientId), 1).catch(() => undefined);
    }
    return { result: 'admitted', credential };
  }

  /** The usual request ends here, with one write. */
  private async countRequest(
    attempt: Attempt,
    known: CounterState | undefined,
    writesLeft: number,
  ): Promise<Admission> {
    const { proof } = attempt;
    if (!proof) {
      return this.countFailure(attempt, 'bad_assertion', writesLeft);
    }
    const sentAt = this.store.now();
    const window = this.requestWindow(known);
    const { counted, state } = await countRequest(
      this.store,
      { ...attempt, proof },
      { window, known, restsOnPlan: window !== this.windows.smallest },
      sentAt,
    );
    this.remember(attempt.clientId, state);
    if (!state || isAnothers(attempt, state.credential)) {
      return { result: 'unknown_client' };
    }
    if (counted) {
      return { result: 'admitted', credential: state.credential };
    }
    return this.afterRefusedWrite(attempt, state, sentAt, writesLeft - 1);
  }

  private async countFailure(attempt: Attempt, reason: Fault, writesLeft: number): Promise<Admission> {
    const refusal = { at: this.store.now(), reason, address: attempt.address };
    const { counted, state } = await countFailure(this.store, attempt.clientId, this.windows.failures, refusal);
    this.remember(attempt.clientId, state);
    if (!state) {
      return { result: 'unknown_client' };
    }
    if (counted) {
      return { result: reason };
    }
    return this.afterRefusedWrite(attempt, state, refusal.at, writesLeft - 1);
  }

  /** The item that came back says why the write was refused, and so what to do. */
  private async afterRefusedWrite(
    attempt: Attempt,
    state: CounterState,
    sentAt: number,
    writesLeft: number,
  ): Promise<Admission> {
    if (writesLeft === 0) {
      // Other requests took each free slot in the window before this request could.
      const outrun = this.throttledBy(state, attempt, sentAt);
      if (!outrun) {
        throw new Error('The credential keeps refusing a write that it should take.');
      }
      return outrun;
    }
    // Use the current time, because the write may have been delayed until the window had room again.
    const now = this.store.now();
    const fault = faultOf(attempt, state.credential, now);
    if (fault === 'bad_assertion' && attempt.proof) {
      return { result: 'check_again' };
    }
    const throttled = this.throttledBy(state, attempt, now);
    if (throttled) {
      return throttled;
    }
    return fault ? this.countFailure(attempt, fault, writesLeft) : this.countRequest(attempt, state, writesLeft);
  }

  /** A 429, if the window in which this attempt would be counted is full. */
  private throttledBy(state: CounterState, attempt: Attempt, now: number): Throttled | undefined {
    const isOwner = faultOf(attempt, state.credential, now) === undefined;
    if (isOwner && attempt.purpose === 'proof only') {
      return undefined;
    }
    const window = isOwner ? this.requestWindow(state) : this.windows.failures;
    const until = state.opensAt(window);
    return until > now ? { result: 'throttled', until, limit: window.limit, isOwner } : undefined;
  }

  private requestWindow(state: CounterState | undefined): Window {
    return state ? this.windows.of(state.credential) : this.windows.smallest;
  }

  private remember(clientId: string, state: CounterState | undefined): void {
    if (state && this.helpsNextRequest(state)) {
      this.remembered.set(clientId, state);
    } else {
      this.remembered.delete(clientId);
    }
  }

  private helpsNextRequest(state: CounterState): boolean {
    const { credential, opensAt, strandedDays } = state;
    const window = this.requestWindow(state);
    const isFull = Math.max(opensAt(window), opensAt(this.windows.failures)) > this.store.now();
    const needsCopy =
      window !== this.windows.smallest || credential.allowedIps.length > 0 || takesAssertions(credential);
    return isFull || needsCopy || strandedDays.length > 0;
  }
}
