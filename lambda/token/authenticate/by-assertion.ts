import type { Credential } from '../../../lib/domain/credentials/credential';
import { randomText, sha256 } from '../../../lib/domain/credentials/identifiers';
import { spendAssertion } from '../../../lib/store/assertion-proofs';
import type { Attempt } from '../../../lib/store/counter';
import type { AssertionVerdict } from '../assertions/verdict';
import type { Assertion } from '../request/assertion';
import type { Service } from '../service';
import type { Admission } from './gate';

export interface Outcome {
  admission: Admission;
  /** The check that the assertion failed. */
  problem?: string;
}

type Once = NonNullable<AssertionVerdict['once']>;

const REPLAYED =
  'The assertion has been used before. Sign a new one, with a new jti, for each request. If your library cannot, set assertions to compatible on these credentials.';

/** A remembered copy of the credential is enough if it accepts the assertion, or if failures are throttled anyway. */
async function judge(
  { gate, checkAssertion, noteRefusal }: Service,
  attempt: Attempt,
  assertion: Assertion,
): Promise<AssertionVerdict | undefined> {
  async function check(credential: Credential): Promise<AssertionVerdict> {
    try {
      return await checkAssertion(assertion, credential);
    } catch (error) {
      await noteRefusal(attempt, credential.federation ? 'issuer_unavailable' : 'server_error');
      throw error;
    }
  }
  const known = gate.recall(attempt.clientId);
  const verdict = known && (await check(known));
  if (verdict && (verdict.proof || gate.knownThrottle(attempt))) {
    return verdict;
  }
  const credential = await gate.read(attempt.clientId);
  return credential && check(credential);
}

/** A replay that this instance remembers costs no write. */
async function spend({ store, replays }: Service, clientId: string, once: Once, mark: string): Promise<boolean> {
  const key = sha256(JSON.stringify([clientId, once]));
  if (!replays.has(key) && (await spendAssertion(store, clientId, once, mark))) {
    return true;
  }
  replays.set(key, true);
  return false;
}

/** RFC 7523 §3. On a warm instance this costs one write, and one more to spend a `jti`. */
export async function admitByAssertion(service: Service, attempt: Attempt, assertion: Assertion): Promise<Outcome> {
  const { gate } = service;
  const mark = randomText(12);
  for (let tries = 0; tries < 3; tries++) {
    const verdict = await judge(service, attempt, assertion);
    if (!verdict) {
      return { admission: { result: 'unknown_client' } };
    }
    const proven = { ...attempt, proof: verdict.proof };
    const throttled = gate.knownThrottle(proven);
    if (throttled) {
      return { admission: throttled };
    }
    // Before the count, so that a replay takes nothing of the owner's allowance.
    if (verdict.once && !(await spend(service, attempt.clientId, verdict.once, mark))) {
      return { admission: await gate.admit(attempt), problem: REPLAYED };
    }
    const admission = await gate.admit(proven);
    if (admission.result !== 'check_again') {
      return { admission, problem: verdict.problem };
    }
  }
  throw new Error("The credential's keys keep changing.");
}
