/** A partner app with 10 installations beside one with 10,000, in the same table. */
import assert from 'node:assert/strict';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { CLIENT_ID, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { blankCredential } from '../../lib/domain/credentials/settings';
import { updateApp } from '../../lib/operations/apps/apps';
import { offerOf } from '../../lib/operations/credentials/grants';
import { putItems } from '../../lib/store/backup/table-access';
import { encodeCredential } from '../../lib/store/credential-item';
import { pointersTo } from '../../lib/store/index/pointers';
import { credentialKey } from '../../lib/store/item-keys';
import { APP_PERMISSIONS, registerApp } from '../support/installing';
import { tally } from '../support/tools';
import { startServer } from './server';
import { mapValues, summarize } from './statistics';

const ACTOR = 'operator:bench';
const [WARM_UP, TOKENS, SUSPENSIONS] = [50, 150, 10];
// High enough that ten installations take all the requests.
const SETTINGS = { partnerApps: true, signingAlgorithm: 'ES256', requestsPerSecond: 50 };

/** In the stored format, each of another merchant. No token or suspension reads a merchant's item, so those are left out. */
async function seedApp(store, count) {
  const app = await registerApp(store, ACTOR, `With ${count}`);
  const installations = Array.from({ length: count }, (_, number) => ({
    ...blankCredential(newIdentifier(CLIENT_ID), `m${number}`, Date.now()),
    ...{ appId: app.clientId, permissions: APP_PERMISSIONS, statusVersion: 0, suspended: false },
  }));
  const itemsOf = (each) => [
    { ...credentialKey(each.clientId), ...encodeCredential(each) },
    ...pointersTo(each).map((pointer) => ({ ...pointer, v: 1 })),
  ];
  await putItems(store, installations.flatMap(itemsOf));
  return {
    app,
    ids: installations.map(({ clientId }) => clientId),
    tokenMs: [],
    written: [],
    suspensionMs: [],
    suspensionCalls: [],
  };
}

export async function measureApps(stage) {
  const store = { ...stage.recordedStore, offer: offerOf(resolveSettings(SETTINGS)) };
  const unrecorded = { ...store, client: stage.store.client };
  const sides = { with10: await seedApp(unrecorded, 10), with10000: await seedApp(unrecorded, 10_000) };
  const server = await startServer(stage, 'ours', { recorded: true, ...SETTINGS });
  const askFor = ({ app, ids }, number) =>
    server.requestToken(app, { installation_id: ids[(number * 7919) % ids.length], scope: APP_PERMISSIONS.join(' ') });

  for (let sent = -WARM_UP; sent < TOKENS; sent++) {
    for (const side of Object.values(sides)) {
      const { status, ms } = await askFor(side, sent + WARM_UP);
      const writes = stage.takeCalls().filter(({ operation }) => !/Get|Query/.test(operation));
      assert.equal(status, 200);
      if (sent >= 0) {
        side.tokenMs.push(ms);
        side.written.push(...writes.map(({ input }) => (input.Key ?? input.Item).pk.S));
      }
    }
  }
  for (let round = 0; round < SUSPENSIONS; round++) {
    for (const side of Object.values(sides)) {
      const setSuspended = (isSuspended) => updateApp(store, ACTOR, side.app.clientId, { app: { isSuspended } });
      stage.takeCalls();
      const started = performance.now();
      await setSuspended(true);
      side.suspensionMs.push(performance.now() - started);
      side.suspensionCalls.push(stage.takeCalls().length);
      assert.equal((await askFor(side, round)).status, 401);
      await setSuspended(false);
    }
  }
  await server.stop();
  return mapValues(sides, ({ app, tokenMs, written, suspensionMs, suspensionCalls }) => ({
    tokens: TOKENS,
    tokenMs: summarize(tokenMs),
    writesToTheApp: written.filter((pk) => pk === credentialKey(app.clientId).pk).length,
    mostWritesToOneItem: Math.max(...Object.values(tally(written))),
    suspensionMs: summarize(suspensionMs),
    suspensionCalls: Math.max(...suspensionCalls),
  }));
}
