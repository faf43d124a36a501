/** A restore adds what is missing or damaged, and undoes nothing that the table knows of. */
import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { restoreMerchant } from '../../lib/operations/backup/restore';
import { getCredential } from '../../lib/operations/credentials/find';
import { reportLeaks } from '../../lib/operations/credentials/leaks';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { acceptInvitations, changeMember, inviteMember, merchantsOf } from '../../lib/operations/members';
import { createMerchant } from '../../lib/operations/merchants/create';
import { deleteMerchant } from '../../lib/operations/merchants/delete';
import { setSuspended, updateMerchant } from '../../lib/operations/merchants/update';
import { sendJson } from '../../lib/local/http';
import { DAY } from '../../lib/primitives/time';
import { readAudit } from '../../lib/store/audit';
import { credentialKey, merchantKey } from '../../lib/store/item-keys';
import { getMerchant } from '../../lib/store/merchant-item';
import { getItem, updateItem } from '../../lib/store/table';
import { keyPair } from '../support/assertions';
import { backUp, lose, restore, shareOf } from '../support/backups';
import { importClients, sourceClient } from '../support/imports';
import { faultFor } from '../support/proxy';
import { failureOf } from '../support/tools';
import { OPERATOR, startWorld } from '../support/world';

const SETTINGS = { signingAlgorithm: 'ES256', migration: {} };
const PERSON = { identity: 'member', verifiedEmail: 'member@a.co' };
let world, other, old, current, backup;

const run = (operation, ...given) => (world.advance(1000), operation(world.store, OPERATOR, ...given));
const statusOf = async (credential, where = world) => (
  where.advance(1000),
  (await where.requestToken(credential)).status
);
const isCredential = ({ pk }) => pk === `client#${old.clientId}`;
const isMerchant = ({ pk }) => pk === 'merchant#shop';
const membersOf = async ({ store }) =>
  (await getMerchant(store, 'shop')).members.map(({ email, role }) => `${email} ${role}`);

/** The other deployment makes a merchant with the same ID, at another time. */
async function makeShopApart() {
  other.advance(1);
  await createMerchant(other.store, OPERATOR, { targetId: 'shop', name: 'Own' });
}

beforeEach(async () => {
  [world, other] = [await startWorld({ settings: SETTINGS }), await startWorld({ settings: SETTINGS })];
  await run(createMerchant, { targetId: 'shop', name: 'Shop', claims: { plan: 'gold' } });
  old = await world.credential({ targetId: 'shop', name: 'Sync', expiresIn: 90 * DAY });
  current = await run(rotateSecret, old.clientId, { overlap: DAY });
  await run(inviteMember, 'shop', PERSON.verifiedEmail, 'admin');
  await acceptInvitations(world.store, PERSON);
  backup = await backUp(world.store);
});
afterEach(() => Promise.all([world.close(), other.close()]));

test('into an empty deployment it brings the same IDs, secrets, members, revoked tokens and trail, once', async () => {
  await world.post('/revoke', current, { token: await world.token(current) });
  const manager = await world.credential({ targetId: MANAGEMENT });
  const erased = await world.merchant();
  await run(setSuspended, erased, { suspended: true });
  await run(deleteMerchant, erased);
  backup = await backUp(world.store);
  const counts = { restored: 12, unchanged: 0, kept: 0 };
  expect([await restore(other.store, backup, { dryRun: true }), await other.items()]).toEqual([counts, []]);
  expect(await restore(other.store, backup)).toEqual(counts);

  const comparable = async (where) =>
    (await where.items())
      .filter(({ pk }) => !pk.startsWith('person#email'))
      // Of an erased merchant, a backup holds the marker and not the erasure's entry.
      .filter(({ pk, sk }) => pk !== `audit#${erased}` && !(pk === 'index#trail' && sk.endsWith(erased)))
      .map((item) => ({ ...item, statusVersion: 0, appliedStatusVersion: 0, invitedAt: 0 }))
      .map((item) =>
        Object.entries(item)
          .filter(([name]) => !/^(t[1-9]\d*|mark)$/.test(name))
          .sort(),
      );
  expect(await comparable(other)).toEqual(await comparable(world));
  other.advance(world.now() - other.now());
  expect([await statusOf(old, other), await statusOf(current, other), await statusOf(manager, other)]).toEqual([
    200, 200, 200,
  ]);
  expect(await merchantsOf(other.store, PERSON)).toHaveLength(1);

  let again;
  const calls = await other.callsDuring(async () => (again = await restore(other.proxiedStore, backup)));
  expect([again, calls.filter((call) => !/Get|Query/.test(call))]).toEqual([
    { restored: 0, unchanged: 12, kept: 0 },
    [],
  ]);
});

/** Each change, with what the old and the current secret then get. */
const CHANGES = {
  'a revocation': [() => run(revokeCredential, old.clientId), [401, 401]],
  'a rotation': [() => run(rotateSecret, old.clientId, { overlap: 0 }), [400, 400]],
  'the end of an overlap': [() => run(endOverlap, old.clientId), [400, 200]],
  'a leak': [() => run(reportLeaks, [{ secret: current.clientSecret }]), [200, 400]],
  'a list of addresses': [() => run(updateCredential, old.clientId, { allowedIps: ['192.0.2.1'] }), [401, 401]],
  'an earlier expiry': [() => run(updateCredential, old.clientId, { expiresIn: 1000 }), [401, 401]],
  'a suspension': [() => run(setSuspended, 'shop', { suspended: true }), [401, 401]],
};
const HARMS = {
  'nothing is lost': () => undefined,
  'the trail is lost': () => lose(world, ({ pk }) => pk === 'audit#shop'),
  'both items are lost': () => lose(world, (item) => isCredential(item) || isMerchant(item)),
  'the merchant and the trail are lost': () => lose(world, (item) => isMerchant(item) || item.pk === 'audit#shop'),
  async 'both items are damaged, and the trail is lost'() {
    await updateItem(world.store, credentialKey(old.clientId), { createdAt: 'x' });
    await updateItem(world.store, merchantKey('shop'), { name: undefined });
    await lose(world, ({ pk }) => pk === 'audit#shop');
  },
};

test.each(Object.keys(CHANGES).flatMap((change) => Object.keys(HARMS).map((harm) => [change, harm])))(
  '%s stands when %s',
  async (change, harm) => {
    const [make, expected] = CHANGES[change];
    const token = await world.token(current);
    const made = await make();
    const tokenStatus = (world.advance(2000), (await world.whoami(token)).status);
    await HARMS[harm]();
    await restore(world.store, backup);
    expect([await statusOf(old), await statusOf(current), (await world.whoami(token)).status]).toEqual([
      ...expected,
      tokenStatus,
    ]);
    expect(made.clientSecret && (await statusOf(made))).toBe(made.clientSecret && 200);
    expect((await restore(world.store, backup)).restored).toBe(0);
  },
);

test('a lost merchant comes back with every change to its name, claims, members and credentials', async () => {
  const newer = await world.credential({ targetId: 'shop', name: 'Newer' });
  await run(updateCredential, old.clientId, { name: 'Renamed' });
  await run(updateMerchant, 'shop', { name: 'Other', claims: { plan: 'free' }, suspended: true });
  await run(setSuspended, 'shop', { suspended: false });
  await run(changeMember, 'shop', PERSON.verifiedEmail, undefined);
  await run(inviteMember, 'shop', 'new@a.co', 'owner');
  await acceptInvitations(world.store, { identity: 'new', verifiedEmail: 'new@a.co' });
  await run(changeMember, 'shop', 'new@a.co', 'viewer');
  const { name, claims, members, roster, suspended } = await getMerchant(world.store, 'shop');
  await lose(world, isMerchant);
  expect(await restore(world.store, backup)).toMatchObject({ restored: 1, kept: 0 });
  expect(await getMerchant(world.store, 'shop')).toMatchObject({ name, claims, members, roster, suspended });
  expect((await getCredential(world.store, newer.clientId)).merchantClaims).toEqual({ plan: 'free' });
});

test('a lost credential comes back with its later settings and keys', async () => {
  const [first, second] = [keyPair().pem, keyPair().pem];
  await run(updateCredential, old.clientId, { publicKeys: [first, second], tokenLifetimeSeconds: 60 });
  backup = await backUp(world.store);
  const settings = { permissions: ['orders:read'], claims: { a: 1 }, assertions: 'compatible' };
  const { publicKeys } = await run(updateCredential, old.clientId, {
    ...settings,
    publicKeys: [second, keyPair().pem],
    tokenLifetimeSeconds: null,
    expiresIn: null,
  });
  await lose(world, isCredential);
  await restore(world.store, backup);
  expect(await getCredential(world.store, old.clientId)).toMatchObject({
    ...settings,
    publicKeys,
    tokenLifetimeSeconds: undefined,
    expiresAt: undefined,
  });
});

test("a lost credential does not go through another's changes", async () => {
  await run(revokeCredential, (await world.credential({ targetId: 'shop' })).clientId);
  await lose(world, isCredential);
  await restore(world.store, backup);
  expect(await statusOf(current)).toBe(200);
});

test('it names what the table has kept, and who has yet to sign in', async () => {
  const restoreShop = () => run(restoreMerchant, shareOf(backup, 'shop'));
  expect(await restoreShop()).toMatchObject({ keptIds: [], revived: [], invited: [] });
  await run(inviteMember, 'shop', 'new@a.co', 'viewer');
  await run(endOverlap, old.clientId);
  expect(await restoreShop()).toMatchObject({ keptIds: ['shop', old.clientId], invited: ['new@a.co'] });
});

test('a secret that was made and leaked after the backup stays ended', async () => {
  const made = await run(rotateSecret, old.clientId, { overlap: DAY });
  await run(reportLeaks, [{ secret: made.clientSecret }]);
  await lose(world, isCredential);
  await restore(world.store, backup);
  expect([await statusOf(made), await statusOf(await run(rotateSecret, old.clientId, { overlap: 0 }))]).toEqual([
    400, 200,
  ]);
});

test('a removed member and a deleted merchant stay so', async () => {
  await run(changeMember, 'shop', PERSON.verifiedEmail, undefined);
  expect([await restore(world.store, backup), await membersOf(world)]).toEqual([
    { restored: 0, unchanged: 6, kept: 1 },
    [],
  ]);
  await run(setSuspended, 'shop', { suspended: true });
  await run(deleteMerchant, 'shop');
  const items = await world.items();
  expect([await restore(world.store, backup), await world.items()]).toEqual([
    { restored: 0, unchanged: 0, kept: 7 },
    items,
  ]);
});

test("a deleted merchant's marker moves, and erases nothing", async () => {
  await restore(other.store, backup);
  await run(setSuspended, 'shop', { suspended: true });
  await run(deleteMerchant, 'shop');
  const marker = await backUp(world.store);
  expect([await restore(other.store, marker), await statusOf(current, other), await membersOf(other)]).toEqual([
    { restored: 2, unchanged: 0, kept: 0 },
    401,
    ['member@a.co admin'],
  ]);
  await expect(restore(other.store, marker, { overwrite: true })).rejects.toThrow('already deleted');
});

test("an item of a newer format, and another merchant's imported ID, are left alone", async () => {
  await importClients(other, [sourceClient({ clientId: 'moved', targetId: 'rival' })]);
  await importClients(world, [sourceClient({ clientId: 'moved', targetId: 'shop' })]);
  await updateItem(other.store, credentialKey(old.clientId), { v: 9 });
  const read = () => Promise.all(['moved', old.clientId].map((id) => getItem(other.store, credentialKey(id))));
  const before = await read();
  backup = await backUp(world.store);
  for (const overwrite of [false, true]) {
    expect([(await restore(other.store, backup, { overwrite })).kept, await read()]).toEqual([3, before]);
  }
});

test('a later backup brings a copy up to date, and an earlier one then changes nothing', async () => {
  await restore(other.store, backup);
  await run(endOverlap, old.clientId);
  await run(updateMerchant, 'shop', { claims: {} });
  await run(changeMember, 'shop', PERSON.verifiedEmail, 'viewer');
  const newer = await world.credential({ targetId: 'shop' });
  expect(await restore(other.store, await backUp(world.store))).toMatchObject({ restored: 7, kept: 0 });
  expect(await restore(other.store, backup)).toMatchObject({ restored: 0, kept: 2 });
  expect([await statusOf(old, other), await statusOf(newer, other), await membersOf(other)]).toEqual([
    400,
    200,
    ['member@a.co viewer'],
  ]);
  expect((await getCredential(other.store, old.clientId)).merchantClaims).toEqual({});
});

test('where both sides have changed a credential, a revocation still comes over', async () => {
  await restore(other.store, backup);
  await updateCredential(other.store, OPERATOR, old.clientId, { permissions: ['orders:read'] });
  await run(revokeCredential, old.clientId);
  await restore(other.store, await backUp(world.store));
  expect(await getCredential(other.store, old.clientId)).toMatchObject({
    permissions: ['orders:read'],
    revokedAt: world.now(),
  });
});

test('a merchant that the other deployment made itself gains the credentials and members, once', async () => {
  await makeShopApart();
  const own = await other.credential({ targetId: 'shop', name: 'Sync' });
  await restore(other.store, backup);
  const { name, roster } = await getMerchant(other.store, 'shop');
  expect([name, roster.map((entry) => entry.name), await membersOf(other)]).toEqual([
    'Own',
    ['Sync', 'Sync (2)'],
    ['member@a.co admin'],
  ]);
  expect([await statusOf(own, other), await statusOf(current, other)]).toEqual([200, 200]);
  await changeMember(other.store, OPERATOR, 'shop', PERSON.verifiedEmail, undefined);
  expect([(await restore(other.store, backup)).restored, await membersOf(other)]).toEqual([0, []]);
});

test.each([
  [PERSON.verifiedEmail, ['member@a.co viewer']],
  ['own@a.co', ['own@a.co viewer', 'member@a.co admin']],
])('a merchant that was made apart keeps its own member %s', async (email, members) => {
  await makeShopApart();
  await inviteMember(other.store, OPERATOR, 'shop', email, 'viewer');
  await restore(other.store, backup);
  expect(await membersOf(other)).toEqual(members);
});

describe('where the evidence is itself harmed', () => {
  const lastRecord = async () => {
    const { pk, sk } = (await world.items()).findLast(({ pk }) => pk === 'audit#shop');
    return { pk, sk };
  };

  test("a lost merchant's newer credentials are listed again, and a suspension reaches them", async () => {
    const newer = await world.credential({ targetId: 'shop' });
    for (const suspended of [true, false, true, false]) {
      await run(setSuspended, 'shop', { suspended });
    }
    await lose(world, (item) => isMerchant(item) || isCredential(item) || item.pk === 'audit#shop');
    await restore(world.store, backup);
    expect([(await getCredential(world.store, newer.clientId)).name, await statusOf(newer)]).toEqual([
      newer.clientId,
      200,
    ]);
    await run(setSuspended, 'shop', { suspended: true });
    expect(await statusOf(newer)).toBe(401);
  });

  test.each([
    ['is still pending', () => ({ pendingOn: credentialKey(old.clientId) })],
    ['has no action', () => ({ action: undefined })],
    ['is pending on nonsense', () => ({ pendingOn: 7 })],
  ])('a revocation stands when its record %s and its item is lost', async (_, harm) => {
    await run(revokeCredential, old.clientId);
    await updateItem(world.store, await lastRecord(), harm());
    await lose(world, isCredential);
    await restore(world.store, backup);
    expect((await getCredential(world.store, old.clientId)).revokedAt).toBe(world.now());
  });

  test('a damaged record is put back', async () => {
    const key = await lastRecord();
    const sound = await getItem(world.store, key);
    await updateItem(world.store, key, { at: 'x' });
    expect([(await restore(world.store, backup)).restored, await getItem(world.store, key)]).toEqual([1, sound]);
  });

  test('a grant whose record is still pending does not come back', async () => {
    await run(inviteMember, 'shop', 'new@a.co', 'owner');
    await updateItem(world.store, await lastRecord(), { pendingOn: merchantKey('shop') });
    await lose(world, isMerchant);
    await restore(world.store, backup);
    expect(await membersOf(world)).toEqual(['member@a.co admin']);
  });

  test.each([
    [{ delta: undefined }, { suspended: false, members: [] }],
    [{ at: 'x' }, { suspended: true, claims: {}, members: [] }],
  ])('a change of role that is harmed with %j allows the least', async (harm, expected) => {
    await run(changeMember, 'shop', PERSON.verifiedEmail, 'owner');
    await updateItem(world.store, await lastRecord(), harm);
    await lose(world, isMerchant);
    await restore(world.store, backup);
    expect(await getMerchant(world.store, 'shop')).toMatchObject(expected);
  });

  test('a record that the backup lacks is not replayed over later changes', async () => {
    await run(updateCredential, old.clientId, { allowedIps: ['127.0.0.1'] });
    const { sk } = await lastRecord();
    await run(updateCredential, old.clientId, { allowedIps: ['192.0.2.1'] });
    const [share] = await backUp(world.store);
    await lose(world, isCredential);
    await restore(world.store, [{ ...share, records: share.records.filter((record) => record.sk !== sk) }]);
    expect(await statusOf(current)).toBe(401);
  });

  test.each([
    ['whole', { revokedAt: 'x' }, [400, 200]],
    ['whole', { secrets: 'x', permissions: undefined }, [400, 200]],
    ['lost', { xabc: 'x' }, [400, 200]],
    ['lost', { revokedAt: 'x' }, [400, 401]],
    ['lost', { secrets: 'x' }, [401, 401]],
  ])(
    'with the trail %s, a credential that is damaged with %j allows no more than before',
    async (trail, harm, expected) => {
      await run(endOverlap, old.clientId);
      await lose(world, ({ pk }) => trail === 'lost' && pk === 'audit#shop');
      await updateItem(world.store, credentialKey(old.clientId), harm);
      await restore(world.store, backup);
      expect([await statusOf(old), await statusOf(current)]).toEqual(expected);
    },
  );

  test.each(['whole', 'lost'])(
    'a removed key and member stay out of damaged items, with the trail %s',
    async (trail) => {
      await run(updateCredential, old.clientId, { publicKeys: [keyPair().pem] });
      backup = await backUp(world.store);
      await run(updateCredential, old.clientId, { publicKeys: [] });
      await run(changeMember, 'shop', PERSON.verifiedEmail, undefined);
      await lose(world, ({ pk }) => trail === 'lost' && pk === 'audit#shop');
      await updateItem(world.store, credentialKey(old.clientId), { createdAt: 'x' });
      await updateItem(world.store, merchantKey('shop'), { members: 'x' });
      await restore(world.store, backup);
      expect([(await getCredential(world.store, old.clientId)).publicKeys, await membersOf(world)]).toEqual([[], []]);
    },
  );

  test('a damaged revoked token is saved all the same', async () => {
    const token = await world.token(current);
    await world.post('/revoke', current, { token });
    const isRevocation = ({ sk }) => sk.startsWith('revoked#');
    const { pk, sk } = (await world.items()).find(isRevocation);
    await updateItem(world.store, { pk, sk }, { v: 'x', ttl: undefined });
    backup = await backUp(world.store);
    await lose(world, isRevocation);
    await restore(world.store, backup);
    expect((await world.whoami(token)).status).toBe(401);
  });
});

test('changes on both sides survive backups that go there and back', async () => {
  await restore(other.store, backup);
  await run(updateCredential, old.clientId, { allowedIps: ['192.0.2.1'] });
  await run(changeMember, 'shop', PERSON.verifiedEmail, undefined);
  other.advance(world.now() - other.now() + 1000);
  await updateCredential(other.store, OPERATOR, old.clientId, { claims: { a: 1 } });
  await updateMerchant(other.store, OPERATOR, 'shop', { name: 'Other' });
  await restore(other.store, await backUp(world.store));
  await restore(world.store, await backUp(other.store));
  expect([await statusOf(current), await membersOf(world)]).toEqual([401, []]);
});

test("a suspension comes over to a merchant that was made apart, whatever that one's past", async () => {
  await makeShopApart();
  await setSuspended(other.store, OPERATOR, 'shop', { suspended: true });
  await setSuspended(other.store, OPERATOR, 'shop', { suspended: false });
  await run(setSuspended, 'shop', { suspended: true });
  await restore(other.store, await backUp(world.store));
  expect(await statusOf(current, other)).toBe(401);
});

describe('an overwrite', () => {
  const overwrite = async (options) => {
    const { counts, revived } = await run(restoreMerchant, shareOf(backup, 'shop'), { ...options, overwrite: true });
    return [counts, revived.map(({ subject, what }) => `${subject === 'shop' ? 'shop' : 'client'}: ${what}`)];
  };

  test('goes back, lists what that revives, and records it', async () => {
    const rotated = await run(rotateSecret, old.clientId, { overlap: 0 });
    const newer = await world.credential({ targetId: 'shop' });
    await run(updateCredential, old.clientId, { allowedIps: ['192.0.2.1'] });
    await run(changeMember, 'shop', PERSON.verifiedEmail, 'viewer');
    await run(setSuspended, 'shop', { suspended: true });
    const secrets = [current, old].map(({ clientSecret }) => `client: the secret …${clientSecret.slice(-4)}`);
    const expected = [
      { restored: 2, unchanged: 5, kept: 0 },
      ['shop: the merchant', 'shop: the member member@a.co (admin)', 'client: any address', ...secrets],
    ];
    expect([await overwrite({ dryRun: true }), await statusOf(newer)]).toEqual([expected, 401]);
    expect(await overwrite()).toEqual(expected);
    expect([await statusOf(old), await statusOf(current), await statusOf(rotated), await statusOf(newer)]).toEqual([
      200, 200, 400, 200,
    ]);
    const { entries } = await readAudit(world.store, 'shop', { limit: 2 });
    expect(entries).toMatchObject([
      { action: 'credential.restored', after: { allowed_ips: [] } },
      { action: 'merchant.restored', after: { suspended: false } },
    ]);
    expect(JSON.stringify(entries)).not.toContain(current.secrets[0].hash);
    expect(await overwrite()).toEqual([{ restored: 0, unchanged: 7, kept: 0 }, []]);
  });

  test('revives a revoked credential, and a plain restore does not then revoke it again', async () => {
    await run(revokeCredential, old.clientId);
    const revoked = await backUp(world.store);
    expect((await overwrite())[1]).toEqual(['client: the credential']);
    await restore(world.store, revoked);
    expect(await statusOf(current)).toBe(200);
  });

  test('lists what it makes last longer', async () => {
    await run(rotateSecret, old.clientId, { overlap: 2 * DAY });
    await run(updateCredential, old.clientId, { expiresIn: 10 * DAY });
    expect((await overwrite())[1]).toEqual([
      `client: the secret …${current.clientSecret.slice(-4)}, for longer`,
      'client: a later expiry',
    ]);
  });

  test('is replayed, if the credential is then lost', async () => {
    await run(revokeCredential, old.clientId);
    await overwrite();
    await lose(world, isCredential);
    await restore(world.store, backup);
    expect(await statusOf(current)).toBe(200);
  });

  test('refuses a merchant of a newer format, and writes nothing', async () => {
    await updateItem(world.store, merchantKey('shop'), { v: 9 });
    const items = await world.items();
    expect([await failureOf(overwrite()), await world.items()]).toEqual([
      expect.objectContaining({ kind: 'conflict', message: expect.stringContaining('newer format') }),
      items,
    ]);
  });

  test('brings back a deleted merchant', async () => {
    await run(setSuspended, 'shop', { suspended: true });
    await run(deleteMerchant, 'shop');
    expect(await overwrite()).toEqual([
      { restored: 7, unchanged: 0, kept: 0 },
      [
        'shop: the merchant',
        'shop: other claims: {"plan":"gold"}',
        'shop: the member member@a.co (admin)',
        'shop: an earlier sign-in of member@a.co',
        'client: the credential',
      ],
    ]);
    expect([await statusOf(current), (await merchantsOf(world.store, PERSON)).length]).toEqual([200, 1]);
  });
});

test('a backup leaves out what it cannot read, names it, and keeps the rest', async () => {
  const { targetId } = await world.credential();
  const [{ pk, sk }] = shareOf(backup, 'shop').records;
  for (const key of [merchantKey(targetId), credentialKey(old.clientId), { pk, sk }]) {
    await updateItem(world.store, key, { v: 9 });
  }
  const named = [];
  expect(await backUp(world.store, (name) => named.push(name))).toMatchObject([
    { credentials: [], records: { length: 4 } },
  ]);
  expect(named.sort()).toEqual([`${pk} ${sk}`, `client#${old.clientId} -`, `merchant#${targetId} -`]);
});

test('writes that DynamoDB leaves undone are sent again, but not for ever', async () => {
  const leaveAll = ({ operation, input }) =>
    operation === 'BatchWriteItem' && ((response) => sendJson(response, 200, { UnprocessedItems: input.RequestItems }));
  const random = jest.spyOn(Math, 'random').mockReturnValue(0);
  other.dynamoDb.fault = leaveAll;
  await expect(restore(other.proxiedStore, backup)).rejects.toThrow('unwritten');
  expect(await statusOf(current, other)).toBe(401);
  const fiveTimes = faultFor(5, true, leaveAll);
  other.dynamoDb.fault = (call) => fiveTimes(call) && leaveAll(call);
  await restore(other.proxiedStore, backup);
  random.mockRestore();
  expect([(await restore(other.store, backup)).restored, await statusOf(current, other)]).toEqual([0, 200]);
});

test('a restore leaves a record of a newer format as it is', async () => {
  const [{ pk, sk }] = shareOf(backup, 'shop').records;
  await updateItem(world.store, { pk, sk }, { v: 9 });
  await restore(world.store, backup);
  expect((await getItem(world.store, { pk, sk })).v).toBe(9);
});
