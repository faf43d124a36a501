/** `tokenwell keys`. It runs here so that private keys never reach an operator's machine. */
import { randomUUID } from 'node:crypto';
import type { KeyReply, KeyReport } from '../../lib/deployment/key-commands';
import { rotatedRing } from '../../lib/domain/tokens/key-generation';
import { kmsKeysOf, parseRing, serializeRing, type Key, type KeyRing } from '../../lib/domain/tokens/key-ring';
import { DamagedData } from '../../lib/primitives/errors';
import { SECOND, toIso } from '../../lib/primitives/time';
import {
  currentVersion,
  despiteRaces,
  moveLabel,
  PENDING,
  promote,
  readLabels,
  writeVersion,
  type RingVersion,
} from '../../lib/store/key-ring-secret';
import { makeKey, mayRotateAt, proveKey, ringMaker, type Keeper, type MakeRing } from './keeper';
import { deleteKeys } from './retire';

/** Not AWSPENDING, which would block the schedule if this rotation were cut short. */
const STAGED = 'staged';
const SHORT_WAIT = SECOND;

export function report(version: RingVersion): KeyReport {
  const { next, current, retired, rotatedAt } = parseRing(version.text);
  const row = (state: 'next' | 'current' | 'retired', { kid, alg, kms }: Key): KeyReport['keys'][number] => ({
    kid,
    algorithm: alg,
    state,
    kms_key: kms,
  });
  return {
    keys: [row('next', next), row('current', current), ...retired.map((key) => row('retired', key))],
    rotatedAt,
    mayRotateAt: Math.max(rotatedAt, mayRotateAt(version)),
  };
}

/** The ring is about to stop naming its spent keys, so they go first. */
export async function nextRing(keeper: Keeper, { id, text }: RingVersion): Promise<KeyRing> {
  const ring = parseRing(text);
  await deleteKeys(keeper, ring.spent ?? []);
  return rotatedRing(ring, await makeKey(keeper), keeper.now(), id);
}

/** The KMS keys of a damaged ring are found later, as strays. */
function readableRing({ text }: RingVersion): KeyRing | undefined {
  try {
    return parseRing(text);
  } catch (error) {
    if (!(error instanceof DamagedData)) {
      throw error;
    }
    return undefined;
  }
}

async function emergencyRing(keeper: Keeper, dropped: RingVersion, makeRing: MakeRing): Promise<KeyRing> {
  const old = readableRing(dropped);
  // Keys that were spent already are named again only if they cannot be deleted now, or the list would grow for ever.
  const deleted = await deleteKeys(keeper, old?.spent ?? []).then(
    () => old?.spent ?? [],
    (): string[] => [],
  );
  const ring = await makeRing();
  // The dropped ring can be this rotation's own, from a try that only seemed to fail.
  const notSpent = [...deleted, ...kmsKeysOf(ring)];
  const spent = (old ? kmsKeysOf(old) : []).filter((arn) => !notSpent.includes(arn));
  return { ...ring, spent: spent.length > 0 ? spent : undefined, parent: dropped.id };
}

async function tryToRotate(
  keeper: Keeper,
  { emergency }: { emergency: boolean },
  makeRing: MakeRing,
): Promise<KeyReply> {
  const { secret, now } = keeper;
  const current = await currentVersion(secret);
  if (!emergency && now() < mayRotateAt(current)) {
    return {
      refused: `The next key is too new to sign: verifiers cache keys for up to two hours, and some may not have it. Rotate after ${toIso(mayRotateAt(current))}, or use --emergency if a key has leaked.`,
    };
  }
  const ring = await (emergency ? emergencyRing(keeper, current, makeRing) : nextRing(keeper, current));
  try {
    // Only an emergency's key is new, and so worth a long wait.
    await proveKey(emergency ? keeper : { ...keeper, until: now() + SHORT_WAIT }, ring.current);
  } catch (error) {
    // An emergency rotation may have deleted the key meanwhile.
    if (emergency || (await currentVersion(secret)).id === current.id) {
      throw error;
    }
    return { refused: 'Another rotation has just replaced the keys, so this one was dropped.' };
  }
  const id = randomUUID();
  await writeVersion(secret, id, ring, STAGED);
  // AWSPENDING on any version but the current one blocks the schedule.
  const pending = (await readLabels(secret)).find(({ stage }) => stage === PENDING);
  if (pending) {
    await moveLabel(secret, PENDING, { from: pending.id });
  }
  const publishedAt = now();
  await promote(secret, { from: current.id, to: id }, publishedAt);
  if (emergency) {
    // The rotation stands without this. The hourly check tries again, and fails aloud.
    await deleteKeys(keeper, ring.spent ?? []).catch(() => undefined);
  }
  // Not read back: a read can lag, and would show the old keys.
  return report({ id, text: serializeRing(ring), publishedAt });
}

export function rotateNow(keeper: Keeper, { emergency }: { emergency: boolean }): Promise<KeyReply> {
  const makeRing = ringMaker(keeper);
  return despiteRaces(() => tryToRotate(keeper, { emergency }, makeRing));
}
