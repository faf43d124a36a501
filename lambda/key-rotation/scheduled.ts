/** The four steps of a Secrets Manager rotation. Any may be repeated, or cut short and run again. */
import type { SecretsManagerRotationEvent } from 'aws-lambda';
import { parseRing } from '../../lib/domain/tokens/key-ring';
import {
  currentVersion,
  despiteRaces,
  findVersion,
  moveLabel,
  PENDING,
  promote,
  readLabels,
  writeVersion,
} from '../../lib/store/key-ring-secret';
import { nextRing } from './commands';
import { mayRotateAt, proveKey, type Keeper } from './keeper';

/** Each step returns its outcome, for the log. */
type Step = (keeper: Keeper, id: string) => Promise<string>;

const isPending = async ({ secret }: Keeper, id: string): Promise<boolean> =>
  (await readLabels(secret)).some((label) => label.id === id && label.stage === PENDING);

const createSecret: Step = async (keeper, id) => {
  const { secret, now } = keeper;
  if (await findVersion(secret, id)) {
    return 'repeated';
  }
  if (!(await isPending(keeper, id))) {
    return 'superseded';
  }
  const current = await currentVersion(secret);
  const ring = parseRing(current.text);
  // Just after a rotation by hand, the keys are carried over as they are. Failing would leave AWSPENDING behind.
  const tooSoon = now() < mayRotateAt(current);
  const next = tooSoon ? { ...ring, parent: current.id } : await nextRing(keeper, current);
  await writeVersion(secret, id, next, PENDING);
  return tooSoon ? 'too_soon' : 'ok';
};

/** Secrets Manager also runs this step alone when the schedule is made, with no ring of ours pending. */
const testSecret: Step = async (keeper, id) => {
  const { secret } = keeper;
  const current = await currentVersion(secret);
  const pending = await findVersion(secret, id);
  const tested = pending?.text ? pending : current;
  const ring = parseRing(tested.text);
  // An emergency rotation, before this step or during it, deletes the keys of a ring that will now never be used.
  if (tested.id !== current.id && ring.parent !== current.id) {
    return 'superseded';
  }
  try {
    for (const key of [ring.current, ring.next]) {
      await proveKey(keeper, key);
    }
  } catch (error) {
    if ([current.id, id].includes((await currentVersion(secret)).id)) {
      throw error;
    }
    return 'superseded';
  }
  return 'ok';
};

const finishSecret: Step = async (keeper, id) => {
  const { secret, now } = keeper;
  const current = await currentVersion(secret);
  if (current.id === id) {
    return 'repeated';
  }
  const pending = await findVersion(secret, id);
  // A ring made before an emergency rotation holds the keys that were dropped.
  if (!pending || parseRing(pending.text).parent !== current.id) {
    if (!(await isPending(keeper, id))) {
      return 'superseded';
    }
    // Reads can lag behind writes. Failing has the steps run again, where giving up would skip a rotation.
    if (!pending) {
      throw new Error('The pending key ring has no value yet.');
    }
    await moveLabel(secret, PENDING, { from: id });
    return 'superseded';
  }
  await promote(secret, { from: current.id, to: id }, now());
  return 'ok';
};

const STEPS: Record<SecretsManagerRotationEvent['Step'], Step> = {
  createSecret,
  // No other service holds a copy to update.
  setSecret: () => Promise.resolve('ok'),
  testSecret,
  finishSecret,
};

export const runStep = (keeper: Keeper, { Step, ClientRequestToken }: SecretsManagerRotationEvent): Promise<string> =>
  despiteRaces(() => STEPS[Step](keeper, ClientRequestToken));
