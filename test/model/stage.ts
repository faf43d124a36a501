/** Two real deployments on one clock, each beside its model, and the names by which the model knows things. */
import { BatchWriteItemCommand } from '@aws-sdk/client-dynamodb';
import { calculateJwkThumbprint } from 'jose';
import { isDeepStrictEqual } from 'node:util';
import { encode } from '../../lib/store/table';
import { keyPair } from '../support/assertions';
import { startWorld } from '../support/world';
import { APPS, DEFAULT_LIFETIME, DEFAULT_PLAN, Deployment, PLANS } from './model';

export const MERCHANTS = ['m0', 'm1'];
export const HOLDERS = [...MERCHANTS, APPS];
export const PERMISSIONS = ['orders:read', 'orders:write', 'products:read'];
/** The last is on no list. */
export const ADDRESSES = ['192.0.2.1', '192.0.2.2', '192.0.2.3'];
export const CLAIMS = ['plan', 'tier'];
export const KEYS = { k0: keyPair(), k1: keyPair() };

export async function startStage() {
  for (const key of Object.values(KEYS)) {
    key.thumbprint = await calculateJwkThumbprint(key.jwk);
  }
  const options = {
    settings: {
      signingAlgorithm: 'ES256',
      tokenLifetimeSeconds: DEFAULT_LIFETIME,
      dpop: true,
      partnerApps: true,
      plans: PLANS,
      defaultPlan: DEFAULT_PLAN,
    },
    startAt: Date.now(),
  };
  const worlds = { old: await startWorld(options), new: await startWorld(options) };
  const sideOf = (name) => ({ name, world: worlds[name], model: new Deployment(), tokens: [], files: [] });
  return {
    sides: { old: sideOf('old'), new: sideOf('new') },
    now: worlds.old.now,
    advance: (milliseconds) => Object.values(worlds).forEach((world) => world.advance(milliseconds)),
    close: () => Promise.all(Object.values(worlds).map((world) => world.close())),
    /** By the model's names: `c0` has a client ID, and `s0` a `credential` and a `clientSecret`. */
    clientIds: new Map(),
    secrets: new Map(),
  };
}

async function resetTable(world, items) {
  const keyOf = ({ pk, sk }) => `${pk} ${sk}`;
  const [wanted, held] = [items, await world.items()].map((list) => new Map(list.map((item) => [keyOf(item), item])));
  const surplus = [...held.values()].filter((item) => !wanted.has(keyOf(item)));
  const changed = items.filter((item) => !isDeepStrictEqual(item, held.get(keyOf(item))));
  const requests = [
    ...surplus.map(({ pk, sk }) => ({ DeleteRequest: { Key: encode({ pk, sk }) } })),
    ...changed.map((item) => ({ PutRequest: { Item: encode(item) } })),
  ];
  const { client, table } = world.store;
  while (requests.length > 0) {
    await client.send(new BatchWriteItemCommand({ RequestItems: { [table]: requests.splice(0, 25) } }));
  }
}

/** Returns a function that gives the stage as it is now, which is much quicker than setting it up again. */
export async function freeze(stage) {
  const time = stage.now();
  const items = { old: await stage.sides.old.world.items(), new: await stage.sides.new.world.items() };
  return async () => {
    stage.advance(time - stage.now());
    const sides = {};
    for (const { name, world, model, tokens, files } of Object.values(stage.sides)) {
      world.logs.length = world.dynamoDb.calls.length = world.secretsManager.calls.length = 0;
      world.redeploy();
      await resetTable(world, items[name]);
      sides[name] = {
        name,
        world,
        model: model.copy(),
        tokens: tokens.map((each) => ({ ...each })),
        files: [...files],
      };
    }
    return { ...stage, sides, clientIds: new Map(stage.clientIds), secrets: new Map(stage.secrets) };
  };
}

export const otherSide = ({ sides }, side) => (side === sides.old ? sides.new : sides.old);

/** Gives a new secret its name. */
export function nameSecret({ secrets }, credential, { clientSecret }, madeAt) {
  const name = `s${secrets.size}`;
  secrets.set(name, { credential, clientSecret, madeAt });
  return name;
}

/** The model's name for a target ID or a client ID. */
export const nameOf = ({ clientIds }, id) => [...clientIds].find(([, clientId]) => clientId === id)?.[0] ?? id;
