/** The custom resources: one fills the empty secret during the first deploy, and both clear away keys in KMS. */
import type { CloudFormationCustomResourceEvent } from 'aws-lambda';
import { setTimeout as sleep } from 'node:timers/promises';
import { KMS_KEYS_RESOURCE } from '../../lib/deployment/key-commands';
import { kmsKeysOf, parseRing } from '../../lib/domain/tokens/key-ring';
import { describeError } from '../../lib/domain/credentials/redaction';
import { DamagedData } from '../../lib/primitives/errors';
import { SECOND } from '../../lib/primitives/time';
import { CURRENT, findVersion, writeVersion } from '../../lib/store/key-ring-secret';
import { proveKey, ringMaker, type Keeper, type MakeRing } from './keeper';
import { deleteKeys, deleteStrayKeys, ringsInUse } from './retire';

/** Fixed, so that of two runs at once only one writes. */
const FIRST_VERSION = '00000000-0000-4000-8000-000000000001';
const PHYSICAL_ID = 'first-key-ring';
const TRIES = 4;
/** About 80 seconds. KMS refuses a policy that names a role which it has yet to hear of. */
const TRIES_WITH_KMS = 13;

async function persist(work: () => Promise<void>, maxTries = TRIES, timeLeft = (): number => Infinity): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (tries === maxTries || timeLeft() <= tries * SECOND || error instanceof DamagedData) {
        throw error;
      }
      await sleep(tries * SECOND);
    }
  }
}

async function ensureRing(keeper: Keeper, makeRing: MakeRing): Promise<void> {
  const { secret } = keeper;
  const existing = await findVersion(secret);
  if (existing) {
    // A value that is not a ring fails the deploy here, and not every token later. It is left as it is.
    await proveKey(keeper, parseRing(existing.text).current);
    return;
  }
  await writeVersion(secret, FIRST_VERSION, await makeRing(), CURRENT);
}

/** A damaged ring must not keep its stack from being deleted. */
function unlessDamaged(error: unknown): void {
  if (!(error instanceof DamagedData)) {
    throw error;
  }
}

/** A ring that is retained keeps its keys. */
async function actOn(keeper: Keeper, event: CloudFormationCustomResourceEvent, makeRing: MakeRing): Promise<void> {
  const isSweep = event.ResourceType === KMS_KEYS_RESOURCE;
  const isThrowaway = event.ResourceProperties?.Throwaway === 'true';
  if (event.RequestType !== 'Delete') {
    return isSweep ? undefined : ensureRing(keeper, makeRing);
  }
  if (isSweep) {
    // It is the last chance to find them. The function has already stopped making keys there, or is about to go.
    await deleteStrayKeys(keeper, { olderThan: -Infinity }).catch(unlessDamaged);
  } else if (isThrowaway) {
    await ringsInUse(keeper).then((rings) => deleteKeys(keeper, rings.flatMap(kmsKeysOf)), unlessDamaged);
  }
}

async function answer(event: CloudFormationCustomResourceEvent, failure?: string): Promise<void> {
  const body = {
    Status: failure ? 'FAILED' : 'SUCCESS',
    Reason: failure,
    PhysicalResourceId: 'PhysicalResourceId' in event ? event.PhysicalResourceId : PHYSICAL_ID,
    StackId: event.StackId,
    RequestId: event.RequestId,
    LogicalResourceId: event.LogicalResourceId,
  };
  // Sent as bytes: fetch gives a string a content type, which the presigned URL's signature does not cover.
  const response = await fetch(event.ResponseURL, {
    method: 'PUT',
    body: new TextEncoder().encode(JSON.stringify(body)),
    signal: AbortSignal.timeout(5 * SECOND),
  });
  if (!response.ok) {
    throw new Error(`CloudFormation answered ${response.status}.`);
  }
}

/** Returns the failure that it reported, if any. */
export async function handleResource(
  keeper: Keeper,
  event: CloudFormationCustomResourceEvent,
): Promise<string | undefined> {
  // A role made moments ago may not work everywhere yet.
  const maxTries = keeper.kmsPolicy ? TRIES_WITH_KMS : TRIES;
  const makeRing = ringMaker(keeper);
  const timeLeft = (): number => keeper.until - keeper.now();
  const failure = await persist(() => actOn(keeper, event, makeRing), maxTries, timeLeft).then(
    () => undefined,
    describeError,
  );
  await persist(() => answer(event, failure));
  return failure;
}
