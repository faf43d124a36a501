/** One merchant with something of everything, which each scenario starts from, and two lanes on which to change it. */
import { createCredential } from '../../lib/operations/credentials/create';
import { createConsoleLink } from '../../lib/operations/console-links';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { acceptInvitations, inviteMember } from '../../lib/operations/members';
import { createMerchant } from '../../lib/operations/merchants/create';
import { DAY } from '../../lib/primitives/time';
import { keyPair } from '../support/assertions';
import { startCognito } from '../support/cognito';
import { FORM, formOf } from '../support/http';
import { install, registerApp } from '../support/installing';
import { startInstance } from '../support/instance';
import { manager } from '../support/management';
import { startProxy } from '../support/proxy';
import { takeSnapshot } from '../support/snapshot';
import { OPERATOR, startWorld } from '../support/world';

export const SHOP = 'the-shop';
export const KEY = keyPair();

const SETTINGS = { migration: {}, signingAlgorithm: 'ES256', events: true, dpop: true, partnerApps: true };

const eventOf = (method, rawPath, headers, body) => ({
  rawPath,
  headers,
  body,
  requestContext: { requestId: 'r', http: { method, sourceIp: '127.0.0.1' } },
});

/** Each call on a lane takes this long, so that no two steps of a run see the same time. */
const TIME_OF_A_CALL = 40;

/** A way to the table of its own, so that a scenario knows whose each call is. */
async function openLane(world, cognito, managementToken) {
  const proxy = await startProxy(world.databaseUrl);
  const env = {
    ...world.env(),
    AWS_ENDPOINT_URL_DYNAMODB: proxy.url,
    AWS_ENDPOINT_URL_COGNITO_IDENTITY_PROVIDER: cognito.url,
    TOKENWELL_USER_POOL_ID: 'pool',
  };
  const [admin, token, events] = ['admin', 'token', 'events'].map((name) =>
    startInstance(name, env, { now: world.now, logs: [] }),
  );
  async function send(handler, event) {
    const { statusCode: status, body } = await handler(event);
    const answer = body && JSON.parse(body);
    if (status >= 400) {
      throw Object.assign(new Error(answer.message), { status });
    }
    return answer;
  }
  return {
    proxy,
    /** `fault` sees each call, as a proxy's does. */
    intercept(fault) {
      proxy.fault = (call) => (world.advance(TIME_OF_A_CALL), fault?.(call));
    },
    /** The operations, as the command line and the console call them. */
    store: world.storeAt(proxy.url),
    api: (who) => (method, path, body) => {
      const headers = { authorization: `Bearer ${managementToken}`, 'idempotency-key': who, 'on-behalf-of': who };
      return send(admin, eventOf(method, `/admin/v1${path}`, headers, JSON.stringify(body)));
    },
    publish: async () => void (await events({})),
    post: (path, credential, fields) => send(token, eventOf('POST', path, FORM, String(formOf(credential, fields)))),
  };
}

async function makeShop(world, managementId) {
  const { store } = world;
  await createMerchant(store, OPERATOR, { name: 'Private Shop', targetId: SHOP });
  await createMerchant(store, OPERATOR, { name: 'Neighbour', targetId: 'neighbour' });
  const old = await createCredential(store, OPERATOR, { targetId: SHOP, name: 'Private Sync', permissions: 'all' });
  const current = await rotateSecret(store, OPERATOR, old.clientId, { overlap: DAY });
  await inviteMember(store, OPERATOR, SHOP, 'member@private.example', 'admin');
  await acceptInvitations(store, { identity: 'member', verifiedEmail: 'member@private.example' });
  await inviteMember(store, OPERATOR, SHOP, 'invited@private.example', 'viewer');
  const link = { targetId: SHOP, role: 'admin', userId: '1', email: 'guest@private.example', managementId };
  const { token: linkToken } = await createConsoleLink(store, link);
  return { clientId: old.clientId, old, current, token: await world.token(current), linkToken };
}

/** No row touches the neighbour's installation, so an app's secret is tried with that one. */
async function makeApp(world) {
  const app = await registerApp(world.store, OPERATOR);
  const steady = await install(world.store, OPERATOR, 'neighbour', app.clientId);
  const { installationId, code } = await install(world.store, OPERATOR, SHOP, app.clientId);
  const appToken = await world.token(app, { installation_id: installationId });
  return { app: { ...app, fields: { installation_id: steady.installationId } }, installationId, code, appToken };
}

export async function openStage(engine) {
  const world = await startWorld({ engine, settings: SETTINGS });
  const cognito = await startCognito();
  const { credential, token } = await manager(world);
  const given = { ...(await makeShop(world, credential.clientId)), ...(await makeApp(world)) };
  const lanes = [await openLane(world, cognito, token), await openLane(world, cognito, token)];
  await world.invoke('events', {});
  const firstEvents = [...world.events];
  const startedAt = world.now();
  const restoreTable = await takeSnapshot(world);
  return {
    world,
    cognito,
    given,
    lanes,
    async reset() {
      for (const lane of lanes) {
        lane.intercept(undefined);
        lane.proxy.calls.length = 0;
      }
      world.dynamoDb.calls.length = world.secretsManager.calls.length = world.logs.length = 0;
      // The given token and link must not lapse as the runs add up.
      world.advance(startedAt - world.now());
      world.events.splice(0, Infinity, ...firstEvents);
      cognito.emails.length = 0;
      cognito.invited.clear();
      await restoreTable();
    },
    close: () => Promise.all([world, cognito, ...lanes.map(({ proxy }) => proxy)].map((each) => each.close())),
  };
}
