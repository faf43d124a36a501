import { inviteMember } from '../../lib/operations/members';
import { deleteAndFreeTargetId } from '../../lib/operations/merchants/delete';
import { HOUR } from '../../lib/primitives/time';
import { manager } from '../support/management';
import { faultFor } from '../support/proxy';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();
const KEY = { 'idempotency-key': 'one' };
let api, credential, shop;
beforeEach(async () => {
  ({ api } = await manager(world));
  credential = await world.credential();
  shop = `/merchants/${credential.targetId}`;
});

test('an answer that holds a secret may not be cached', async () => {
  const { status, headers } = await api('POST', `${shop}/credentials`, { name: 'Sync', full_access: true });
  expect([status, headers.get('cache-control')]).toEqual([201, 'no-store']);
});

test('On-Behalf-Of takes no control character, and brings no secret into the trail', async () => {
  const rename = (user) => api('PATCH', shop, { name: 'New' }, { 'on-behalf-of': user });
  expect(await rename('user\t7')).toMatchObject({ status: 400, body: { field: 'On-Behalf-Of' } });
  await rename(`user ${credential.clientSecret}`);
  expect((await api('GET', `${shop}/audit?limit=1`)).body.items).toMatchObject([{ on_behalf_of: 'user [redacted]' }]);
});

test("an idempotency key does not carry one merchant's request over to another", async () => {
  const invite = (path) => api('POST', `${path}/members`, { email: 'a@example.com', role: 'viewer' }, KEY);
  expect((await invite(shop)).status).toBe(201);
  expect(await invite(`/merchants/${await world.merchant()}`)).toMatchObject({
    status: 409,
    body: { field: 'Idempotency-Key' },
  });
});

test('a refused repeat does not free the key of a request that was carried out', async () => {
  const invite = () => api('POST', `${shop}/members`, { email: 'a@example.com', role: 'viewer' }, KEY);
  world.dynamoDb.fault = faultFor(1, 'deny', ({ input }) => JSON.stringify(input).includes('\\"status\\"'));
  expect((await invite()).status).toBe(201);
  await deleteAndFreeTargetId(world.store, OPERATOR, credential.targetId);
  expect((await invite()).status).toBe(404);
  expect((await api('POST', '/merchants', { name: 'Other' }, KEY)).body.field).toBe('Idempotency-Key');
});

test("a member's email may be sent back, but not changed", async () => {
  await inviteMember(world.store, OPERATOR, credential.targetId, 'a@example.com', 'viewer');
  const promote = (email) => api('PATCH', `${shop}/members/a@example.com`, { email, role: 'owner' });
  expect(await promote('b@example.com')).toMatchObject({ status: 400, body: { field: 'email' } });
  expect((await promote('A@example.com')).status).toBe(200);
});

test("a cursor of one merchant's trail does not fit another's", async () => {
  const { next_cursor } = (await api('GET', `${shop}/audit?limit=1`)).body;
  const follow = async (path) => (await api('GET', `${path}/audit?cursor=${next_cursor}`)).status;
  expect([await follow(shop), await follow(`/merchants/${await world.merchant()}`)]).toEqual([200, 400]);
});

test('a token that does not verify is told why', async () => {
  world.advance(HOUR);
  const { body, headers } = await api('GET', shop);
  expect([body.message, headers.get('www-authenticate')]).toEqual([
    expect.stringContaining('expired'),
    expect.stringContaining('invalid_token'),
  ]);
});

test.each([
  ['PATCH', { role: 'owner' }],
  ['DELETE', undefined],
])('%s of someone who is no member is a 404', async (method, body) => {
  expect((await api(method, `${shop}/members/nobody@example.com`, body)).status).toBe(404);
});

test("a claim's name has 1 to 100 ASCII characters, with no spaces", async () => {
  const setClaim = (name) => api('PATCH', shop, { claims: { [name]: 1 } });
  for (const name of ['', 'a b', 'é', 'x'.repeat(101)]) {
    expect(await setClaim(name)).toMatchObject({ status: 400, body: { field: 'claims' } });
  }
  expect((await setClaim('x'.repeat(100))).status).toBe(200);
});
