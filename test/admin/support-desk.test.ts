import { createAdminClient } from '../../lib/admin/admin-client';
import { MANAGEMENT, PLATFORM } from '../../lib/domain/credentials/holders';
import { CLIENT_ID, CLIENT_SECRET, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { blankMerchant } from '../../lib/domain/merchants/merchant';
import { createApp } from '../../lib/operations/apps/apps';
import { installApp } from '../../lib/operations/apps/install';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { inviteMember } from '../../lib/operations/members';
import { createMerchant } from '../../lib/operations/merchants/create';
import { collect } from '../../lib/primitives/streams';
import { SECOND } from '../../lib/primitives/time';
import { putItems } from '../../lib/store/backup/table-access';
import { ALL_MERCHANTS } from '../../lib/store/item-keys';
import { encodeMerchant } from '../../lib/store/merchant-item';
import { manager } from '../support/management';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld({ settings: { signingAlgorithm: 'ES256', partnerApps: true } });
let admin, api;

beforeAll(async () => {
  const desk = await manager(world, ['merchants:read', 'credentials:read', 'audit:read']);
  const { clientId, clientSecret } = desk.credential;
  admin = createAdminClient({ clientId, clientSecret, tokenEndpoint: `${world.url}/token`, now: world.now });
  api = desk.api;
});
beforeEach(() => world.advance(SECOND));

describe('a client ID alone', () => {
  const [redirectUri, scope] = ['https://partner.example/', ['orders:read']];
  let app;
  beforeAll(async () => {
    app = await createApp(world.store, OPERATOR, {
      name: 'App',
      permissions: 'all',
      app: { redirectUris: [redirectUri] },
    });
  });

  test('finds the merchant, and why the credential fails', async () => {
    const { clientId, targetId } = await world.credential();
    await world.requestToken({ clientId, clientSecret: newIdentifier(CLIENT_SECRET) });
    const found = await admin.credentials.find(clientId);
    expect(found).toMatchObject({ target_id: targetId, latest_refusal: { reason: expect.stringMatching(/secret/) } });
    expect(found).toEqual(await admin.credentials.get(targetId, clientId));
  });

  test('finds an installation', async () => {
    const targetId = await world.merchant();
    const consent = { targetId, appId: app.clientId, scope, agreedTo: scope, redirectUri, challenge: 'c'.repeat(43) };
    const { installationId } = await installApp(world.store, OPERATOR, consent);
    expect(await admin.credentials.find(installationId)).toMatchObject({ target_id: targetId, app_id: app.clientId });
  });

  test("does not tell the platform's own credentials from an unknown or malformed ID", async () => {
    const own = [
      app,
      await world.credential({ targetId: PLATFORM }),
      await world.credential({ targetId: MANAGEMENT, permissions: ['audit:read'] }),
    ];
    const unknown = await api('GET', `/credentials/${newIdentifier(CLIENT_ID)}`);
    for (const id of [...own.map(({ clientId }) => clientId), 'x'.repeat(3000)]) {
      const { status, body } = await api('GET', `/credentials/${id}`);
      expect([status, body]).toEqual([404, unknown.body]);
    }
  });

  test('finds an app for a caller who may read apps, but never a management credential', async () => {
    const full = await manager(world);
    const { status, body } = await full.api('GET', `/credentials/${app.clientId}`);
    expect([status, body]).toEqual([200, (await full.api('GET', `/apps/${app.clientId}`)).body]);
    expect((await full.api('GET', `/credentials/${full.credential.clientId}`)).status).toBe(404);
  });
});

test("the trail's subject is one credential, or one member in any case", async () => {
  const { clientId, targetId } = await world.credential();
  await world.credential({ targetId });
  await revokeCredential(world.store, OPERATOR, clientId);
  await inviteMember(world.store, OPERATOR, targetId, 'bea@example.com', 'viewer');
  const actionsOf = async (entries) => (await collect(entries)).map(({ action }) => action).sort();
  const life = ['credential.created', 'credential.revoked'];
  expect(await actionsOf(admin.audit.search(targetId, { subject: clientId }))).toEqual(life);
  expect(await actionsOf(admin.audit.listAll({ subject: clientId }))).toEqual(life);
  expect(await actionsOf(admin.audit.search(targetId, { subject: clientId.toUpperCase() }))).toEqual([]);
  expect(await actionsOf(admin.audit.search(targetId, { subject: 'Bea@Example.com' }))).toEqual(['member.invited']);
});

describe('a search of merchants', () => {
  const idsFor = async (text) => (await collect(admin.merchants.search(text))).map((each) => each.target_id);
  beforeAll(async () => {
    const names = { 'org|Honey': 'Café & Sons 100%', 'org|2': 'Honey Jar', 'org|3': 'Κόσμος' };
    for (const [targetId, name] of Object.entries(names)) {
      await createMerchant(world.store, OPERATOR, { targetId, name });
    }
  });

  test.each([
    ['HONEY', ['org|2', 'org|Honey']],
    [' jar  one ', ['org|2']],
    ['cafe & 100%', ['org|Honey']],
    ['ΚΟΣ', ['org|3']],
    ['.*', []],
    ['Management', []],
    ['x'.repeat(200), []],
  ])('finds case %#', async (text, ids) => expect(await idsFor(text)).toEqual(ids));

  test('is refused if it is missing, blank or too long', async () => {
    expect(() => admin.merchants.search(undefined)).toThrow('missing');
    for (const text of ['', ' ', '\u00b4', '\u0301', 'x'.repeat(201)]) {
      await expect(idsFor(text)).rejects.toMatchObject({ status: 400, field: 'q' });
    }
  });

  test('ends a page when time runs out, and loses no merchant', async () => {
    world.dynamoDb.fault = ({ operation }) => void (operation === 'BatchGetItem' && world.advance(15 * SECOND));
    const { body } = await api('GET', '/merchants?q=honey');
    expect(body).toEqual({ items: [], next_cursor: expect.any(String) });
    expect(await idsFor('honey')).toEqual(['org|2', 'org|Honey']);
  });

  test('ends a page after 2,000 merchants, and the next page goes on from there', async () => {
    const ids = Array.from({ length: 2001 }, (_, index) => String(10_000 + index));
    const stored = (targetId) => [
      encodeMerchant(blankMerchant(targetId, 'Seeded', world.now())),
      { v: 1, pk: ALL_MERCHANTS, sk: targetId },
    ];
    await putItems(world.store, ids.flatMap(stored));
    const { body: first } = await api('GET', '/merchants?q=12000');
    const { body: second } = await api('GET', `/merchants?q=12000&cursor=${first.next_cursor}`);
    expect([first.items, second]).toMatchObject([[], { items: [{ target_id: '12000' }], next_cursor: null }]);
  });
});
