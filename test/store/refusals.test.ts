/** Each refusal of an operation has a kind and a field, from which the fronts choose a status and a place on the page. */
import { MANAGEMENT, PLATFORM } from '../../lib/domain/credentials/holders';
import { CLIENT_ID, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { createConsoleLink, isVouchedFor } from '../../lib/operations/console-links';
import { findOwnCredential, getCredential, listAllCredentials } from '../../lib/operations/credentials/find';
import { reportLeaks } from '../../lib/operations/credentials/leaks';
import { renameCredential } from '../../lib/operations/credentials/rename';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { findLookAlikes } from '../../lib/operations/import/look-alikes';
import { planImport } from '../../lib/operations/import/plan';
import { carryOutImport } from '../../lib/operations/import/write';
import { acceptInvitations, changeMember, inviteMember, merchantsOf } from '../../lib/operations/members';
import { createMerchant } from '../../lib/operations/merchants/create';
import { deleteMerchant } from '../../lib/operations/merchants/delete';
import { listMerchants } from '../../lib/operations/merchants/list';
import { setSuspended, updateMerchant } from '../../lib/operations/merchants/update';
import { collect } from '../../lib/primitives/streams';
import { readAudit } from '../../lib/store/audit';
import { holdersOf } from '../../lib/store/index/pointers';
import { credentialKey, merchantKey } from '../../lib/store/item-keys';
import { getMerchant } from '../../lib/store/merchant-item';
import { putItem, updateItem } from '../../lib/store/table';
import { keyPair } from '../support/assertions';
import { importClients, sourceClient } from '../support/imports';
import { failureOf } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld({ settings: { signingAlgorithm: 'ES256' } });
const run = (operation, ...given) => operation(world.store, OPERATOR, ...given);
const OWNER = { identity: 'owner', verifiedEmail: 'owner@a.co' };
const AS_OWNER = { identity: 'owner', email: 'owner@a.co', role: 'owner' };
const UNKNOWN = newIdentifier(CLIENT_ID);
const made = {};

beforeAll(async () => {
  for (const targetId of ['shop', 'held', 'gone']) {
    await run(createMerchant, { targetId, name: targetId });
  }
  for (const [name, request] of Object.entries({
    live: { claims: { a: 'a'.repeat(300) } },
    revoked: {},
    leaked: {},
    keyed: { publicKeys: [keyPair().pem] },
  })) {
    made[name] = await world.credential({ targetId: 'shop', name, ...request });
  }
  await run(revokeCredential, made.revoked.clientId);
  world.advance(1);
  const { clientSecret } = await run(rotateSecret, made.leaked.clientId, { overlap: 1000 });
  await run(reportLeaks, [{ secret: clientSecret }]);
  await run(inviteMember, 'shop', OWNER.verifiedEmail, 'owner');
  await run(inviteMember, 'shop', 'invited@a.co', 'admin');
  await acceptInvitations(world.store, OWNER);
  for (const targetId of ['held', 'gone']) {
    await run(setSuspended, targetId, { suspended: true });
  }
  await run(deleteMerchant, 'gone');
});

test.each([
  ['not_found', `no merchant ${'a'.repeat(64)}.`, () => getMerchant(world.store, 'a'.repeat(65))],
  ['not_found', 'no merchant none', () => run(deleteMerchant, 'none')],
  ['conflict', 'not suspended', () => run(deleteMerchant, 'shop')],
  ['conflict target_id', 'already exists', () => run(createMerchant, { targetId: 'shop', name: 'a' })],
  ['conflict target_id', 'never used again', () => run(createMerchant, { targetId: 'gone', name: 'a' })],
  ['invalid claims', 'reserved', () => run(createMerchant, { name: 'a', claims: { sub: 1 } })],
  ['invalid claims', 'reserved', () => run(updateMerchant, 'held', { claims: { sub: 1 } })],
  ['invalid claims', 'The claims of twc_', () => run(updateMerchant, 'shop', { claims: { b: 'b'.repeat(300) } })],
  ['not_found', 'not a client ID', () => getCredential(world.store, 'a b')],
  ['not_found', UNKNOWN, () => getCredential(world.store, UNKNOWN)],
  ['not_found', 'with that ID', () => getCredential(world.store, 'may-be-a-secret')],
  ['invalid permissions', 'hold no', () => world.credential({ targetId: PLATFORM, permissions: 'all' })],
  ['invalid permissions', 'hold no', () => world.credential({ targetId: PLATFORM, permissions: ['orders:read'] })],
  ['invalid permissions', 'at least one', () => world.credential({ targetId: 'shop', permissions: undefined })],
  ['conflict', 'suspended', () => world.credential({ targetId: 'held' })],
  ['conflict', 'are revoked', () => run(updateCredential, made.revoked.clientId, {})],
  ['conflict', 'cannot be renamed', () => run(renameCredential, made.revoked, 'a')],
  ['conflict name', 'already exist', () => run(renameCredential, made.live, 'Keyed')],
  ['conflict', 'without a secret', () => run(rotateSecret, made.keyed.clientId, { overlap: 0 })],
  ['conflict', 'already been rotated', () => run(rotateSecret, made.live.clientId, { overlap: 0, seen: 'old' })],
  ['conflict', 'Rotate first', () => run(endOverlap, made.leaked.clientId)],
  ['conflict email', 'already a member', () => run(inviteMember, 'shop', 'owner@a.co', 'owner')],
  ['conflict email', 'invited as admin', () => run(inviteMember, 'shop', 'invited@a.co', 'viewer')],
  ['not_found email', /^a{128} is not/, () => run(changeMember, 'shop', 'a'.repeat(129), 'admin')],
  ['not_found email', 'not a member', () => run(changeMember, 'shop', 'a@a.co', undefined)],
  ['conflict', 'last owner', () => changeMember(world.store, AS_OWNER, 'shop', 'owner@a.co', 'admin')],
  ['forbidden', 'no longer', () => inviteMember(world.store, AS_OWNER, 'held', 'a@a.co', 'admin')],
  ['invalid user.email', 'email', () => createConsoleLink(world.store, { targetId: 'shop', email: 'a' })],
])('%s: %s', async (expected, cause, act) => {
  const { kind, field, message } = await failureOf(act());
  expect([kind, field].filter(Boolean).join(' ')).toBe(expected);
  expect(message).toMatch(cause);
});

test('a form makes one credential, however often it is sent', async () => {
  const targetId = await world.merchant();
  const keyed = { targetId, formId: 'key', publicKeys: [keyPair().pem] };
  const [first, second] = [await world.credential({ targetId, formId: 'a' }), await world.credential(keyed)];
  expect(await failureOf(world.credential({ targetId, formId: 'a' }))).toMatchObject({
    kind: 'conflict',
    clientId: first.clientId,
  });
  expect((await world.credential(keyed)).clientId).toBe(second.clientId);
  const merchant = await getMerchant(world.store, targetId);
  const found = await Promise.all(
    [first, made.live].map(({ clientId }) => findOwnCredential(world.store, merchant, clientId)),
  );
  expect(found.map((each) => each?.clientId)).toEqual([first.clientId, undefined]);
});

test('what changes nothing records nothing', async () => {
  const count = async () => (await readAudit(world.store, 'shop', { limit: 100 })).entries.length;
  const before = await count();
  await run(changeMember, 'shop', 'invited@a.co', 'admin');
  await run(updateCredential, made.live.clientId, { name: 'live', expiresIn: null });
  await run(updateMerchant, 'shop', { name: 'shop', suspended: false });
  await acceptInvitations(world.store, { identity: 'invited' });
  expect([await run(endOverlap, made.live.clientId), await count()]).toEqual([[], before]);
  expect(await world.callsDuring(() => reportLeaks(world.proxiedStore, OPERATOR, []))).toEqual([]);
});

test("a revoked credential's claims leave room for its merchant's", async () => {
  const { targetId, clientId } = await world.credential({ claims: { a: 'a'.repeat(300) } });
  const update = () => run(updateMerchant, targetId, { claims: { b: 'b'.repeat(300) } });
  await expect(update()).rejects.toThrow(`The claims of ${clientId}`);
  await run(revokeCredential, clientId);
  expect(Object.keys((await update()).claims)).toEqual(['b']);
});

test('a person finds their merchants by name, and none that they have left', async () => {
  const person = { identity: 'many', verifiedEmail: 'many@a.co' };
  for (const [targetId, name] of [
    ['m1', 'b'],
    ['m2', 'c'],
    ['m3', 'a'],
  ]) {
    await run(createMerchant, { targetId, name });
    await run(inviteMember, targetId, person.verifiedEmail, 'admin');
  }
  await acceptInvitations(world.store, person);
  await run(changeMember, 'm2', person.verifiedEmail, undefined);
  expect((await merchantsOf(world.store, person)).map(({ name }) => name)).toEqual(['a', 'b']);
  // Another account with the same address takes nothing, and reads no merchant twice.
  const twin = { ...person, identity: 'twin' };
  expect(await world.callsDuring(() => acceptInvitations(world.proxiedStore, twin))).toEqual(['Query', 'BatchGetItem']);
});

test("a member's invitations are counted, and a removal does not pass off a suspension as finished", async () => {
  await inviteMember(world.store, AS_OWNER, 'shop', 'invited@a.co', 'admin');
  const { invitedAt, members } = await getMerchant(world.store, 'shop');
  expect([invitedAt, members.map(({ email }) => email)]).toEqual([[world.now()], ['owner@a.co', 'invited@a.co']]);

  const targetId = await world.merchant();
  await run(inviteMember, targetId, 'a@a.co', 'admin');
  const versions = [];
  world.dynamoDb.fault = ({ input }) =>
    input.ConditionExpression?.startsWith('appliedStatusVersion') ? 'deny' : undefined;
  for (const role of ['viewer', 'admin']) {
    await failureOf(changeMember(world.proxiedStore, OPERATOR, targetId, 'a@a.co', role));
    const { statusVersion, appliedStatusVersion } = await getMerchant(world.store, targetId);
    versions.push([statusVersion, appliedStatusVersion]);
    await updateItem(world.store, merchantKey(targetId), { statusVersion: statusVersion + 1 });
  }
  await run(changeMember, targetId, 'a@a.co', 'admin');
  expect([versions, (await getMerchant(world.store, targetId)).appliedStatusVersion]).toEqual([
    [
      [1, 1],
      [3, 1],
    ],
    4,
  ]);
});

test('a link stands only while its maker may make links', async () => {
  const makers = await Promise.all(
    [['console-links:write'], ['audit:read']].map((permissions) =>
      world.credential({ targetId: MANAGEMENT, permissions }),
    ),
  );
  const links = [
    ...makers.map(({ clientId }) => ({ managementId: clientId })),
    { managementId: UNKNOWN },
    { managementId: makers[0].clientId, issuedAfter: 1 },
  ];
  expect(await Promise.all(links.map((link) => isVouchedFor(world.store, link)))).toEqual([true, false, false, false]);
});

test('a report passes over pointers that lead nowhere, and ends the others before it fails on a damaged one', async () => {
  const [sound, damaged] = [await world.credential(), await world.credential()];
  for (const sk of [`shop ${UNKNOWN}`, `other ${made.live.clientId}`]) {
    await putItem(world.store, { pk: holdersOf(sound.secrets[0].hash), sk });
  }
  const [leak, other] = [sound, damaged].map(({ clientSecret }) => ({ secret: clientSecret }));
  const found = [
    { client_id: sound.clientId, target_id: sound.targetId, last_four: leak.secret.slice(-4), ended: false },
  ];
  expect(await run(reportLeaks, [leak, leak, { secret: 'unknown' }], { dryRun: true })).toEqual({ found, unknown: 1 });
  await updateItem(world.store, credentialKey(damaged.clientId), { permissions: 1 });
  await expect(run(reportLeaks, [other, leak])).rejects.toThrow('no valid permissions');
  expect((await getCredential(world.store, sound.clientId)).tokensEndedAt).toBe(world.now());
  await updateItem(world.store, credentialKey(damaged.clientId), { permissions: '' });
});

test('long work tells how far it has come', async () => {
  const [onRead, onErased] = [jest.fn(), jest.fn()];
  const all = await collect(listAllCredentials(world.store, onRead));
  expect(all.filter(({ targetId }) => targetId === 'shop').map(({ name }) => name)).toEqual([
    'keyed',
    'leaked',
    'revoked',
    'live',
  ]);
  expect(onRead.mock.calls).toEqual([[(await collect(listMerchants(world.store))).length]]);
  const { targetId } = await world.credential();
  await run(setSuspended, targetId, { suspended: true });
  await run(deleteMerchant, targetId, onErased);
  expect(onErased.mock.calls).toEqual([[1], [4]]);
});

describe('a plan for an import', () => {
  const plan = (rows, rules, onChecked) =>
    planImport(world.store, rows.map(sourceClient), { createMerchants: false, ...rules }, onChecked);

  test('lists its refusals by file and row, and counts what is there already', async () => {
    const twice = { targetId: 'shop', clientId: 'twice', secret: 'a'.repeat(24) };
    const at = (file, row, fields) => ({ place: { file, row }, ...fields });
    const onChecked = jest.fn();
    const rows = [
      at('b', 2, { targetId: 'unmade' }),
      at('b', 1, { targetId: 'gone' }),
      at('a', 9, { targetId: 'held' }),
      at('a', 1, twice),
      at('a', 2, twice),
      at('a', 3, { ...twice, targetId: 'held' }),
      at('a', 4, { targetId: 'shop', permissions: [] }),
    ];
    const { refused, unchanged, merchants } = await plan(rows, { defaultPermissions: ['ORDERS:write'] }, onChecked);
    expect(refused.map(({ file, row, reason }) => `${file}${row} ${reason}`)).toEqual(
      [/^a3 Row 1.*another merchant/, /^a9.*suspended/, /^b1.*deleted/, /^b2.*no such/].map((each) =>
        expect.stringMatching(each),
      ),
    );
    expect([unchanged, onChecked.mock.calls]).toEqual([1, [[5]]]);
    expect(merchants).toMatchObject([
      { targetId: 'shop', rows: [{ isStored: false }, { credential: { permissions: ['orders:write'] } }] },
    ]);
  });

  test('leaves room for 100 live credentials, and so does its writing', async () => {
    const { targetId, clientId } = await world.credential();
    await run(revokeCredential, clientId);
    await world.credential({ targetId });
    const full = await plan(Array(100).fill({ targetId }));
    expect([full.merchants[0].rows.length, full.refused.map(({ reason }) => reason)]).toEqual([
      99,
      [expect.stringContaining('at most 100')],
    ]);
    await world.credential({ targetId });
    await expect(run(carryOutImport, full)).rejects.toThrow('at most 100');
  });

  test('numbers a name that is taken, tells of each row, and finds the rows there afterwards', async () => {
    const { targetId } = await world.credential({ name: 'Old sync' });
    const rows = [sourceClient({ targetId }), sourceClient({ targetId })];
    const onImported = jest.fn();
    await run(carryOutImport, await plan(rows), onImported);
    expect([
      (await getMerchant(world.store, targetId)).roster.map(({ name }) => name),
      onImported.mock.calls.length,
    ]).toEqual([['Old sync', 'Old sync (2)', 'Old sync (3)'], 2]);
    const again = await importClients(world, [rows[0], { ...rows[1], secret: 'b'.repeat(24) }]);
    expect(again).toEqual({
      merchants: [],
      unchanged: 1,
      refused: [expect.objectContaining({ reason: expect.stringContaining('another secret') })],
    });
  });

  test('names new merchants that differ from another only in letter case', async () => {
    const lookAlikes = async (...targetIds) =>
      findLookAlikes(
        world.proxiedStore,
        await plan(
          targetIds.map((targetId) => ({ targetId })),
          { createMerchants: true },
        ),
      );
    expect(await lookAlikes('New', 'nEW', 'SHOP', 'shop', 'other')).toEqual([
      ['nEW', 'New'],
      ['SHOP', 'shop'],
    ]);
    expect(await world.callsDuring(() => lookAlikes('shop'))).toEqual([]);
  });
});
