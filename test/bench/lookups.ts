/** A leak report, a day of the trail and the expiry check, with 1,000 and with 100,000 credentials. */
import { BatchWriteItemCommand } from '@aws-sdk/client-dynamodb';
import { marshall } from '@aws-sdk/util-dynamodb';
import assert from 'node:assert/strict';
import { newSecret } from '../../lib/domain/credentials/credential';
import { blankCredential } from '../../lib/domain/credentials/settings';
import { CLIENT_ID, newIdentifier, randomText } from '../../lib/domain/credentials/identifiers';
import { createCredential } from '../../lib/operations/credentials/create';
import { reportLeaks } from '../../lib/operations/credentials/leaks';
import { publishEvents } from '../../lib/operations/events/publish';
import { createMerchant } from '../../lib/operations/merchants/create';
import { wholeTrail } from '../../lib/operations/trail';
import { collect, inBatches, mapInBatches } from '../../lib/primitives/streams';
import { DAY } from '../../lib/primitives/time';
import { encodeCredential } from '../../lib/store/credential-item';
import { pointersTo, sortableTime, trailPointer } from '../../lib/store/index/pointers';
import { saveProgress } from '../../lib/store/index/progress';
import { auditPartition, credentialKey } from '../../lib/store/item-keys';
import { PERMISSIONS, startStage } from './stage';
import { mapValues, summarize } from './statistics';

const ACTOR = 'operator:bench';
const [ROUNDS, A_DAY] = [25, 100];

/** In the stored format: made 100 a day until now, each with its record and pointers, and due to expire in over a month. */
function* storedItems(count, now) {
  for (let made = 0; made < count; made++) {
    const [at, targetId] = [now - Math.round((made * DAY) / A_DAY), `m${Math.floor(made / A_DAY)}`];
    const blank = blankCredential(newIdentifier(CLIENT_ID), targetId, at);
    const expiresAt = now + (31 + (made % 365)) * DAY;
    const credential = { ...blank, permissions: PERMISSIONS, secrets: [newSecret(at).secret], expiresAt };
    const sk = sortableTime(at) + randomText(16);
    yield { ...credentialKey(blank.clientId), ...encodeCredential(credential) };
    yield { pk: auditPartition(targetId), sk, at, actor: ACTOR, action: 'credential.created', subject: blank.clientId };
    yield* [trailPointer(targetId, sk), ...pointersTo(credential)];
  }
}

async function prepare(node, count) {
  const stage = await startStage(node);
  const { store } = stage;
  const { client, table } = store;
  const now = Date.now();
  await mapInBatches(inBatches(storedItems(count, now), 25), 4, async (items) => {
    const requests = items.map((item) => ({
      PutRequest: { Item: marshall({ v: 1, ...item }, { removeUndefinedValues: true }) },
    }));
    await client.send(new BatchWriteItemCommand({ RequestItems: { [table]: requests } }));
  });
  await saveProgress(store, { isWhole: true });
  const { targetId } = await createMerchant(store, ACTOR, { name: 'Leaky' });
  const leaks = [];
  for (let round = 0; round < ROUNDS; round++) {
    const request = { targetId, name: `Key ${round}`, permissions: 'all', expiresIn: 20 * DAY };
    leaks.push({ secret: (await createCredential(store, ACTOR, request)).clientSecret });
  }
  const check = () => publishEvents(store, async (events) => events.map(() => true));
  assert.equal((await check()).published, ROUNDS);
  const day = { since: now - 5 * DAY + 1, until: now - 4 * DAY, pageSize: 1000 };
  const work = {
    leakReport: async () => assert.ok((await reportLeaks(store, ACTOR, [leaks.pop()])).found[0].ended),
    dayOfTrail: async () => assert.equal((await collect(wholeTrail(store, day))).length, A_DAY),
    expiryCheck: async () => assert.deepEqual(await check(), { published: 0 }),
  };
  return { stage, work, times: mapValues(work, () => []) };
}

export async function measureLookups({ node }) {
  const sides = { with1000: await prepare(node, 1000), with100000: await prepare(node, 100_000) };
  for (let round = 0; round < ROUNDS; round++) {
    for (const { work, times } of Object.values(sides)) {
      for (const [name, run] of Object.entries(work)) {
        const started = performance.now();
        await run();
        times[name].push(performance.now() - started);
      }
    }
  }
  await Promise.all(Object.values(sides).map(({ stage }) => stage.close()));
  return mapValues(sides, ({ times }) => mapValues(times, summarize));
}
