import { createAdminClient } from '../../lib/admin/admin-client';
import { collect } from '../../lib/primitives/streams';
import { manager } from '../support/management';
import { failureOf, times } from '../support/tools';
import { useWorld } from '../support/world';

const world = useWorld();
let admin, options;
beforeEach(async () => {
  const { clientId, clientSecret } = (await manager(world)).credential;
  options = {
    clientId,
    clientSecret,
    tokenEndpoint: `${world.url}/token/`,
    now: world.now,
    sleep: async () => undefined,
  };
  admin = createAdminClient(options);
});

test('every method reaches its route', async () => {
  const { target_id: id } = await admin.merchants.create({ name: 'Shop', target_id: 'org|1' }, { onBehalfOf: 'Zoë' });
  const file = await admin.credentials.create(id, { name: 'Sync', full_access: true });
  await admin.credentials.update(id, file.client_id, { claims: { a: 1 } });
  await admin.credentials.rotate(id, file.client_id, { overlap_seconds: 60 });
  await admin.credentials.endOverlap(id, file.client_id);
  await admin.credentials.revoke(id, file.client_id);
  const shown = await admin.credentials.get(id, file.client_id);
  expect([shown.claims, shown.status, await collect(admin.credentials.list(id))]).toEqual([
    { a: 1 },
    'revoked',
    [shown],
  ]);
  const email = 'a/./b?@example.com';
  await admin.members.invite(id, { email, role: 'viewer' });
  await admin.members.update(id, email, { role: 'admin' });
  expect(await collect(admin.members.list(id))).toMatchObject([{ email, role: 'admin' }]);
  await admin.members.remove(id, email);
  expect((await admin.consoleLinks.create(id, { user: { id: '1', email }, role: 'viewer' })).url).toContain(
    '/console/link',
  );
  const trail = await collect(admin.audit.list(id));
  expect([trail.length, trail.at(-1).on_behalf_of]).toEqual([9, 'Zoë']);
  await admin.merchants.update(id, { suspended: true });
  await admin.merchants.delete(id);
  await expect(admin.merchants.get(id)).rejects.toMatchObject({
    name: 'AdminError',
    status: 404,
    requestId: expect.any(String),
  });
});

test('a list goes on past its first page', async () => {
  await times(101, () => world.merchant());
  expect(await collect(admin.merchants.list())).toHaveLength(101);
});

test('a call whose answer is lost is sent again, and makes nothing new', async () => {
  const answers = [];
  const lossy = createAdminClient({
    ...options,
    async fetch(url, init) {
      const response = await fetch(url, init);
      if (url.includes('/admin/') && answers.push(await response.clone().json()) % 2 === 1) {
        throw new Error('Lost.');
      }
      return response;
    },
  });
  const merchant = await lossy.merchants.create({ name: 'Once' });
  expect(merchant).toEqual(answers[0]);
  const error = await failureOf(lossy.credentials.create(merchant.target_id, { name: 'Sync', full_access: true }));
  expect(error).toMatchObject({ status: 409, clientId: answers[2].client_id });
});

test('a refusal names its field and is not retried, and a fault is tried four times', async () => {
  const count = () => world.lines().filter(({ event }) => event === 'createMerchant').length;
  const before = count();
  await expect(admin.merchants.create({ name: '' })).rejects.toMatchObject({ status: 400, field: 'name' });
  world.dynamoDb.fault = () => 'deny';
  await expect(admin.merchants.create({ name: 'X' })).rejects.toMatchObject({ status: 500 });
  expect(count() - before).toBe(5);
});

test('a missing ID or a misspelt option is refused', async () => {
  expect(() => admin.merchants.get('')).toThrow('missing');
  await expect(admin.merchants.get('x', { onBehalf: 'y' })).rejects.toThrow('no option onBehalf');
});
