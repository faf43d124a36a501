/** The stores, credentials and bundles that every contender shares. */
import { BatchWriteItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { marshall } from '@aws-sdk/util-dynamodb';
import { build, transform } from 'esbuild';
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BUNDLE_FILE, bundleDirectory } from '../../lib/deployment/bundles';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { newSecret } from '../../lib/domain/credentials/credential';
import { blankCredential } from '../../lib/domain/credentials/settings';
import { CLIENT_ID, newIdentifier, sha256 } from '../../lib/domain/credentials/identifiers';
import { freshRing } from '../../lib/domain/tokens/key-generation';
import { publicKeys, serializeRing } from '../../lib/domain/tokens/key-ring';
import { namesOf, SAMPLE_CATALOGUE } from '../../lib/domain/credentials/permissions';
import { startAwsEndpoint } from '../../lib/local/aws-endpoint';
import { ensureTable, tableDefinition } from '../../lib/local/dynamodb';
import { LOCAL_AWS, localEnvironment } from '../../lib/local/environment';
import { onlyVersion } from '../../lib/local/secrets-manager';
import { offerOf } from '../../lib/operations/credentials/grants';
import { createMerchant } from '../../lib/operations/merchants/create';
import { encodeCredential } from '../../lib/store/credential-item';
import { credentialKey } from '../../lib/store/item-keys';
import { FUNCTION_BUILD } from '../../scripts/function-build';
import { startProxy } from '../support/proxy';
import { mapValues } from './statistics';

/** As long as the name that API Gateway gives a stack. */
export const ISSUER = 'https://abcde12345.execute-api.us-east-1.amazonaws.com';
export const PERMISSIONS = namesOf(SAMPLE_CATALOGUE);

/** oidc-provider finds its models by class name. Keeping every name in the bundle would slow it down. */
const keepModelNames = {
  name: 'keep-model-names',
  setup: ({ onLoad }) =>
    onLoad({ filter: /oidc-provider.lib.models.\w+\.js$/ }, async ({ path }) => ({
      contents: (await transform(readFileSync(path), { keepNames: true })).code,
    })),
};

async function buildContenders(folder) {
  const bundle = async (name, options) => {
    const outfile = join(folder, `${name}.cjs`);
    await build({ ...options, entryPoints: [`test/bench/contenders/${name}.ts`], outfile, logLevel: 'error' });
    return outfile;
  };
  // With the SDK's own credentials and transport.
  const stock = { ...FUNCTION_BUILD, alias: {}, plugins: [keepModelNames] };
  return {
    ours: join(bundleDirectory('token'), BUNDLE_FILE),
    beside: process.env.BENCH_BESIDE,
    peer: await bundle('peer', stock),
    tunedPeer: await bundle('tuned-peer', { ...FUNCTION_BUILD, plugins: [keepModelNames] }),
    authorizer: join(bundleDirectory('authorizer'), BUNDLE_FILE),
    peerAuthorizer: await bundle('peer-authorizer', stock),
    peerInMemory: await bundle('peer-in-memory', stock),
    floor: await bundle('floor', stock),
    tunedFloor: await bundle('tuned-floor', FUNCTION_BUILD),
    empty: await bundle('empty', FUNCTION_BUILD),
    proofs: await bundle('proofs', stock),
    verifiers: await bundle('verifiers', FUNCTION_BUILD),
  };
}

/** Writes credentials in the stored format, 25 to a call. */
async function seed({ client, table }, targetId, count) {
  const credentials = [];
  const createdAt = Date.now();
  const put = () => {
    const [clientId, { clientSecret, secret }] = [newIdentifier(CLIENT_ID), newSecret(createdAt)];
    credentials.push({ clientId, clientSecret });
    const item = encodeCredential({
      ...blankCredential(clientId, targetId, createdAt),
      permissions: PERMISSIONS,
      secrets: [secret],
      statusVersion: 0,
      suspended: false,
    });
    const Item = marshall({ ...credentialKey(clientId), ...item }, { removeUndefinedValues: true });
    return { PutRequest: { Item } };
  };
  async function write() {
    while (credentials.length < count) {
      const batch = Array.from({ length: Math.min(25, count - credentials.length) }, put);
      await client.send(new BatchWriteItemCommand({ RequestItems: { [table]: batch } }));
    }
  }
  await Promise.all([write(), write()]);
  return credentials;
}

export async function startStage(node) {
  const folder = mkdtempSync(join(tmpdir(), 'tokenwell-bench-'));
  const database = fork('test/bench/database.ts', { execPath: node, execArgv: ['--import', 'tsx'] });
  process.once('exit', () => rmSync(folder, { recursive: true }));
  const [dynamoDbUrl] = await once(database, 'message');
  const store = {
    client: new DynamoDBClient({ ...LOCAL_AWS, endpoint: dynamoDbUrl }),
    table: 'bench',
    now: Date.now,
    offer: offerOf(resolveSettings({})),
  };
  await ensureTable(dynamoDbUrl, tableDefinition(store.table));
  const { targetId } = await createMerchant(store, 'operator:bench', { name: 'Bench' });

  const rings = { RS256: await freshRing('RS256', Date.now()), ES256: await freshRing('ES256', Date.now()) };
  const aws = await startAwsEndpoint({ secrets: mapValues(rings, (ring) => onlyVersion(serializeRing(ring))) });
  const proxies = [await startProxy(dynamoDbUrl), await startProxy(aws.url)];

  function saved(value) {
    const file = join(folder, randomUUID());
    writeFileSync(file, JSON.stringify(value));
    return file;
  }
  // Enough that no client comes near its limit, and no more than the 100 that oidc-provider keeps parsed.
  const credentials = await seed(store, targetId, 100);
  const clients = credentials.map((each) => [
    each.clientId,
    sha256(each.clientSecret),
    targetId,
    PERMISSIONS.join(' '),
  ]);
  const BENCH_MEMORY_FILE = saved({ key: rings.RS256.current, clients });

  return {
    node,
    folder,
    store,
    recordedStore: { ...store, client: new DynamoDBClient({ ...LOCAL_AWS, endpoint: proxies[0].url }) },
    credentials,
    bundles: await buildContenders(folder),
    jwks: { keys: Object.values(rings).flatMap(publicKeys) },
    saved,
    seed: (count) => seed(store, targetId, count),
    /** The calls made since the last time of asking, by functions whose environment is `recorded`. */
    takeCalls: () => proxies.flatMap(({ calls }) => calls.splice(0)),
    environment({ recorded, ...settings } = {}) {
      const endpoints = recorded
        ? { dynamoDbUrl: proxies[0].url, awsUrl: proxies[1].url }
        : { dynamoDbUrl, awsUrl: aws.url };
      const resolved = resolveSettings(settings);
      const variables = { issuer: ISSUER, table: store.table, keyRing: resolved.signingAlgorithm };
      return { ...localEnvironment(endpoints, { ...variables, settingsFile: saved(resolved) }), BENCH_MEMORY_FILE };
    },
    close: () => (database.kill(), Promise.all([aws, ...proxies].map((each) => each.close()))),
  };
}

/** For `node --import`: prints the peak memory in KB as the process ends. */
export const REPORT_MEMORY =
  'data:text/javascript,process.on("exit", () => console.error(process.resourceUsage().maxRSS))';

/** What `REPORT_MEMORY` printed, after whatever else the command had to say. */
export const reportedMegabytes = (stderr) => Math.round(Number(stderr.trim().split('\n').at(-1)) / 1024);
