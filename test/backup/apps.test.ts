/** Partner apps and their installations, through losses, restores and an erasure. */
import { APPS } from '../../lib/domain/credentials/holders';
import { findApp, updateApp } from '../../lib/operations/apps/apps';
import { listInstallations } from '../../lib/operations/apps/installations';
import { restoreMerchant } from '../../lib/operations/backup/restore';
import { reportLeaks } from '../../lib/operations/credentials/leaks';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { fillIndex } from '../../lib/operations/fill-index';
import { createMerchant } from '../../lib/operations/merchants/create';
import { deleteMerchant } from '../../lib/operations/merchants/delete';
import { setSuspended } from '../../lib/operations/merchants/update';
import { collect } from '../../lib/primitives/streams';
import { forgetProgress } from '../../lib/store/index/progress';
import { credentialKey, merchantKey } from '../../lib/store/item-keys';
import { updateItem } from '../../lib/store/table';
import { backUp, lose, restore, shareOf } from '../support/backups';
import { install, REDIRECT_URI, registerApp } from '../support/installing';
import { takeSnapshot } from '../support/snapshot';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld({ settings: { signingAlgorithm: 'ES256', partnerApps: true, events: true } });
let app, atShop, atBank, backup, rewind;

const run = (operation, ...given) => (world.advance(1000), operation(world.store, OPERATOR, ...given));
const fieldsOf = (installationId) => ({ installation_id: installationId });
const statusOf = async (id) => (world.advance(1000), (await world.requestToken(app, fieldsOf(id))).status);
const listed = async () =>
  (await collect(listInstallations(world.store, app.clientId))).map(({ clientId }) => clientId);
const state = async () => ({ statuses: [await statusOf(atBank), await statusOf(atShop)], listed: await listed() });
const loseItems = (...keys) => lose(world, ({ pk }) => keys.some((key) => key.pk === pk));
const suspendApp = () => run(updateApp, app.clientId, { app: { isSuspended: true } });
const overwrite = (targetId) => run(restoreMerchant, shareOf(backup, targetId), { overwrite: true });

async function installAt(targetId) {
  await run(createMerchant, { targetId, name: targetId });
  return (await run(install, targetId, app.clientId)).installationId;
}

beforeAll(async () => {
  app = await run(registerApp);
  [atBank, atShop] = [await installAt('bank'), await installAt('shop')];
  backup = await backUp(world.store);
  rewind = await takeSnapshot(world);
});
beforeEach(() => rewind());

const HARMS = {
  'every item is lost': () =>
    loseItems(credentialKey(app.clientId), credentialKey(atShop), merchantKey(APPS), merchantKey('shop')),
  async 'every item is damaged'() {
    await updateItem(world.store, credentialKey(app.clientId), { app: 'damaged' });
    await updateItem(world.store, credentialKey(atShop), { appId: 7 });
    await updateItem(world.store, merchantKey(APPS), { roster: 'damaged' });
  },
  'the trails and the index are lost': () => lose(world, ({ pk }) => /^(audit|index)#/.test(pk)),
};

describe.each(Object.keys(HARMS))('when %s', (harm) => {
  async function harmAndRestore() {
    await HARMS[harm]();
    await restore(world.store, backup);
    expect((await restore(world.store, backup)).restored).toBe(0);
  }

  test('an uninstall stands, and the other installation works', async () => {
    await run(revokeCredential, atShop);
    await harmAndRestore();
    expect(await state()).toEqual({ statuses: [200, 401], listed: [atBank] });
  });

  test("an app's suspension stands, until it is lifted", async () => {
    await suspendApp();
    await harmAndRestore();
    expect(await state()).toEqual({ statuses: [401, 401], listed: [atBank, atShop] });
    await run(updateApp, app.clientId, { app: { isSuspended: false } });
    expect(await statusOf(atShop)).toBe(200);
  });
});

test('a move to an empty table brings the app and its installations, and no code', async () => {
  await lose(world, () => true);
  await restore(world.store, backup);
  expect(await state()).toEqual({ statuses: [200, 200], listed: [atBank, atShop] });
  expect((await findApp(world.store, app.clientId)).app).toEqual(app.app);
  expect(JSON.stringify(backup)).not.toContain('code#');
});

test('an overwrite names the app and the redirect URI that it brings back', async () => {
  await run(updateApp, app.clientId, { app: { isSuspended: true, redirectUris: ['https://partner.example/new'] } });
  const { revived } = await overwrite(APPS);
  expect(revived.map(({ what }) => what)).toEqual([`the redirect URI ${REDIRECT_URI}`, 'the app']);
});

test('a restore that leaves an app installed twice names both installations', async () => {
  await run(revokeCredential, atShop);
  const { installationId } = await run(install, 'shop', app.clientId);
  const { notes } = await overwrite('shop');
  const twins = notes.filter(({ why }) => why.includes('more than once')).map(({ subject }) => subject);
  expect(twins.sort()).toEqual([atShop, installationId].sort());
});

test('an erasure takes the installation with its code and its pointer, and an older backup does not bring them back', async () => {
  const traces = async () => (await world.items()).filter((item) => JSON.stringify(item).includes(atShop));
  expect(await traces()).toContainEqual(expect.objectContaining({ sk: expect.stringMatching(/^code#/) }));
  await run(setSuspended, 'shop', { suspended: true });
  await run(deleteMerchant, 'shop');
  await world.invoke('events', {});
  expect(await traces()).toEqual([]);
  await restore(world.store, backup);
  expect([await traces(), await state()]).toEqual([[], { statuses: [200, 400], listed: [atBank] }]);
});

test("after a reindex the installations are listed, and a leak of the app's secret ends their tokens and is published", async () => {
  const token = await world.token(app, fieldsOf(atShop));
  await lose(world, ({ pk }) => /^index#(app|secret)/.test(pk));
  await forgetProgress(world.store);
  await fillIndex(world.store);
  expect(await listed()).toEqual([atBank, atShop]);
  await run(reportLeaks, [{ secret: app.clientSecret }]);
  expect([(await state()).statuses, (await world.whoami(token)).status]).toEqual([[400, 400], 401]);
  await world.invoke('events', {});
  expect(world.events.map(({ detail }) => detail)).toContainEqual(
    expect.objectContaining({ action: 'credential.leaked', target_id: APPS }),
  );
});

test("an app's suspension stands against one that the other side made and lifted", async () => {
  await suspendApp();
  await run(updateApp, app.clientId, { app: { isSuspended: false } });
  const otherSide = await backUp(world.store);
  await rewind();
  await suspendApp();
  await restore(world.store, otherSide);
  expect(await statusOf(atShop)).toBe(401);
});

test('a restore says so when it brings back an erased merchant whose marker is lost', async () => {
  await run(setSuspended, 'shop', { suspended: true });
  await run(deleteMerchant, 'shop');
  await loseItems(merchantKey('shop'));
  expect(JSON.stringify(await run(restoreMerchant, shareOf(backup, 'shop')))).toContain('it was erased');
});
