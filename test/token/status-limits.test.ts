import { decodeJwt } from 'jose';
import { PLATFORM } from '../../lib/domain/credentials/holders';
import { setSuspended } from '../../lib/operations/merchants/update';
import { MINUTE } from '../../lib/primitives/time';
import { call, FORM, formOf } from '../support/http';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();
let client, token;
beforeEach(async () => {
  world.redeploy();
  client = await world.credential();
  token = await world.token(client);
});

test.each(['/introspect', '/revoke'])('%s takes 16 KiB and not a byte more', async (path) => {
  const form = `${formOf(client, { token })}&padding=`;
  const send = (bytes) => call(world.url + path, { method: 'POST', headers: FORM, body: form.padEnd(bytes, 'x') });
  expect((await send(16_384)).status).toBe(200);
  expect(await send(16_385)).toMatchObject({ status: 400, text: expect.stringContaining('16 KiB') });
});

test('a token that has just expired can be revoked for as long as a verifier takes it', async () => {
  world.advance(902_000);
  expect((await world.whoami(token)).status).toBe(200);
  await world.post('/revoke', client, { token });
  expect((await world.whoami(token)).status).toBe(401);
});

test('a token is inactive from the very millisecond of its exp', async () => {
  const isActive = async () => (await world.post('/introspect', client, { token })).body.active;
  world.advance(decodeJwt(token).exp * 1000 - world.now() - 1);
  expect(await isActive()).toBe(true);
  world.advance(1);
  expect(await isActive()).toBe(false);
});

test('a revocation is kept for an hour past the end of its token', async () => {
  await world.post('/revoke', client, { token });
  const { input } = world.dynamoDb.calls.findLast(({ operation }) => operation === 'PutItem');
  expect(input.Item.ttl).toEqual({ N: String(decodeJwt(token).exp + 3600) });
});

test('a token ends with its credential, even while it is in date', async () => {
  const server = await world.credential({ targetId: PLATFORM, permissions: [] });
  const shortLived = await world.token(await world.credential({ expiresIn: MINUTE }));
  world.advance(MINUTE);
  expect((await world.post('/introspect', server, { token: shortLived })).body).toEqual({ active: false });
  expect((await world.whoami(shortLived)).status).toBe(401);
});

test('a suspended client cannot introspect', async () => {
  await setSuspended(world.store, OPERATOR, client.targetId, { suspended: true });
  expect((await world.post('/introspect', client, { token })).status).toBe(401);
});

test.each([
  ['audience', { audience: 'another' }, {}],
  ['type', { tokenType: 'JWT' }, {}],
  ['issuer', {}, { issuer: 'http://127.0.0.1:9' }],
])('a token of a former %s is inactive', async (_, settings, variables) => {
  world.redeploy({ audience: world.url, ...settings }, variables);
  expect((await world.post('/introspect', client, { token })).body).toEqual({ active: false });
});

test('only a token of an unknown key has the key ring read again', async () => {
  const header = Buffer.from(JSON.stringify({ alg: 'RS256', typ: 'at+jwt', kid: 'unknown' })).toString('base64url');
  const introspect = () => world.post('/introspect', client, { token: token.replace(/^[^.]+/, header) });
  expect(await world.callsDuring(() => world.post('/introspect', client, { token }))).not.toContain('GetSecretValue');
  expect(await world.callsDuring(introspect)).toContain('GetSecretValue');
});

test('a refusal stands even if its token cannot be taken off the count', async () => {
  let writes = 0;
  world.dynamoDb.fault = () => (++writes > 1 ? 'deny' : undefined);
  expect((await world.requestToken(client, { scope: 'no:such' })).body.error).toBe('invalid_scope');
});

test('Retry-After is a second, even if the window is about to open', async () => {
  world.redeploy({ requestsPerSecond: 1 });
  world.advance(999);
  const { status, headers } = await world.requestToken(client);
  expect([status, headers.get('retry-after'), headers.get('x-content-type-options')]).toEqual([429, '1', 'nosniff']);
});
