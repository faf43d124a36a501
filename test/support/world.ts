import { DynamoDBClient, paginateScan } from '@aws-sdk/client-dynamodb';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { PLATFORM } from '../../lib/domain/credentials/holders';
import { freshRing } from '../../lib/domain/tokens/key-generation';
import { serializeRing } from '../../lib/domain/tokens/key-ring';
import { namesOf, retiredIn } from '../../lib/domain/credentials/permissions';
import { startAwsEndpoint } from '../../lib/local/aws-endpoint';
import { ensureTable, startDynalite, tableDefinition } from '../../lib/local/dynamodb';
import { LOCAL_AWS, LOCAL_CLIENT_SECRET, LOCAL_KEY_RING, localEnvironment } from '../../lib/local/environment';
import { gateway, serviceRoutes } from '../../lib/local/gateway';
import { listen } from '../../lib/local/http';
import { discoveryUrl, identityProvider, PROVIDER_CLIENT_ID, PROVIDER_PATH } from '../../lib/local/identity-provider';
import { onlyVersion } from '../../lib/local/secrets-manager';
import { createCredential } from '../../lib/operations/credentials/create';
import { createMerchant } from '../../lib/operations/merchants/create';
import { call, FORM, formOf } from './http';
import { startInstance } from './instance';
import { startProxy } from './proxy';
import { throughRestApi } from './rest-api';
import { scratch } from './tools';

export const OPERATOR = 'operator:test';

let worldsStarted = 0;

/** RSA keys are slow to make, so test files share them. No two worlds of one file do. */
async function keyRing(alg, rotatedAt) {
  const { keyRings = {} } = globalThis.outside ?? {};
  const ring = (keyRings[`${alg} ${worldsStarted++}`] ??= await freshRing(alg, rotatedAt));
  return serializeRing({ ...ring, rotatedAt });
}

/**
 * The built bundles behind a real HTTP gateway, with real stores behind recording proxies, and a clock that
 * moves only when told to. Requests go to the instances of a function in turn.
 */
export async function startWorld({
  engine,
  instances = 1,
  settings = {},
  variables = {},
  realTimeouts = false,
  restApi = process.env.TEST_GATEWAY === 'rest',
  startAt = Date.now(),
} = {}) {
  let time = startAt;
  const now = () => time;
  const table = `test-${randomUUID()}`;
  const database = engine ? { url: engine, close() {} } : await startDynalite();
  await ensureTable(database.url, tableDefinition(table));
  const secrets = {
    [LOCAL_KEY_RING]: onlyVersion(await keyRing(settings.signingAlgorithm ?? 'RS256', time)),
    [LOCAL_CLIENT_SECRET]: onlyVersion('console-secret'),
  };
  const events = [];
  const aws = await startAwsEndpoint({ secrets, onEvents: (sent) => events.push(...sent) });
  const [dynamoDb, secretsManager] = [await startProxy(database.url), await startProxy(aws.url)];

  let api, provider, pools, env;
  const server = await listen(
    createServer((request, response) => {
      if (!request.url.startsWith(PROVIDER_PATH)) {
        return api(request, response);
      }
      return world.providerFault?.(request, response) || provider(request, response);
    }),
  );
  const { url } = server;
  const offer = {
    readCatalogue: async () => namesOf(world.settings.permissions),
    readRetired: async () => retiredIn(world.settings.permissions),
    readPlans: async () => world.settings,
    get dpop() {
      return world.settings.dpop;
    },
    get partnerApps() {
      return world.settings.partnerApps;
    },
    get trustedIssuers() {
      return world.settings.trustedIssuers;
    },
    get secretPrefix() {
      return world.settings.secretPrefix;
    },
  };
  const storeAt = (endpoint) => ({
    client: new DynamoDBClient({ ...LOCAL_AWS, endpoint, maxAttempts: 2 }),
    table,
    now,
    offer,
    get publishes() {
      return world.settings.events;
    },
  });
  let turn = 0;

  const world = {
    url,
    now,
    logs: [],
    secrets,
    /** What the bus has taken. It is behind the same proxy as Secrets Manager. */
    events,
    dynamoDb,
    secretsManager,
    databaseUrl: database.url,
    storeAt,
    store: storeAt(database.url),
    /** The same table, through the proxy. */
    proxiedStore: storeAt(dynamoDb.url),
    advance: (milliseconds) => void (time += milliseconds),
    env: () => env,
    lines: () => world.logs.map((line) => JSON.parse(line)),
    ring: () => Object.values(secrets[LOCAL_KEY_RING]).find(({ stages }) => stages.includes('AWSCURRENT')),

    /** As a deploy would: new settings, and every instance cold. */
    redeploy(newSettings = settings, newVariables = variables) {
      const settingsFile = join(scratch(), 'settings.json');
      world.settings = resolveSettings(newSettings);
      writeFileSync(settingsFile, JSON.stringify(world.settings));
      const signIn = {
        oidcIssuer: discoveryUrl(url),
        oidcClientId: PROVIDER_CLIENT_ID,
        oidcClientSecretArn: LOCAL_CLIENT_SECRET,
      };
      const endpoints = { dynamoDbUrl: dynamoDb.url, awsUrl: secretsManager.url };
      env = localEnvironment(endpoints, {
        issuer: url,
        audience: newSettings.audience,
        table,
        settingsFile,
        ...signIn,
        ...newVariables,
      });
      provider = identityProvider(env.TOKENWELL_ISSUER, 'console-secret');
      api = gateway(serviceRoutes(world.invoke, world.settings));
      pools = {};
    },

    invoke(name, event, context) {
      pools[name] ??= Array.from({ length: instances }, () =>
        startInstance(name, env, { now, logs: world.logs, realTimeouts }),
      );
      const instance = pools[name][turn++ % instances];
      return restApi && event.rawPath && name !== 'authorizer'
        ? throughRestApi(instance, event)
        : instance(event, context);
    },

    merchant: async (name = 'Shop') => (await createMerchant(world.store, OPERATOR, { name })).targetId,

    credential: async (request = {}) =>
      createCredential(world.store, OPERATOR, {
        name: randomUUID(),
        permissions: request.targetId === PLATFORM ? [] : 'all',
        ...request,
        targetId: request.targetId ?? (await world.merchant()),
      }),

    /** Every item in the table. */
    async items() {
      const items = [];
      for await (const { Items } of paginateScan({ client: world.store.client }, { TableName: table })) {
        items.push(...Items.map((item) => unmarshall(item)));
      }
      return items;
    },

    post: (path, credential, fields) => call(url + path, { method: 'POST', body: formOf(credential, fields) }),
    requestToken: (credential, fields) => world.post('/token', credential, fields),
    /** A token request as the gateway would hand it on from that address. */
    async requestFrom(sourceIp, credential, { fields, headers, path = '/token' } = {}) {
      const { statusCode, body } = await world.invoke('token', {
        rawPath: path,
        headers: { ...FORM, ...headers },
        body: String(formOf(credential, fields)),
        requestContext: { requestId: 'r', http: { method: 'POST', sourceIp } },
      });
      return { status: statusCode, body: JSON.parse(body) };
    },
    async token(credential, fields) {
      const { status, body } = await world.requestToken(credential, fields);
      expect(status).toBe(200);
      return body.access_token;
    },
    whoami: (token) => call(`${url}/whoami`, { headers: { authorization: `Bearer ${token}` } }),

    /** The AWS operations that `action` causes. */
    async callsDuring(action) {
      dynamoDb.calls.length = secretsManager.calls.length = 0;
      await action();
      return [...dynamoDb.calls, ...secretsManager.calls].map(({ operation }) => operation);
    },

    close: () => Promise.all([server, dynamoDb, secretsManager, aws, database].map((each) => each.close())),
  };

  world.redeploy();
  return world;
}

/** One world for a file or a `describe`, with faults cleared after each test. */
export function useWorld(options) {
  let started;
  const world = new Proxy(
    {},
    { get: (_, name) => started[name], set: (_, name, value) => Reflect.set(started, name, value) },
  );
  beforeAll(async () => {
    started = await startWorld(options);
  });
  afterEach(() => (world.dynamoDb.fault = world.secretsManager.fault = undefined));
  afterAll(() => world.close());
  return world;
}
