import { getCredential } from '../../lib/operations/credentials/find';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { setSuspended } from '../../lib/operations/merchants/update';
import { DAY } from '../../lib/primitives/time';
import { getMerchant } from '../../lib/store/merchant-item';
import { openShop } from '../support/shop';
import { statuses, times } from '../support/tools';
import { credentialOf, downloadOf, hiddenFields } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld({ instances: 2, settings: { platformName: 'Acme & <Co>' } });
let shop, admin, form;
beforeEach(async () => {
  admin = await (shop = await openShop(world)).as('admin');
  form = `${shop.credentials}/new`;
});

const generate = (fields) =>
  admin.submit(form, form, { name: 'Sync', access: 'custom', permission: ['orders:read'], ...fields });

test('the file holds what the guide says, and the secret goes to no store or log', async () => {
  const page = await generate({ permission: ['events:read', 'orders:read'], expiry: '30d' });
  const file = downloadOf(page);
  expect(file).toEqual({
    name: 'Sync',
    client_id: expect.stringMatching(/^twc_/),
    client_secret: expect.stringMatching(/^tws_/),
    target_id: shop.targetId,
    permissions: ['orders:read', 'events:read'],
    token_endpoint: `${world.url}/token`,
    v: 1,
  });
  expect(page.headers.get('cache-control')).toBe('no-store');
  expect(await getCredential(world.store, file.client_id)).toMatchObject({
    expiresAt: world.now() + 30 * DAY,
    createdBy: shop.emailOf('admin'),
  });
  const detail = await admin.get(`${shop.credentials}/${file.client_id}`);
  expect(JSON.stringify([world.dynamoDb.calls, world.logs, detail.text])).not.toContain(
    file.client_secret.slice(4, 20),
  );
});

test('Full access needs no script to take every permission', async () => {
  expect(downloadOf(await generate({ access: 'full', permission: [] })).permissions).toHaveLength(12);
});

test.each([
  [{ permission: [] }, 'at least one permission'],
  [{ permission: ['orders:read', 'admin:all'] }, 'no permission admin:all'],
  [{ name: '  ' }, 'Enter a name'],
])('%j is refused, and the form keeps what was typed', async (fields, cause) => {
  const { status, text } = await generate({ name: 'Typed "name"', expiry: '90d', ...fields });
  expect([status, text]).toEqual([400, expect.stringContaining(cause)]);
  expect(text).toContain('value="90d" selected');
  expect(text).toContain(fields.name ? 'value="orders:read" checked' : 'value="Typed &quot;name&quot;"');
});

test('a form sent twice at once, or again later, makes one credential', async () => {
  const fields = { ...hiddenFields(await admin.get(form)), name: 'Once', access: 'full' };
  const responses = await times(2, () => admin.post(form, fields));
  expect(statuses(responses)).toEqual({ 200: 1, 409: 1 });
  await revokeCredential(world.store, OPERATOR, downloadOf(responses.find(({ status }) => status === 200)).client_id);
  expect((await admin.post(form, fields)).text).toContain('Already generated');
  expect((await getMerchant(world.store, shop.targetId)).roster).toHaveLength(1);
});

test('a rotation shows whether the old secret is in use, and a reload does not rotate again', async () => {
  const old = credentialOf(downloadOf(await generate()));
  const page = `${shop.credentials}/${old.clientId}`;
  const fields = { ...hiddenFields(await admin.get(page)), overlap: '24h' };
  await world.token(old);
  world.advance(1);
  const fresh = credentialOf(downloadOf(await admin.post(`${page}/rotate`, fields)));
  expect(await admin.post(`${page}/rotate`, fields)).toMatchObject({
    status: 409,
    text: expect.stringContaining('has already been rotated'),
  });
  await world.token(old);
  expect((await admin.get(page)).text).toContain('still in use');
  await admin.submit(page, `${page}/end-overlap`);
  expect([(await world.requestToken(old)).status, (await world.requestToken(fresh)).status]).toEqual([400, 200]);
});

test('a rotation with no overlap keeps the last use', async () => {
  const credential = credentialOf(downloadOf(await generate()));
  const page = `${shop.credentials}/${credential.clientId}`;
  world.advance(1000);
  const usedAt = new Date(world.now()).toISOString();
  await world.token(credential);
  world.advance(1000);
  await admin.submit(page, `${page}/rotate`, { overlap: '0' });
  for (const path of [page, shop.credentials]) {
    expect((await admin.get(path)).text).toContain(usedAt);
  }
});

test("an old secret's deadline is never shown as later than the credential's expiry", async () => {
  const page = `${shop.credentials}/${downloadOf(await generate({ expiry: '7d' })).client_id}`;
  const after = (days) => new Date(world.now() + days * DAY).toISOString();
  for (const { text } of [await admin.submit(page, `${page}/rotate`, { overlap: '30d' }), await admin.get(page)]) {
    expect([text.includes(after(7)), text.includes(after(30))]).toEqual([true, false]);
  }
});

test('names stay text in every page and in the file name', async () => {
  const name = `<img src=x onerror=alert(1)> "Café's" ../🚀\r\nline`;
  const secretPage = await generate({ name });
  const file = downloadOf(secretPage);
  expect(file.name).toBe(name.replace('\r\n', ' '));
  expect(secretPage.text).toContain('download="img-src-x-onerror-alert-1-café-s-line-credentials.json"');
  const detail = `${shop.credentials}/${file.client_id}`;
  const pages = await Promise.all([shop.credentials, detail, `${detail}/revoke`, shop.activity].map(admin.get));
  for (const { text } of [secretPage, await generate({ name }), ...pages]) {
    expect(text).toContain('&lt;img src=x onerror=alert(1)&gt; &quot;Café&#39;s&quot; ../🚀');
    expect(text).toContain('Acme &amp; &lt;Co&gt;');
    expect(text).not.toContain('<img');
  }
});

test('Activity comes in pages, and does not show who the operator is', async () => {
  for (let made = 0; made < 25; made++) {
    await world.credential({ targetId: shop.targetId });
  }
  const first = await admin.get(shop.activity);
  const second = await admin.get(/href="([^"]+)">Older/.exec(first.text)[1]);
  expect([first, second].map(({ text }) => text.match(/<time/g).length)).toEqual([25, 5]);
  expect(second.text).not.toMatch(/Older|operator:/);
  expect((await admin.get(`${shop.activity}?before=%00`)).status).toBe(404);
});

test('a suspended merchant is told so, and cannot generate', async () => {
  await setSuspended(world.store, OPERATOR, shop.targetId, { suspended: true });
  // As from a form that was opened before the suspension.
  expect(await generate({ formId: 'abcdefghijkl' })).toMatchObject({
    status: 409,
    text: expect.stringContaining('This merchant is suspended'),
  });
});

test('a fault shows an error page with the request ID and no detail', async () => {
  world.dynamoDb.fault = () => 'deny';
  const { status, text, headers } = await admin.get(shop.home);
  expect([status, text.includes(headers.get('x-request-id')), text.includes('AccessDenied')]).toEqual([
    500,
    true,
    false,
  ]);
});
