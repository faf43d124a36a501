import { decodeJwt } from 'jose';
import { readFileSync } from 'node:fs';
import { ADMIN_ENDPOINTS } from '../../lambda/admin/endpoints';
import { MANAGEMENT, MANAGEMENT_PERMISSIONS, PLATFORM } from '../../lib/domain/credentials/holders';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { updateCredential } from '../../lib/operations/credentials/update';
import { inviteMember } from '../../lib/operations/members';
import { managementApi, manager } from '../support/management';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();
// Read from the API itself, so that a new route cannot go untested.
const ROUTES = ADMIN_ENDPOINTS.map(({ method, path, permission }) => [method, path, permission]);
let full, credential, rival, before;

const stored = async () =>
  (await world.items()).filter(({ pk, sk }) => !(pk + sk).includes('_management') && !pk.startsWith('client#'));

beforeAll(async () => {
  [full, credential, rival] = [await manager(world), await world.credential(), await world.credential()];
  await inviteMember(world.store, OPERATOR, credential.targetId, 'a@example.com', 'viewer');
});
beforeEach(async () => {
  world.advance(1000);
  before = await stored();
});

function send(api, method, pattern, { targetId = credential.targetId, clientId = credential.clientId } = {}) {
  const path = pattern
    .replace(':target_id', targetId)
    .replace(':client_id', clientId)
    .replace(':email', 'a@example.com');
  const bodies = {
    credentials: { name: 'New', full_access: true },
    members: { email: 'new@example.com', role: 'owner' },
    'a@example.com': method === 'PATCH' ? { role: 'owner' } : undefined,
    'console-links': { user: { id: '1', email: 'a@example.com' }, role: 'admin' },
  };
  return api(method, path, method === 'GET' ? undefined : bodies[path.split('/').at(-1)]);
}

test('the routes and their permissions are those of the reference', () => {
  const documented = [...readFileSync('docs/management.md', 'utf8').matchAll(/^\| `(\w+) (\/\S*)` \| `(\S+)`/gm)];
  const inDocs = (path) =>
    path.replace(':target_id', 'T').replace(':client_id', 'C').replace(':email', 'EMAIL').replace(':app_id', 'A');
  expect(ROUTES.map(([method, path, permission]) => `${method} ${inDocs(path)} ${permission}`).sort()).toEqual(
    documented.map((row) => row.slice(1).join(' ')).sort(),
  );
});

describe.each(ROUTES)('%s %s', (method, path, permission) => {
  afterEach(async () => expect(await stored()).toEqual(before));

  test("is a 401 with no token, a merchant's, a resource server's secret or a revoked credential's", async () => {
    const revoked = await manager(world);
    await revokeCredential(world.store, OPERATOR, revoked.credential.clientId);
    // A resource server gets no token, so its secret is all that it could send.
    const server = await world.credential({ targetId: PLATFORM, permissions: [] });
    before = await stored();
    for (const token of [undefined, await world.token(credential), server.clientSecret, revoked.token]) {
      const { status, headers, body } = await send(managementApi(world.url, token), method, path);
      expect([status, body.type, headers.get('www-authenticate')]).toEqual([
        401,
        'AccessDeniedError',
        expect.stringMatching(/^Bearer/),
      ]);
    }
  });

  test(`is a 403 without ${permission}, even if the token was given it`, async () => {
    const permissions = MANAGEMENT_PERMISSIONS.filter((each) => each !== permission);
    const narrowed = await manager(world);
    await updateCredential(world.store, OPERATOR, narrowed.credential.clientId, { permissions });
    const askedForLess = managementApi(world.url, await world.token(full.credential, { scope: permissions.join(' ') }));
    for (const api of [narrowed.api, askedForLess]) {
      expect(await send(api, method, path)).toMatchObject({
        status: 403,
        body: { message: expect.stringContaining(permission) },
      });
    }
  });

  if (path.includes(':target_id')) {
    test("is a 404 for an unknown merchant, the platform's own holders, and another merchant's credential", async () => {
      const places = [
        { targetId: 'nobody' },
        { targetId: PLATFORM },
        { targetId: MANAGEMENT, clientId: full.credential.clientId },
      ];
      if (path.includes(':client_id')) {
        places.push({ clientId: rival.clientId }, { clientId: full.credential.clientId });
      }
      for (const place of places) {
        expect([place, (await send(full.api, method, path, place)).status]).toEqual([place, 404]);
      }
    });
  }
});

test('a management token is for the management API alone, whatever audience the operator has set', async () => {
  expect(decodeJwt(full.token).aud).toBe(`${world.url}/admin`);
  const server = await world.credential({ targetId: PLATFORM, permissions: [] });
  for (const audience of [undefined, `${world.url}/admin`]) {
    world.redeploy({ audience, permissions: [{ name: 'merchants:read' }] });
    expect((await world.whoami(full.token)).status).toBe(401);
    expect((await world.post('/introspect', server, { token: full.token })).body).toEqual({ active: false });
    const lookAlike = await world.token(await world.credential());
    expect((await managementApi(world.url, lookAlike)('GET', '/merchants')).status).toBe(401);
  }
  world.redeploy();
});

test('a management token can be revoked alone', async () => {
  const { credential: own, token, api } = await manager(world);
  await world.post('/revoke', own, { token });
  expect((await api('GET', '/merchants')).status).toBe(401);
});

test('a store that fails is a 500 with no detail', async () => {
  world.dynamoDb.fault = () => 'deny';
  expect(await full.api('GET', '/merchants')).toMatchObject({
    status: 500,
    text: expect.not.stringContaining('AccessDenied'),
  });
  expect(world.lines().at(-1)).toMatchObject({
    event: 'listMerchants',
    outcome: 'error',
    clientId: full.credential.clientId,
  });
});
