import { getCredential } from '../../lib/operations/credentials/find';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { updateMerchant } from '../../lib/operations/merchants/update';
import { keyPair } from '../support/assertions';
import { openShop } from '../support/shop';
import { credentialOf, downloadOf, hiddenFields } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const settings = {
  permissions: ['orders:read', 'orders:write', 'events:read'].map((name) => ({ name })),
  branding: { supportUrl: 'https://help.example.com/' },
  plans: {
    free: { permissions: ['orders:read'], requestsPerSecond: 2, maxCredentials: 2 },
    pro: {},
    bank: { maxExpiryDays: 45, require: ['no-secret', 'addresses'] },
  },
  defaultPlan: 'free',
};
const world = useWorld({ settings });
let shop, admin, old, page, generate;

const moveTo = (plan) => updateMerchant(world.store, OPERATOR, shop.targetId, { plan });
const textAt = async (path) => (await admin.get(path)).text;
const send = (path, fields) => admin.submit(path, path, fields);
const tagIn = (text, id) => new RegExp(`<[^<]* id="${id}"[^>]*>`).exec(text)[0];
const optionsIn = (text) =>
  [...text.matchAll(/<option value="(\w*)"( selected)?/g)].map(([, value, on]) => value + (on ?? ''));
const granted = async () => (await getCredential(world.store, old.clientId)).permissions;

beforeEach(async () => {
  shop = await openShop(world);
  admin = await shop.as('admin');
  await moveTo('pro');
  old = await world.credential({ targetId: shop.targetId, permissions: ['orders:read', 'orders:write'] });
  [page, generate] = [`${shop.credentials}/${old.clientId}`, `${shop.credentials}/new`];
});

test('Generate offers what the plan has, until the plan is full', async () => {
  await moveTo('free');
  const form = await textAt(generate);
  expect(tagIn(form, 'permission-orders:read')).not.toContain('disabled');
  expect(tagIn(form, 'permission-orders:write')).toContain('disabled');
  expect(form).toMatch(/Not in your plan.*href="https:\/\/help.example.com\/">Ask /);
  const refused = await send(generate, { name: 'New', permission: 'events:read' });
  expect(refused.text).toMatch(/The plan free does not include events:read.*apis invalid/);

  const made = credentialOf(downloadOf(await send(generate, { name: 'New', access: 'full' })));
  expect((await world.requestToken(made)).body.scope).toBe('orders:read');
  expect(await textAt(`${shop.credentials}?q=New`)).toMatch(
    /Full access in the plan.*Your plan: free.*2 a second.*2 of 2 in use/,
  );
  const full = await admin.get(generate);
  expect([full.text.includes('no room'), hiddenFields(full).formId]).toEqual([true, undefined]);
  await revokeCredential(world.store, OPERATOR, made.clientId);
  expect(await textAt(generate)).toContain('name="formId"');
});

test('a withheld permission is marked, and stays granted until it is unticked', async () => {
  await moveTo('free');
  const path = `${page}/permissions`;
  const rotated = await admin.post(`${page}/rotate`, {
    overlap: '1h',
    ...hiddenFields(await admin.get(`${page}/rotate`)),
  });
  for (const text of [rotated.text, ...(await Promise.all([shop.credentials, page, path].map(textAt)))]) {
    expect(text).toContain('<li>orders:write (withheld by the plan)');
  }
  expect(tagIn(await textAt(path), 'permission-orders:write')).toMatch(/^(?!.*disabled).*checked/);
  for (const fields of [{ access: 'full' }, { permission: ['orders:read', 'orders:write'] }]) {
    expect([(await send(path, fields)).status, await granted()]).toEqual([303, ['orders:read', 'orders:write']]);
  }
  await send(path, { permission: 'orders:write' });
  expect(await textAt(shop.credentials)).toMatch(/^(?!.*Full access).*No permission/s);
  await send(path, { permission: 'orders:read' });
  expect(await granted()).toEqual(['orders:read']);
});

test("Generate's defaults obey the policy, and a refusal marks its field", async () => {
  await moveTo('bank');
  const form = await textAt(generate);
  expect(optionsIn(form)).toEqual(['7d', '30d', '45d selected']);
  expect(form).toMatch(/<details open.*Your plan requires a key/);
  expect(tagIn(form, 'allowed_ips')).toContain('required');
  const good = { name: 'New', access: 'full', expiry: '45d', public_keys: keyPair().pem, allowed_ips: '192.0.2.1' };
  for (const name of ['expiry', 'public_keys', 'allowed_ips']) {
    const { text } = await send(generate, { ...good, [name]: '' });
    expect(text).toContain('The plan bank requires');
    expect(text).not.toContain('to get a secret');
    expect(tagIn(text, name)).toContain('aria-invalid');
  }
  for (const text of [(await send(generate, good)).text, await textAt(shop.home)]) {
    expect([text.includes('--private-key'), text.includes('client_secret=')]).toEqual([true, false]);
  }
});

test('a credential outside its plan says so, and can be renamed and narrowed', async () => {
  expect(await textAt(shop.credentials)).not.toContain('Outside the plan');
  await moveTo('bank');
  expect(await textAt(shop.credentials)).toMatch(/Outside the plan.*Within 45 days.*no secret/);
  expect(await textAt(page)).toMatch(/outside your plan.*within 45 days.*no secret.*allowed addresses/);
  expect(optionsIn(await textAt(`${page}/expiry`))).toEqual(['7d', '30d', '45d selected']);
  for (const [path, fields] of [
    ['/rename', { name: 'Other' }],
    ['/expiry', { expiry: '45d' }],
    ['/security/addresses', { allowed_ips: '192.0.2.1' }],
  ]) {
    expect((await send(page + path, fields)).status).toBe(303);
  }
  expect(tagIn((await send(`${page}/expiry`, { expiry: '' })).text, 'expiry')).toContain('aria-invalid');
});

test('with no plans no page speaks of one, and a name that has left the catalogue is marked', async () => {
  world.redeploy({ permissions: [{ name: 'orders:read' }] });
  for (const path of [shop.home, shop.credentials, generate, page, `${page}/permissions`]) {
    expect(await textAt(path)).not.toMatch(/\bplans?\b/i);
  }
  const marked = '<li>orders:write (no longer offered)';
  expect(await textAt(`${page}/permissions`)).toContain(marked);
  await revokeCredential(world.store, OPERATOR, old.clientId);
  expect(await textAt(page)).toContain(marked);
  world.redeploy();
});
