/**
 * The real 0.3.0, which lowers the `v` of any credential that it copies a status to, against a merchant with a plan, a
 * credential that requires bound tokens, and a partner app.
 */
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { LOCAL_AWS } from '../../lib/local/environment';
import { createConsoleLink, signInByLink } from '../../lib/operations/console-links';
import { createCredential } from '../../lib/operations/credentials/create';
import { getCredential } from '../../lib/operations/credentials/find';
import { offerOf } from '../../lib/operations/credentials/grants';
import { updateCredential } from '../../lib/operations/credentials/update';
import { deleteMerchant } from '../../lib/operations/merchants/delete';
import { updateMerchant } from '../../lib/operations/merchants/update';
import { credentialKey, merchantKey } from '../../lib/store/item-keys';
import { deleteItem, updateItem } from '../../lib/store/table';
import { call, formOf } from '../support/http';
import { install, registerApp } from '../support/installing';
import { run, startDev, succeed } from '../support/processes';
import { buildRelease } from '../support/release-build';
import { scratch } from '../support/tools';
import { credentialOf } from '../support/visitor';
import { OPERATOR } from '../support/world';

const offer = offerOf(resolveSettings({ dpop: true, partnerApps: true, plans: { free: {} }, defaultPlan: 'free' }));
let cli, dev, store, backup, shop, lost, other, bank, lostBank;

const argumentsOf = (line) => [cli, ...line.split(' '), '--data', dev.data, '--json'];
const command = async (line) => JSON.parse(await succeed(process.execPath, argumentsOf(line)));
const attempt = (line) => run(process.execPath, argumentsOf(line));
const statusOf = async (each) => (await call(`${dev.url}/token`, { method: 'POST', body: formOf(each) })).status;
const change = (targetId, settings) => updateMerchant(store, OPERATOR, targetId, settings);

async function merchantWithCredential(targetId) {
  await command(`merchants create --name ${targetId} --target ${targetId} --owner boss@example.com`);
  return credentialOf(await command(`credentials create --target ${targetId} --name Sync --full-access`));
}

beforeAll(async () => {
  cli = join(await buildRelease({ version: '0.3.0', commit: '0ae6732' }, scratch()), 'dist/lib/cli.mjs');
  dev = await startDev({ command: [process.execPath, cli], cwd: scratch() });
  const { dynamoDbUrl, outputs } = JSON.parse(readFileSync(join(dev.data, 'running.json'), 'utf8'));
  const client = new DynamoDBClient({ ...LOCAL_AWS, endpoint: dynamoDbUrl });
  store = { client, table: outputs.TableName, now: Date.now, offer };
  [shop, lost, other] = await Promise.all(['shop', 'lost', 'other'].map(merchantWithCredential));
  [bank, lostBank] = await Promise.all(['bank', 'lost-bank'].map(merchantWithCredential));
  backup = join(scratch(), 'backup.jsonl');
  await command(`backup --out ${backup}`);
  // 0.3.0 cannot fill its index once a merchant has a plan.
  await command('reindex');
  await change('shop', { plan: 'free' });
}, 180_000);
afterAll(() => dev.stop());

test('0.3.0 refuses the credentials of a merchant with a plan, whatever it has tried, and serves the others', async () => {
  expect([await statusOf(shop), await statusOf(other)]).toEqual([500, 200]);
  for (const line of ['members remove boss@example.com --target shop', 'merchants suspend shop']) {
    expect(await attempt(line)).toMatchObject({ code: 1, stderr: expect.stringContaining('format 4') });
  }
  expect(await command(`restore ${backup}`)).toMatchObject({ restored: 0 });
  expect([await statusOf(shop), await statusOf(other)]).toEqual([500, 200]);

  // As a copy of the status does that 0.3.0 began before the plan was set.
  await updateItem(store, credentialKey(shop.clientId), { v: 1 });
  expect(await statusOf(shop)).toBe(500);
}, 60_000);

test('0.3.0 serves and manages the merchant again once its plan is removed', async () => {
  await change('shop', { plan: null });
  await command('members invite new@example.com --target shop --role viewer');
  expect(await statusOf(shop)).toBe(200);
});

test("0.3.0's restore does not bring back a lost merchant as if it had no plan", async () => {
  await change('lost', { plan: 'free' });
  await deleteItem(store, merchantKey('lost'));
  await command(`restore ${backup} --target lost`);
  expect(await statusOf(lost)).not.toBe(200);
  expect(await command('merchants get lost')).toMatchObject({ suspended: true });
});

test('0.3.0 reads the marker of a deleted merchant that had a plan', async () => {
  await change('other', { plan: 'free', suspended: true });
  await deleteMerchant(store, OPERATOR, 'other');
  expect((await attempt('merchants create --name Again --target other')).stderr).toContain('never used again');
});

test('0.3.0 lists, saves, restores and erases a trail with a sign-in by link, and lists an erasure', async () => {
  const visited = await merchantWithCredential('visited');
  const [before, after] = [join(scratch(), 'before.jsonl'), join(scratch(), 'after.jsonl')];
  await attempt(`backup --out ${before}`);
  const backend = { targetId: '_management', name: 'Backend', permissions: ['console-links:write'] };
  const { clientId: managementId } = await createCredential(store, OPERATOR, backend);
  const link = { targetId: 'visited', role: 'admin', userId: '1', email: 'boss@example.com', managementId };
  await signInByLink(store, (await createConsoleLink(store, link)).token);
  expect(await command('audit --target visited --limit 1')).toMatchObject([
    { action: 'member.joined', on_behalf_of: '1' },
  ]);
  await attempt(`backup --out ${after}`);
  expect(readFileSync(after, 'utf8')).toContain('member.signed_in');

  await deleteItem(store, merchantKey('visited'));
  await command(`restore ${before} --target visited`);
  expect(await statusOf(visited)).toBe(200);
  expect(await command('members list --target visited')).toMatchObject([{ role: 'owner', status: 'invited' }]);

  await command('merchants suspend visited');
  await command('merchants delete visited');
  await command('merchants create --name Erased --target erased');
  await change('erased', { suspended: true });
  // 0.3.0 cannot read the earlier record that gave a merchant a plan.
  const since = new Date().toISOString();
  await deleteMerchant(store, OPERATOR, 'erased');
  expect(await command(`audit --since ${since}`)).toMatchObject([{ action: 'merchant.deleted', target_id: 'erased' }]);
}, 120_000);

describe('a credential that requires bound tokens', () => {
  const requireDpop = ({ clientId }, isRequired) =>
    updateCredential(store, OPERATOR, clientId, { requireDpop: isRequired });

  const storedOf = ({ clientId }) => getCredential(store, clientId);

  test('gets no token from 0.3.0, even after a change of members or a suspension, until the setting is removed', async () => {
    await requireDpop(bank, true);
    const request = { targetId: 'bank', name: 'Bound from the start', permissions: 'all', requireDpop: true };
    const both = [bank, await createCredential(store, OPERATOR, request)];
    const statuses = () => Promise.all(both.map(statusOf));
    expect(await statuses()).toEqual([500, 500]);
    for (const line of [
      'members remove boss@example.com --target bank',
      'merchants suspend bank',
      'merchants resume bank',
    ]) {
      await command(line);
      expect([line, await statuses()]).toEqual([line, [500, 500]]);
    }
    await requireDpop(bank, false);
    expect(await statuses()).toEqual([200, 500]);
  }, 60_000);

  test("is left alone by 0.3.0's restore of an older backup, or revoked as damaged once 0.3.0 has lowered its `v`", async () => {
    async function afterRestore() {
      await command(`restore ${backup} --target bank`);
      return [await statusOf(bank), (await storedOf(bank)).revokedAt];
    }
    await requireDpop(bank, true);
    expect(await afterRestore()).toEqual([500, undefined]);
    await command('merchants suspend bank');
    await command('merchants resume bank');
    expect(await afterRestore()).toEqual([401, expect.any(Number)]);
  }, 60_000);

  test("comes back revoked from 0.3.0's restore if it was lost", async () => {
    await requireDpop(lostBank, true);
    await deleteItem(store, credentialKey(lostBank.clientId));
    await command(`restore ${backup} --target lost-bank`);
    expect([await statusOf(lostBank), (await storedOf(lostBank)).revokedAt]).toEqual([401, expect.any(Number)]);
  });
});

test('0.3.0 refuses an app and an installation, even after a suspension, and serves the merchant with its own credentials', async () => {
  const own = await merchantWithCredential('host');
  const app = await registerApp(store, OPERATOR);
  const { installationId } = await install(store, OPERATOR, 'host', app.clientId);
  const clients = [app, { ...app, clientId: installationId }, own];
  const statuses = () => Promise.all(clients.map(statusOf));
  expect(await statuses()).toEqual([500, 500, 200]);
  await command('merchants suspend host');
  expect(await statusOf(own)).toBe(401);
  await command('merchants resume host');
  expect(await statuses()).toEqual([500, 500, 200]);
  for (const line of ['credentials list --target host', 'audit --target host', `credentials revoke ${app.clientId}`]) {
    expect(await attempt(line)).toMatchObject({ code: 1, stderr: expect.stringContaining('DamagedData') });
  }
  await command(`credentials revoke ${own.clientId}`);
  expect(await statuses()).toEqual([500, 500, 401]);
}, 60_000);
