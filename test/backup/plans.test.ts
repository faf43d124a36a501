/** No plan is stricter than another, so a restore keeps the table's latest, and says so wherever it had to choose. */
import { decodeJwt } from 'jose';
import { restoreMerchant } from '../../lib/operations/backup/restore';
import { reportLeaks } from '../../lib/operations/credentials/leaks';
import { fillIndex } from '../../lib/operations/fill-index';
import { createMerchant } from '../../lib/operations/merchants/create';
import { deleteMerchant } from '../../lib/operations/merchants/delete';
import { updateMerchant } from '../../lib/operations/merchants/update';
import { holdersOf } from '../../lib/store/index/pointers';
import { credentialKey, merchantKey } from '../../lib/store/item-keys';
import { getItem, updateItem } from '../../lib/store/table';
import { backUp, lose, shareOf } from '../support/backups';
import { asCredential, importClients, sourceClient } from '../support/imports';
import { OPERATOR, useWorld } from '../support/world';

const plans = { basic: {}, free: { permissions: ['orders:read'] }, pro: {} };
const settings = { signingAlgorithm: 'ES256', migration: {}, events: true, plans, defaultPlan: 'basic' };
const [here, there] = [useWorld({ settings }), useWorld({ settings })];
const SHOP = merchantKey('shop');
let credential, backup;

const on = (world, operation, ...given) => (world.advance(1000), operation(world.store, OPERATOR, ...given));
const setPlan = (plan, world = here) => on(world, updateMerchant, 'shop', { plan });
const save = async (world) => shareOf(await backUp(world.store), 'shop');
const restore = async (file = backup) => (await on(here, restoreMerchant, file)).notes.map(({ why }) => why).join('\n');
const planInToken = async (client = credential) => (here.advance(1000), decodeJwt(await here.token(client)).plan);
const loseItem = (key) => lose(here, ({ pk, sk }) => pk === key.pk && sk === key.sk);
const lastRecord = async () => ({ pk: 'audit#shop', sk: (await getItem(here.store, SHOP)).lastChange });

/** A downgrade that dies at its first write to an item of that kind. */
async function downgradeDyingAt(partition) {
  here.dynamoDb.fault = ({ operation, input }) =>
    operation === 'UpdateItem' && input.Key.pk.S.startsWith(partition) ? 'deny' : undefined;
  await expect(updateMerchant(here.proxiedStore, OPERATOR, 'shop', { plan: 'free' })).rejects.toThrow();
  here.dynamoDb.fault = undefined;
}

beforeEach(async () => {
  await Promise.all([here, there].map((world) => lose(world, () => true)));
  await on(here, createMerchant, { targetId: 'shop', name: 'Shop', plan: 'pro' });
  credential = await here.credential({ targetId: 'shop' });
  backup = await save(here);
});

describe.each([
  ['free', 4, 4],
  [null, 1, undefined],
])('after a change to %s since the backup', (plan, v, repeated) => {
  test.each([
    ['nothing is lost', () => undefined],
    ['the merchant is lost', () => loseItem(SHOP)],
    ['the credential is lost', (key) => loseItem(key)],
    ['its secrets are damaged', (key) => updateItem(here.store, key, { secrets: 'damaged' })],
    ['its copy is damaged', (key) => updateItem(here.store, key, { merchantPlan: 7 })],
  ])('the later plan stands if %s', async (_, mishap) => {
    const key = credentialKey(credential.clientId);
    await setPlan(plan);
    await mishap(key);
    expect([await restore(), await planInToken()]).toEqual(['', plan ?? 'basic']);
    const [merchant, item] = [await getItem(here.store, SHOP), await getItem(here.store, key)];
    expect([merchant.v, item.v, item.secrets.v]).toEqual([v, v, repeated]);
  });
});

test('the copies bring back a downgrade whose item and record are both lost', async () => {
  await setPlan('free');
  await loseItem(await lastRecord());
  await loseItem(SHOP);
  expect(await restore()).toContain('show the plan free, which stands in place of the plan pro');
  expect(await planInToken()).toBe('free');
  expect(await getItem(here.store, await lastRecord())).toMatchObject({ action: 'merchant.restored', v: 4 });
});

test('a damaged merchant keeps a downgrade that had yet to reach the copies', async () => {
  await downgradeDyingAt('client#');
  await updateItem(here.store, SHOP, { members: 'damaged' });
  expect([await restore(), await planInToken()]).toEqual(['', 'free']);
});

test('a change that was never confirmed is named, and does not decide the plan', async () => {
  await downgradeDyingAt('merchant#');
  await loseItem(SHOP);
  expect(await restore()).toBe('A change to the plan free was never confirmed. If it should hold, make it again.');
  expect(await planInToken()).toBe('pro');
});

test("in a clash the table's plan stands", async () => {
  await on(there, restoreMerchant, backup);
  await setPlan('free', there);
  await setPlan(null);
  expect(await restore(await save(there))).toContain("so the table's stands: the default plan.");
  expect(await planInToken()).toBe('basic');
});

test('an overwrite lists the plan that it brings back, and its record has format 4', async () => {
  await setPlan(null);
  const { revived } = await on(here, restoreMerchant, backup, { overwrite: true });
  expect([revived, await planInToken()]).toEqual([[{ subject: 'shop', what: 'the plan pro' }], 'pro']);
  expect((await getItem(here.store, await lastRecord())).v).toBe(4);
});

test('an erased merchant leaves a marker of format 2, with no plan', async () => {
  await on(here, updateMerchant, 'shop', { suspended: true });
  await on(here, deleteMerchant, 'shop');
  const { v, plan } = await getItem(here.store, SHOP);
  expect([v, plan]).toEqual([2, undefined]);
});

test('an import, the index and a leak report take `secrets.v` for no secret', async () => {
  const client = sourceClient({ targetId: 'shop' });
  await importClients(here, [client]);
  expect((await importClients(here, [client])).refused).toEqual([]);
  expect(await planInToken(asCredential(client))).toBe('pro');
  await lose(here, ({ pk }) => pk.startsWith(holdersOf('')) || pk === 'index#progress');
  await fillIndex(here.store);
  expect((await here.items()).filter(({ pk }) => pk.startsWith(holdersOf('')))).toHaveLength(2);
  await on(here, reportLeaks, [{ secret: credential.clientSecret }]);
  expect((await here.requestToken(credential)).status).toBe(400);
  expect((await getItem(here.store, credentialKey(credential.clientId))).secrets.v).toBe(4);
});

test('a change of plan is an event with both names', async () => {
  await setPlan('free');
  await here.invoke('events', {});
  expect(here.events.map(({ detail }) => detail)).toContainEqual(
    expect.objectContaining({ action: 'merchant.updated', before: { plan: 'pro' }, after: { plan: 'free' } }),
  );
});
