/** Adding, renaming and retiring a permission, by the steps in docs/operations.md. */
import { countHolders, grantToHolders } from '../../lib/operations/credentials/catalogue';
import { getCredential } from '../../lib/operations/credentials/find';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { updateCredential } from '../../lib/operations/credentials/update';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { readAudit } from '../../lib/store/audit';
import { credentialKey } from '../../lib/store/item-keys';
import { updateItem } from '../../lib/store/table';
import { lose } from '../support/backups';
import { importClients, sourceClient } from '../support/imports';
import { manager } from '../support/management';
import { openShop } from '../support/shop';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld({ settings: { signingAlgorithm: 'ES256' } });
const [OLD, NEW, OTHER] = [{ name: 'sales:read' }, { name: 'orders:read' }, { name: 'stock:read' }];
const RETIRED = { ...OLD, retired: true };
const deploy = (...permissions) => world.redeploy({ signingAlgorithm: 'ES256', migration: {}, permissions });
const grant = async (more, store = world.store) =>
  (await grantToHolders(store, OPERATOR, { permission: NEW.name, holding: OLD.name, ...more })).granted;
const scopeOf = async (credential, fields) => (await world.requestToken(credential, fields)).body.scope;
const update = (request) => updateCredential(world.store, OPERATOR, holder.clientId, request);
let holder;

beforeEach(async () => {
  await lose(world, () => true);
  deploy(OLD, OTHER);
  holder = await world.credential({ permissions: [OLD.name] });
});

test('a permission is renamed, and each step leaves a token with a name that the API takes', async () => {
  const [bystander, revoked] = [await world.credential({ permissions: [OTHER.name] }), await world.credential()];
  await revokeCredential(world.store, OPERATOR, revoked.clientId);

  deploy(RETIRED, NEW, OTHER);
  expect(await scopeOf(holder, { scope: OLD.name })).toBe(OLD.name);
  const expected = [{ targetId: holder.targetId, clientId: holder.clientId }];
  expect([await grant({ dryRun: true }), await scopeOf(holder)]).toEqual([expected, OLD.name]);
  expect([await grant(), await grant()]).toEqual([expected, []]);
  expect([await scopeOf(holder), await scopeOf(bystander)]).toEqual([`${OLD.name} ${NEW.name}`, OTHER.name]);
  const { entries } = await readAudit(world.store, holder.targetId, { limit: 1 });
  expect(entries).toMatchObject([{ action: 'credential.updated', after: { permissions: [OLD.name, NEW.name] } }]);

  deploy(NEW, OTHER);
  expect(await scopeOf(holder)).toBe(NEW.name);
  expect(Object.fromEntries(await countHolders(world.store))).toEqual({
    [OLD.name]: 1,
    [NEW.name]: 1,
    [OTHER.name]: 1,
  });
});

test('nobody new gets a retired permission, and its holder keeps it through other changes', async () => {
  deploy(RETIRED, NEW, OTHER);
  await expect(world.credential({ permissions: ['Sales:Read'] })).rejects.toThrow('sales:read is retired');
  await expect(grant({ permission: OLD.name, holding: OTHER.name })).rejects.toThrow('retired');
  expect((await world.credential()).permissions).toEqual([NEW.name, OTHER.name]);
  const { refused } = await importClients(world, [
    sourceClient({ targetId: holder.targetId, permissions: [OLD.name] }),
  ]);
  expect(refused).toMatchObject([{ reason: expect.stringContaining('sales:read is retired') }]);

  expect((await update({ permissions: [OLD.name, OTHER.name] })).permissions).toEqual([OLD.name, OTHER.name]);
  expect((await update({ permissions: 'all' })).permissions).toEqual([OLD.name, NEW.name, OTHER.name]);
  await update({ permissions: [OTHER.name] });
  await expect(update({ permissions: [OLD.name] })).rejects.toThrow('retired');
});

test('the console offers a retired permission only to its holder, and marks a name that has left', async () => {
  const shop = await openShop(world);
  const { clientId } = await world.credential({ targetId: shop.targetId, permissions: [OLD.name] });
  deploy(RETIRED, NEW, OTHER);
  const admin = await shop.as('admin');
  const textAt = async (path) => (await admin.get(shop.credentials + path)).text;
  expect(await textAt('/new')).not.toContain(OLD.name);
  expect(await textAt(`/${clientId}/permissions`)).toMatch(/value="sales:read" checked.*Retired/);
  deploy(NEW, OTHER);
  expect(await textAt('')).toContain('sales:read (no longer offered)');
  expect(await textAt(`/${clientId}`)).toContain('no token has it: sales:read');
});

test('a name that has left is shown as such, and blocks no other change', async () => {
  deploy(NEW, OTHER);
  const { api, credential } = await manager(world);
  const path = `/merchants/${holder.targetId}/credentials/${holder.clientId}`;
  const { body } = await api('PATCH', path, { permissions: [OLD.name, OTHER.name] });
  expect([body.permissions, body.warnings]).toEqual([[OTHER.name, OLD.name], [expect.stringContaining(OLD.name)]]);
  expect([await grant(), await scopeOf(holder)]).toMatchObject([[{}], `${OTHER.name} ${NEW.name}`]);
  expect((await countHolders(world.store)).has(credential.permissions[0])).toBe(false);
});

test('an import can be repeated after its permission is retired', async () => {
  const rows = [sourceClient({ targetId: holder.targetId, permissions: [OLD.name] })];
  await importClients(world, rows);
  deploy(RETIRED, NEW, OTHER);
  expect(await importClients(world, rows)).toMatchObject({ unchanged: 1, refused: [] });
});

test('a slip in the old name is refused, and a name that has left is not', async () => {
  deploy(NEW, OTHER);
  await expect(grant({ holding: 'sale:read' })).rejects.toThrow('There is no permission sale:read');
  expect([(await grant()).length, await grant()]).toEqual([1, []]);
});

test('a grant skips a credential that has just lost the old permission', async () => {
  deploy(OLD, NEW, OTHER);
  world.dynamoDb.fault = async ({ operation }) => {
    if (operation === 'PutItem') {
      world.dynamoDb.fault = undefined;
      await update({ permissions: [OTHER.name] });
    }
  };
  expect([await grant({}, world.proxiedStore), await scopeOf(holder)]).toEqual([[], OTHER.name]);
});

test('a credential that is limited to some APIs gets the new permission only where it has the old', async () => {
  deploy(OLD, NEW, OTHER);
  await updateItem(world.store, credentialKey(holder.clientId), {
    apis: JSON.stringify({ a: [OLD.name], b: [] }),
    v: 3,
  });
  await grant();
  expect((await getCredential(world.store, holder.clientId)).apis).toEqual({ a: [OLD.name, NEW.name], b: [] });
});

test.each([
  [[{ ...OLD, retired: 'yes' }, NEW], 'true or false'],
  [[RETIRED], 'not retired'],
])('the catalogue %j is refused', (permissions, cause) =>
  expect(() => resolveSettings({ permissions })).toThrow(cause),
);
