/** Dollars for a million tokens, from what a token was measured to use and us-east-1's list prices. */
import { GetItemCommand } from '@aws-sdk/client-dynamodb';
import { marshall } from '@aws-sdk/util-dynamodb';
import { itemSize } from 'dynalite/db/index.js';
import assert from 'node:assert/strict';
import { proofMaker } from '../../lib/client/dpop';
import { assertionMaker } from '../../lib/client/proof';
import { DEFAULT_MEMORY_MB } from '../../lib/deployment/construct-props';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { offerOf } from '../../lib/operations/credentials/grants';
import { createCredential } from '../../lib/operations/credentials/create';
import { createMerchant } from '../../lib/operations/merchants/create';
import { credentialKey } from '../../lib/store/item-keys';
import { keyPair, startWorkloadIssuer, withAssertion } from '../support/assertions';
import { APP_PERMISSIONS, install, registerApp } from '../support/installing';
import { load, startServer } from './server';
import { ISSUER, PERMISSIONS } from './stage';
import { mapValues, rounded } from './statistics';

const PRICE_A_MILLION = { httpApi: 1, lambda: 0.2, writeUnit: 0.625, gbSecond: 13.3334 };
const PRICE_A_GB = { logsIn: 0.5, logsKept: 0.03, dataOut: 0.09 };
const FULL_CPU_MB = 1769;
/** What cannot be measured off AWS. */
const ASSUMED = { dynamoDbWaitMs: 5, coldStartShare: 0.001, coldStartMs: 500, accessLogBytes: 160, logEventBytes: 26 };

export async function measureUse(stage) {
  const server = await startServer(stage, 'ours', { recorded: true });
  const [first, ...others] = stage.credentials;
  const { bytes } = await server.requestToken(first);
  const loggedBefore = server.logged().length;
  stage.takeCalls();
  await load(server, others, 1, ({ status }) => assert.equal(status, 200));
  await server.stop();
  const { client, table } = stage.store;
  const { Item } = await client.send(
    new GetItemCommand({ TableName: table, Key: marshall(credentialKey(first.clientId)) }),
  );
  return {
    awsCalls: stage.takeCalls().length / others.length,
    itemBytes: itemSize(Item),
    logBytes: Math.round((server.logged().length - loggedBefore) / others.length),
    responseBytes: bytes,
  };
}

/** The AWS calls that each of five requests makes, after a first that warms the instance. */
async function callsWhenWarm(stage, request) {
  assert.equal((await request()).status, 200);
  stage.takeCalls();
  for (let sent = 0; sent < 5; sent++) {
    assert.equal((await request()).status, 200);
  }
  return stage.takeCalls().length / 5;
}

/** AWS calls for a warm token, in each of the ways that go beyond a plain secret. */
export async function measureOtherCalls(stage) {
  const workloads = await startWorkloadIssuer(Date.now);
  const settings = {
    trustedIssuers: [workloads.url],
    plans: { free: { requestsPerSecond: 1 }, pro: { requestsPerSecond: 50 } },
    defaultPlan: 'free',
    dpop: true,
    partnerApps: true,
  };
  const server = await startServer(stage, 'ours', { recorded: true, ...settings });
  const store = { ...stage.store, offer: offerOf(resolveSettings(settings)) };
  const { targetId } = await createMerchant(store, 'operator:bench', { name: 'Other calls', plan: 'pro' });
  const make = (name, more) =>
    createCredential(store, 'operator:bench', { targetId, name, permissions: PERMISSIONS, ...more });
  const { pem, privateKey } = keyPair();
  const { clientId } = await make('Both', {
    publicKeys: [pem],
    federation: { issuer: workloads.url, subject: 'job', claims: {} },
  });
  const bySecret = await make('Secret');
  const bound = await make('Bound', { requireDpop: true });
  const app = await registerApp(store, 'operator:bench');
  const { installationId } = await install(store, 'operator:bench', targetId, app.clientId);
  const makeProof = proofMaker(true, Date.now);
  const callsFor = (makeAssertion) =>
    callsWhenWarm(stage, async () => server.requestToken({ clientId }, withAssertion(await makeAssertion())));
  const calls = {
    onPlan: await callsWhenWarm(stage, () => server.requestToken(bySecret)),
    withDpop: await callsWhenWarm(stage, async () =>
      server.requestToken(bound, {}, { dpop: await makeProof('POST', `${ISSUER}/token`) }),
    ),
    byApp: await callsWhenWarm(stage, () =>
      server.requestToken(app, { installation_id: installationId, scope: APP_PERMISSIONS.join(' ') }),
    ),
    byKey: await callsFor(assertionMaker({ privateKey }, clientId, new URL(ISSUER), Date.now)),
    byFederation: await callsFor(() => workloads.mint({ sub: 'job', aud: ISSUER })),
  };
  await Promise.all([server.stop(), workloads.close()]);
  return calls;
}

const READ_UNIT_A_MILLION = 0.125;
/** With a delay, the share of calls that read depends on the traffic. This is for a token that calls twice a second. */
const READS_A_CALL = { unchecked: 0, delayed: 0.1, checked: 1 };

const gbAMillion = (bytes) => (bytes * 1e6) / 2 ** 30;
const logCost = (bytes) => gbAMillion(bytes + ASSUMED.logEventBytes) * (PRICE_A_GB.logsIn + PRICE_A_GB.logsKept);

function lambdaTime(cpuMs, waits, memoryMb) {
  const warmMs = Math.ceil(cpuMs * Math.max(1, FULL_CPU_MB / memoryMb) + waits * ASSUMED.dynamoDbWaitMs);
  return warmMs + ASSUMED.coldStartShare * ASSUMED.coldStartMs;
}

/** What the authorizer adds to a million calls. A check reads two items, each a read unit. */
export const costOfProtecting = ({ meanCpuMs, logBytes }) =>
  mapValues(READS_A_CALL, (share) => {
    const billedMs =
      share * lambdaTime(meanCpuMs.checked, 1, 512) + (1 - share) * lambdaTime(meanCpuMs.unchecked, 0, 512);
    const time = (billedMs / 1000) * (512 / 1024) * PRICE_A_MILLION.gbSecond;
    return rounded(PRICE_A_MILLION.lambda + time + share * 2 * READ_UNIT_A_MILLION + logCost(logBytes));
  });

export function costOfAMillion({ awsCalls, itemBytes, logBytes, responseBytes }, cpuMs) {
  const billedMs = lambdaTime(cpuMs, 1, DEFAULT_MEMORY_MB);
  const parts = {
    httpApi: PRICE_A_MILLION.httpApi,
    lambdaRequests: PRICE_A_MILLION.lambda,
    lambdaTime: (billedMs / 1000) * (DEFAULT_MEMORY_MB / 1024) * PRICE_A_MILLION.gbSecond,
    dynamoDb: awsCalls * Math.ceil(itemBytes / 1024) * PRICE_A_MILLION.writeUnit,
    functionLogs: logCost(logBytes),
    accessLogs: logCost(ASSUMED.accessLogBytes),
  };
  return {
    total: rounded(Object.values(parts).reduce((sum, part) => sum + part)),
    parts: mapValues(parts, rounded),
    billedMs,
    // Not in the total: an account's first 100 GB a month are free.
    dataOutPastFreeAllowance: rounded(gbAMillion(responseBytes) * PRICE_A_GB.dataOut),
    assumed: ASSUMED,
  };
}
