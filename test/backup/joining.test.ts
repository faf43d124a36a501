/** A lost item comes back along its records' chain, and two versions join fact by fact. */
import { restoreMerchant } from '../../lib/operations/backup/restore';
import { getCredential, listCredentials } from '../../lib/operations/credentials/find';
import { reportLeaks } from '../../lib/operations/credentials/leaks';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { acceptInvitations, changeMember, inviteMember } from '../../lib/operations/members';
import { createMerchant } from '../../lib/operations/merchants/create';
import { deleteMerchant } from '../../lib/operations/merchants/delete';
import { setSuspended, updateMerchant } from '../../lib/operations/merchants/update';
import { DAY, MINUTE } from '../../lib/primitives/time';
import { readAudit } from '../../lib/store/audit';
import { encodeDelta } from '../../lib/store/changes';
import { credentialKey } from '../../lib/store/item-keys';
import { getMerchant } from '../../lib/store/merchant-item';
import { updateItem } from '../../lib/store/table';
import { keyPair } from '../support/assertions';
import { backUp, lose, shareOf } from '../support/backups';
import { dieAfter } from '../support/proxy';
import { OPERATOR, useWorld } from '../support/world';

const SETTINGS = { signingAlgorithm: 'ES256' };
const [old, moved] = [useWorld({ settings: SETTINGS }), useWorld({ settings: SETTINGS })];
const KEY = keyPair().pem;
let credential, id;

const on = (world, operation, ...given) => (world.advance(1000), operation(world.store, OPERATOR, ...given));
const save = async (world) => shareOf(await backUp(world.store), 'shop');
const restoreTo = (world, backup, options) => on(world, restoreMerchant, backup, options);
const move = async (from = old, to = moved) => restoreTo(to, await save(from), { isOtherPool: true });
const statusOn = async (world, secret = credential) => (world.advance(1000), (await world.requestToken(secret)).status);
const loseCredential = (world) => lose(world, ({ pk, sk }) => pk === `client#${id}` && sk === '-');
const loseMerchant = (world) => lose(world, ({ pk }) => pk === 'merchant#shop');
const membersOn = async ({ store }) =>
  (await getMerchant(store, 'shop')).members.map(({ email, role, identity }) => `${email} ${role} ${identity}`);
const signIn = (world, email, identity) => acceptInvitations(world.store, { identity, verifiedEmail: email });
const reasonsOf = ({ notes }) =>
  notes.map(({ subject, why }) => `${subject === id ? 'client' : subject}: ${why}`).join('\n');

beforeEach(async () => {
  await Promise.all([old, moved].map((world) => lose(world, () => true)));
  await on(old, createMerchant, { targetId: 'shop', name: 'Shop' });
  credential = await old.credential({ targetId: 'shop', name: 'Sync', expiresIn: 90 * DAY });
  id = credential.clientId;
  await on(old, inviteMember, 'shop', 'a@a.co', 'owner');
  await on(old, inviteMember, 'shop', 'b@a.co', 'admin');
});

describe('a lost credential', () => {
  async function comesBack(backup) {
    await loseCredential(old);
    const result = await restoreTo(old, backup);
    expect((await restoreTo(old, backup)).counts.restored).toBe(0);
    return reasonsOf(result);
  }

  test('has its new key, and not the secret that was ended', async () => {
    const backup = await save(old);
    const { publicKeys } = await on(old, updateCredential, id, { addPublicKeys: [KEY] });
    await on(old, endOverlap, id);
    expect([await comesBack(backup), await statusOn(old)]).toEqual(['', 400]);
    expect((await getCredential(old.store, id)).publicKeys).toEqual(publicKeys);
  });

  test('keeps the successor of a leaked secret, and an overlap', async () => {
    const backup = await save(old);
    const second = await on(old, rotateSecret, id, { overlap: DAY });
    await on(old, reportLeaks, [{ secret: credential.clientSecret }]);
    const third = await on(old, rotateSecret, id, { overlap: DAY });
    await comesBack(backup);
    expect([await statusOn(old), await statusOn(old, second), await statusOn(old, third)]).toEqual([400, 200, 200]);
    old.advance(DAY);
    expect(await statusOn(old, second)).toBe(400);
  });

  test('stays revoked, though an earlier change came from a fast clock', async () => {
    const fast = { ...old.store, now: () => old.now() + 2 * MINUTE };
    await updateCredential(fast, OPERATOR, id, { permissions: ['orders:read'] });
    const backup = await save(old);
    await on(old, revokeCredential, id);
    expect([await comesBack(backup), await statusOn(old)]).toEqual(['', 401]);
  });

  test('keeps a narrowing that was never confirmed, and gains nothing from it', async () => {
    await on(old, updateCredential, id, { permissions: ['orders:read', 'orders:write'] });
    const backup = await save(old);
    const earlier = (await getCredential(old.store, id)).lastChange;
    old.dynamoDb.fault = ({ operation, input }) =>
      operation === 'UpdateItem' && input.Key.pk.S === 'audit#shop' && input.Key.sk.S !== earlier && 'deny';
    await updateCredential(old.proxiedStore, OPERATOR, id, { permissions: ['orders:read', 'events:read'] });
    expect(await comesBack(backup)).toMatch(/^client: A change was never confirmed/);
    expect((await getCredential(old.store, id)).permissions).toEqual(['orders:read']);
  });

  test('is not harmed by the record of a rotation that lost a race', async () => {
    let winner;
    old.dynamoDb.fault = async ({ operation }) => {
      if (operation === 'PutItem' && !winner) {
        winner = await on(old, rotateSecret, id, { overlap: 0 });
      }
    };
    const seen = `${credential.secrets[0].createdAt}-${credential.secrets[0].lastFour}`;
    await expect(rotateSecret(old.proxiedStore, OPERATOR, id, { overlap: 0, seen })).rejects.toThrow('already been');
    expect([await comesBack(await save(old)), await statusOn(old, winner)]).toEqual(['', 200]);
  });

  test('that is newer than the backup comes from the trail alone', async () => {
    const backup = await save(old);
    credential = await old.credential({ targetId: 'shop' });
    id = credential.clientId;
    await on(old, updateCredential, id, { permissions: ['orders:read'] });
    await comesBack(backup);
    expect((await old.requestToken(credential)).body.scope).toBe('orders:read');
  });

  test.each([
    ['has no values, as up to 0.3.0', (key) => updateItem(old.store, key, { delta: undefined })],
    ['is lost', (key) => lose(old, ({ sk }) => sk === key.sk)],
    [
      'changes an unknown fact',
      (key) => updateItem(old.store, key, encodeDelta({ parents: [''], edits: [{ fact: 'x' }] })),
    ],
    [
      'has damaged values',
      (key) => updateItem(old.store, key, { delta: '{"parents":[""],"edits":[{"fact":"permissions"}]}' }),
    ],
  ])('is revoked, and named, if a later record %s', async (_, harm) => {
    const backup = await save(old);
    await on(old, updateCredential, id, { permissions: ['orders:read'] });
    const sk = (await getCredential(old.store, id)).lastChange;
    await on(old, updateCredential, id, { claims: { a: 1 } });
    await harm({ pk: 'audit#shop', sk });
    expect([await comesBack(backup), await statusOn(old)]).toEqual([expect.stringContaining('client: A record'), 401]);
  });

  test('has its revoked tokens before anyone can read it, wherever the restore dies', async () => {
    const tokens = [await old.token(credential), await old.token(credential)];
    await Promise.all(tokens.map((token) => old.post('/revoke', credential, { token })));
    const backup = await save(old);
    for (let writes = 0, isDone = false; !isDone; writes++) {
      await lose(old, ({ pk }) => pk === `client#${id}`);
      old.dynamoDb.fault = dieAfter(writes, ({ operation }) => /Put|Update|Write/.test(operation));
      isDone = await restoreMerchant(old.proxiedStore, OPERATOR, backup).then(Boolean, () => false);
      old.dynamoDb.fault = undefined;
      await listCredentials(old.store, await getMerchant(old.store, 'shop'));
      expect([(await old.whoami(tokens[0])).status, (await old.whoami(tokens[1])).status]).toEqual([401, 401]);
    }
  });
});

test('a merchant that was lost and made again has its members back, and can be suspended', async () => {
  await on(old, setSuspended, 'shop', { suspended: true });
  await on(old, setSuspended, 'shop', { suspended: false });
  const backup = await save(old);
  await on(old, changeMember, 'shop', 'b@a.co', 'viewer');
  await loseMerchant(old);
  await on(old, createMerchant, { targetId: 'shop', name: 'Again' });
  await restoreTo(old, backup);
  expect([await statusOn(old), await membersOn(old)]).toEqual([
    200,
    ['a@a.co owner undefined', 'b@a.co viewer undefined'],
  ]);
  await on(old, setSuspended, 'shop', { suspended: true });
  expect(await statusOn(old)).toBe(401);
});

test('a merchant that 0.3.0 made again has not been through what its namesake was', async () => {
  await on(old, setSuspended, 'shop', { suspended: true });
  const backup = await save(old);
  await loseMerchant(old);
  const { lastChange } = await on(old, createMerchant, { targetId: 'shop', name: 'Again' });
  await updateItem(old.store, { pk: 'audit#shop', sk: lastChange }, { delta: undefined });
  await restoreTo(old, backup);
  expect([await statusOn(old), (await membersOn(old)).length]).toEqual([401, 2]);
});

describe('after a move', () => {
  beforeEach(async () => {
    moved.advance(old.now() - moved.now());
    await move();
  });

  test('a deletion comes over as a suspension, with every credential revoked', async () => {
    const newer = await moved.credential({ targetId: 'shop' });
    await on(old, setSuspended, 'shop', { suspended: true });
    await on(old, deleteMerchant, 'shop');
    expect(reasonsOf(await move())).toContain('Run merchants delete');
    expect((await getMerchant(moved.store, 'shop')).suspended).toBe(true);
    await on(moved, setSuspended, 'shop', { suspended: false });
    expect([await statusOn(moved), await statusOn(moved, newer)]).toEqual([401, 401]);
  });

  test('a leak comes over beside a renewal and a new name, and ends the tokens here', async () => {
    const token = await moved.token(credential);
    const { expiresAt } = await on(moved, updateCredential, id, { name: 'Renamed', expiresIn: 365 * DAY });
    await on(old, reportLeaks, [{ secret: credential.clientSecret }]);
    expect(reasonsOf(await move())).toMatch(/^client: Both sides changed it[^\n]*$/);
    expect([await statusOn(moved), (await moved.whoami(token)).status]).toEqual([400, 401]);
    expect(await getCredential(moved.store, id)).toMatchObject({ name: 'Renamed', expiresAt });
  });

  test('a suspension and a removal come over beside a sign-in, and so does the later resumption', async () => {
    await signIn(old, 'a@a.co', 'there');
    await signIn(moved, 'a@a.co', 'here');
    await on(old, changeMember, 'shop', 'b@a.co', undefined);
    await on(old, setSuspended, 'shop', { suspended: true });
    expect([(await move()).invited, await membersOn(moved), await statusOn(moved)]).toEqual([
      [],
      ['a@a.co owner here'],
      401,
    ]);
    await on(old, setSuspended, 'shop', { suspended: false });
    await move();
    expect(await statusOn(moved)).toBe(200);
  });

  test("new claims come over to a lost merchant, since its trail explains its credentials' copies", async () => {
    await on(old, updateMerchant, 'shop', { claims: { plan: 'gold' } });
    await loseMerchant(moved);
    expect([reasonsOf(await move()), (await getMerchant(moved.store, 'shop')).claims]).toEqual(['', { plan: 'gold' }]);
  });

  test("a revocation comes over from the backup's trail, when the old side has lost the item", async () => {
    const unmoved = await old.credential({ targetId: 'shop' });
    await on(old, revokeCredential, id);
    await lose(old, ({ pk }) => pk.startsWith('client#'));
    await move();
    expect([await statusOn(moved), await statusOn(moved, unmoved)]).toEqual([401, 200]);
  });

  test('the trail shows no change to a credential that was left alone', async () => {
    await on(old, revokeCredential, id);
    await updateItem(moved.store, credentialKey(id), { v: 9 });
    expect((await move()).counts).toMatchObject({ restored: 0, kept: 2 });
    const { entries } = await readAudit(moved.store, 'shop', { limit: 9 });
    expect(entries.map(({ action }) => action)).not.toContain('credential.revoked');
  });

  test('a removal on the old side ends a sign-in on the new, though the member is invited again', async () => {
    await signIn(moved, 'a@a.co', 'here');
    await on(old, changeMember, 'shop', 'a@a.co', undefined);
    await on(old, inviteMember, 'shop', 'a@a.co', 'owner');
    await move();
    expect(await membersOn(moved)).toContain('a@a.co owner undefined');
    await signIn(moved, 'a@a.co', 'anew');
    await move();
    expect(await membersOn(moved)).toContain('a@a.co owner anew');
  });

  test('more keys than the limit, once joined, block no other change', async () => {
    for (const world of [old, moved]) {
      await on(world, updateCredential, id, { publicKeys: [1, 2, 3].map(() => keyPair().pem) });
    }
    await move();
    expect((await on(moved, updateCredential, id, { permissions: ['orders:read'] })).publicKeys).toHaveLength(6);
    await expect(on(moved, updateCredential, id, { addPublicKeys: [KEY] })).rejects.toThrow('5 public keys');
  });

  test('a revocation that came over outlives a loss and an earlier backup of the new side', async () => {
    await on(moved, updateCredential, id, { claims: { a: 1 } });
    const earlier = await save(moved);
    await on(old, revokeCredential, id);
    await move();
    await loseCredential(moved);
    await restoreTo(moved, earlier);
    expect(await statusOn(moved)).toBe(401);
  });

  test.each([
    ['permissions', ['orders:read', 'orders:write'], ['orders:read', 'events:read'], ['orders:read']],
    ['allowedIps', ['10.0.0.0/8', '192.0.2.1'], ['10.1.0.0/16', '192.0.2.0/24'], ['192.0.2.1', '10.1.0.0/16']],
    ['allowedIps', ['192.0.2.1'], ['::/0'], ['0.0.0.0']],
    ['claims', { a: 1, b: 1 }, { a: 1, b: 2 }, { a: 1 }],
    ['tokenLifetimeSeconds', 600, 300, 300],
  ])('a clash in %s goes to the stricter value, and the trail says so', async (name, here, there, stands) => {
    await on(moved, updateCredential, id, { [name]: here });
    await on(old, updateCredential, id, { [name]: there });
    expect(reasonsOf(await move())).toContain('so the stricter value stands');
    expect((await getCredential(moved.store, id))[name]).toEqual(stands);
    const [latest] = (await readAudit(moved.store, 'shop', { limit: 1 })).entries;
    expect([latest.action, Object.values(latest.after)]).toEqual(['credential.restored', [stands]]);
    await move(moved, old);
    expect((await getCredential(old.store, id))[name]).toEqual(stands);
  });

  test('tokens that both sides ended end again, and the lower role stands', async () => {
    const newest = await on(moved, rotateSecret, id, { overlap: DAY, endTokens: true });
    const token = await moved.token(newest);
    old.advance(-DAY / 2);
    await on(old, reportLeaks, [{ secret: credential.clientSecret }]);
    await on(moved, changeMember, 'shop', 'a@a.co', 'admin');
    await on(old, changeMember, 'shop', 'a@a.co', 'viewer');
    await move();
    expect([(await moved.whoami(token)).status, await statusOn(moved, newest), (await membersOn(moved))[0]]).toEqual([
      401,
      200,
      'a@a.co viewer undefined',
    ]);
  });
});

test('an overwrite lists all that it loosens, and leaves no two live credentials with one name', async () => {
  await on(old, updateCredential, id, { claims: { a: 1 }, tokenLifetimeSeconds: 3600, assertions: 'compatible' });
  await on(old, updateMerchant, 'shop', { claims: { plan: 'gold' } });
  await signIn(old, 'a@a.co', 'stolen');
  const backup = await save(old);
  await on(old, updateCredential, id, { name: 'Old', claims: {}, tokenLifetimeSeconds: 60, assertions: 'strict' });
  await on(old, updateMerchant, 'shop', { claims: {} });
  await on(old, changeMember, 'shop', 'a@a.co', undefined);
  await on(old, inviteMember, 'shop', 'a@a.co', 'owner');
  await signIn(old, 'a@a.co', 'true');
  await old.credential({ targetId: 'shop', name: 'Sync' });
  expect((await restoreTo(old, backup, { overwrite: true })).revived.map(({ what }) => what)).toEqual([
    'other claims: {"plan":"gold"}',
    'an earlier sign-in of a@a.co',
    'other claims: {"a":1}',
    'other token_lifetime_seconds: 3600',
    'other assertions: "compatible"',
  ]);
  expect((await getMerchant(old.store, 'shop')).roster.map(({ name }) => name)).toEqual(['Sync', 'Sync (2)']);
});

test.each([
  ['lost', () => undefined],
  ['lost and made again', () => on(old, createMerchant, { targetId: 'shop', name: 'Shop' })],
])("a merchant that is %s keeps its members' sign-ins, though the backup is another pool's", async (_, afterLoss) => {
  await signIn(old, 'a@a.co', 'ann');
  await move();
  await loseMerchant(old);
  await afterLoss();
  await move(moved, old);
  expect((await membersOn(old)).sort()).toEqual(['a@a.co owner ann', 'b@a.co admin undefined']);
});

test('an overwrite that is overtaken still lists what its first try loosened', async () => {
  const backup = await save(old);
  await on(old, changeMember, 'shop', 'b@a.co', undefined);
  await on(old, updateCredential, id, { claims: { a: 1 } });
  old.dynamoDb.fault = async ({ input }) => {
    if (input.Item?.action?.S === 'credential.restored') {
      old.dynamoDb.fault = undefined;
      await on(old, updateCredential, id, { claims: { a: 2 } });
    }
  };
  const { revived } = await restoreMerchant(old.proxiedStore, OPERATOR, backup, { overwrite: true });
  expect(revived).toEqual([{ subject: 'shop', what: 'the member b@a.co (admin)' }]);
});

test('a merchant that an overwrite brought back from deletion can be lost and restored', async () => {
  const backup = await save(old);
  await on(old, setSuspended, 'shop', { suspended: true });
  await on(old, deleteMerchant, 'shop');
  expect((await restoreTo(old, backup, { overwrite: true })).notes).toEqual([]);
  await loseMerchant(old);
  expect([reasonsOf(await restoreTo(old, backup)), await statusOn(old)]).toEqual(['', 200]);
});
