import { createClient } from '../../lib/client';
import { getCredential } from '../../lib/operations/credentials/find';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { DAY, HOUR, MINUTE, parseDuration, toIso } from '../../lib/primitives/time';
import { readAudit } from '../../lib/store/audit';
import { keyPair, withAssertion } from '../support/assertions';
import { manager } from '../support/management';
import { signedAssertion } from '../support/own-key';
import { openShop } from '../support/shop';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld({ settings: { signingAlgorithm: 'ES256' } });
const pathOf = ({ targetId, clientId }) => `/merchants/${targetId}/credentials/${clientId}`;
const announced = async (...request) => (await world.requestToken(...request)).headers.get('x-credential-expires-at');
const inDays = (days) => toIso(world.now() + days * DAY);

describe('renewing', () => {
  // First, while our clock still agrees with the identity provider's.
  test('works in the console, where a form with no choice changes nothing', async () => {
    const shop = await openShop(world);
    const { clientId } = await world.credential({ targetId: shop.targetId, expiresIn: DAY });
    const [admin, page] = [await shop.as('admin'), `${shop.credentials}/${clientId}`];
    expect((await admin.get(page)).text).toContain('Change expiry');
    const expiryAfter = async (fields) => [
      (await admin.post(`${page}/expiry`, fields)).status,
      (await getCredential(world.store, clientId)).expiresAt,
    ];
    expect(await expiryAfter({})).toEqual([400, world.now() + DAY]);
    expect(await expiryAfter({ expiry: '90d' })).toEqual([303, world.now() + 90 * DAY]);
    expect(await expiryAfter({ expiry: '' })).toEqual([303, undefined]);
  });

  test('counts from now, may shorten, can remove the expiry, and is in the trail', async () => {
    const { api } = await manager(world);
    const credential = await world.credential({ expiresIn: 10 * DAY });
    const patch = async (body) => (await api('PATCH', pathOf(credential), body)).body.expires_at;
    expect(await patch({ expires_in: 365 * 86_400 })).toBe(inDays(365));
    expect(await patch({ permissions: ['orders:read'] })).toBe(inDays(365));
    expect(await patch({ expires_in: 86_400 })).toBe(inDays(1));
    expect(await patch({ expires_in: null })).toBeNull();
    const [latest] = (await api('GET', `/merchants/${credential.targetId}/audit`)).body.items;
    expect(latest).toMatchObject({
      action: 'credential.updated',
      before: { expires_at: inDays(1) },
      after: { expires_at: null },
    });
    world.advance(20 * DAY);
    await world.token(credential);
  });

  test('is refused out of range, and for a credential that has ended', async () => {
    const [expired, revoked, live] = await Promise.all(
      [MINUTE, DAY, DAY].map((expiresIn) => world.credential({ expiresIn })),
    );
    await revokeCredential(world.store, OPERATOR, revoked.clientId);
    world.advance(MINUTE);
    const { api } = await manager(world);
    for (const ended of [expired, revoked]) {
      const body = { message: expect.stringContaining('Generate new ones') };
      expect(await api('PATCH', pathOf(ended), { expires_in: null })).toMatchObject({ status: 409, body });
    }
    for (const expires_in of [0, -1, 3650 * 86_400 + 1]) {
      expect(await api('PATCH', pathOf(live), { expires_in })).toMatchObject({
        status: 400,
        body: { field: 'expires_in' },
      });
    }
  });

  describe('just before the expiry', () => {
    const isRenewal = ({ operation, input }) => operation === 'UpdateItem' && input.Key.pk.S.startsWith('client#');
    const isFirstWrite = ({ operation }) => operation === 'PutItem';
    const renew = ({ clientId }) => updateCredential(world.proxiedStore, OPERATOR, clientId, { expiresIn: DAY });

    test.each([
      ['before its write', isFirstWrite, () => undefined, 0],
      ['while its write is on the way', isRenewal, () => undefined, 2],
      ['and /token says so, while its write is on the way', isRenewal, (each) => world.requestToken(each), 0],
    ])('is refused if the expiry passes %s', async (_, isSlow, meanwhile, updates) => {
      const credential = await world.credential({ expiresIn: MINUTE });
      world.dynamoDb.fault = async (call) => {
        if (isSlow(call)) {
          world.dynamoDb.fault = undefined;
          world.advance(MINUTE);
          await meanwhile(credential);
        }
      };
      await expect(renew(credential)).rejects.toThrow(/expired.*Generate new ones/);
      expect((await world.requestToken(credential)).status).toBe(401);
      const { entries } = await readAudit(world.store, credential.targetId, { limit: 9 });
      expect(entries.filter(({ action }) => action === 'credential.updated')).toHaveLength(updates);
    });

    test('is taken back if it lands late and its answers are lost', async () => {
      const credential = await world.credential({ expiresIn: MINUTE });
      let lost = 0;
      world.dynamoDb.fault = (call) => isRenewal(call) && lost++ < 2 && (world.advance(MINUTE), 'lose reply');
      await expect(renew(credential)).rejects.toThrow('expired');
      expect((await world.requestToken(credential)).status).toBe(401);
    });

    test("does not take back another's renewal", async () => {
      const credential = await world.credential({ expiresIn: MINUTE });
      world.dynamoDb.fault = async ({ operation, input }) => {
        if (operation === 'UpdateItem' && input.Key.pk.S.startsWith('audit#')) {
          world.dynamoDb.fault = undefined;
          await updateCredential(world.store, OPERATOR, credential.clientId, { expiresIn: 30 * DAY });
          world.advance(MINUTE);
        }
      };
      await renew(credential);
      expect((await world.requestToken(credential)).status).toBe(200);
    });

    test('is refused from a slow clock, once /token has seen the expiry pass', async () => {
      const credential = await world.credential({ expiresIn: MINUTE });
      world.advance(MINUTE);
      await world.requestToken(credential);
      const slow = { ...world.store, now: () => world.now() - 1000 };
      await expect(updateCredential(slow, OPERATOR, credential.clientId, { expiresIn: DAY })).rejects.toThrow(
        'expired',
      );
    });
  });

  test("the record of a credential's making has its expiry", async () => {
    const { targetId } = await world.credential({ expiresIn: DAY });
    const { entries } = await readAudit(world.store, targetId, { limit: 1 });
    expect(entries).toMatchObject([{ action: 'credential.created', after: { expires_at: inDays(1) } }]);
  });

  test('a year is 365 days', () => expect(parseDuration('2y', 'It')).toBe(730 * DAY));

  test('a rotation leaves the expiry, and says when it is', async () => {
    const { api } = await manager(world);
    const credential = await world.credential({ expiresIn: 10 * DAY });
    expect((await api('POST', `${pathOf(credential)}/rotate`)).body.expires_at).toBe(inDays(10));
    expect((await api('GET', pathOf(credential))).body.expires_at).toBe(inDays(10));
  });
});

test('a token comes with the time at which what was presented stops working', async () => {
  expect(await announced(await world.credential())).toBeNull();
  const old = await world.credential({ expiresIn: 10 * DAY });
  const newer = await rotateSecret(world.store, OPERATOR, old.clientId, { overlap: DAY });
  const newest = await rotateSecret(world.store, OPERATOR, old.clientId, { overlap: 30 * DAY });
  expect([await announced(old), await announced(newer), await announced(newest)]).toEqual([1, 10, 10].map(inDays));

  const key = keyPair();
  const byKey = await world.credential({ expiresIn: 5 * DAY, publicKeys: [key.pem] });
  const assertion = await signedAssertion(key.privatePem, byKey.clientId, world.url, world.now());
  expect(await announced(byKey, withAssertion(assertion))).toBe(inDays(5));
});

describe('the client', () => {
  const clientFor = ({ clientId, clientSecret }, options) =>
    createClient({ clientId, clientSecret, tokenEndpoint: `${world.url}/token`, now: world.now, ...options });
  let warn;
  beforeEach(() => {
    warn = jest.spyOn(process, 'emitWarning').mockImplementation();
  });
  afterEach(() => warn.mockRestore());

  test('tells once, from 14 days before', async () => {
    const credential = await world.credential({ expiresIn: 14 * DAY + HOUR });
    const [told, counts] = [[], []];
    const client = clientFor(credential, { onExpiring: (notice) => told.push(notice) });
    for (let hours = 0; hours < 3; hours++) {
      await client.getToken();
      counts.push(told.length);
      world.advance(HOUR);
    }
    expect(counts).toEqual([0, 1, 1]);
    expect(told).toEqual([{ clientId: credential.clientId, expiresAt: new Date(credential.expiresAt) }]);
    expect(warn).not.toHaveBeenCalled();
  });

  test('warns by default, and only of an expiry', async () => {
    await clientFor(await world.credential()).getToken();
    await clientFor(await world.credential({ expiresIn: DAY })).getToken();
    expect(warn.mock.calls).toEqual([[expect.stringContaining(inDays(1)), { code: 'TOKENWELL_EXPIRING' }]]);
  });

  test('gives the token even if the callback fails', async () => {
    const credential = await world.credential({ expiresIn: DAY });
    for (const onExpiring of [() => JSON.parse('{'), () => Promise.reject(new Error('No.'))]) {
      expect(await clientFor(credential, { onExpiring }).getToken()).toMatch(/^eyJ/);
    }
    expect(() => clientFor(credential, { onExpiring: true })).toThrow('onExpiring must be a function');
  });
});

test('a credential shows where it was last used from, and a wrong secret does not move that', async () => {
  const { api } = await manager(world);
  const credential = await world.credential();
  const from = async () => (await api('GET', pathOf(credential))).body.last_used_from;
  expect(await from()).toBeNull();
  expect(await world.callsDuring(() => world.requestFrom('203.0.113.7', credential))).toEqual(['UpdateItem']);
  await world.requestFrom('203.0.113.8', { ...credential, clientSecret: (await world.credential()).clientSecret });
  expect(await from()).toBe('203.0.113.7');

  // Having passed before there was a list must not let an address pass afterwards.
  await api('PATCH', pathOf(credential), { allowed_ips: ['198.51.100.1'] });
  expect((await world.requestFrom('203.0.113.7', credential)).status).toBe(401);

  // Neither the list nor a renewal wipes the address of the last use.
  await api('PATCH', pathOf(credential), { expires_in: 3600 });
  expect(await from()).toBe('203.0.113.7');
  await world.requestFrom('198.51.100.1', credential);
  expect(await from()).toBe('198.51.100.1');
});

test("the platform's first credential is recorded as that, and not as a new merchant", async () => {
  await world.credential({ targetId: '_platform' });
  const { entries } = await readAudit(world.store, '_platform', { limit: 9 });
  expect(entries.map(({ action }) => action)).toEqual(['credential.created']);
});
