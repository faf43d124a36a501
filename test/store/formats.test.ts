/** Each kind of item gets the oldest format that holds it, is read back whole, and is refused in a format to come. */
import { blankCredential } from '../../lib/domain/credentials/settings';
import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { collect } from '../../lib/primitives/streams';
import { Fields } from '../../lib/primitives/stored-fields';
import { decodeAuditEntry, encodeAuditEntry, isAuditId, isTrueRecord } from '../../lib/store/audit';
import { findLink, putLink } from '../../lib/store/console-links';
import { decodeCredential, encodeCredential, formatOf, storedFormat } from '../../lib/store/credential-item';
import { dayAttribute, decodeDiagnostics, encodeRefusal, strandedDays, sweptDays } from '../../lib/store/diagnostics';
import { expiriesUntil } from '../../lib/store/index/expiries';
import { dueEntry } from '../../lib/store/index/outbox';
import { EXPIRIES, keysIn, pointersToItem } from '../../lib/store/index/pointers';
import { forgetProgress, readProgress, saveProgress } from '../../lib/store/index/progress';
import { linkKey, merchantKey, sessionKey } from '../../lib/store/item-keys';
import { getMerchant } from '../../lib/store/merchant-item';
import { listedMerchants } from '../../lib/store/merchant-lists';
import { claimRequest, releaseRequest } from '../../lib/store/requests';
import { endSession, findSession, startSession } from '../../lib/store/sessions';
import { getItem, updateItem } from '../../lib/store/table';
import { faultFor } from '../support/proxy';
import { useWorld } from '../support/world';

const world = useWorld({ settings: { signingAlgorithm: 'ES256' } });
const BLANK = blankCredential('id', 'shop', 1);
const stored = (credential, more) => ({ ...encodeCredential(credential), ...more });

test.each([
  [{}, 1],
  [{ targetId: MANAGEMENT }, 2],
  [{ claims: { a: 1 } }, 2],
  [{ tokenLifetimeSeconds: 60 }, 2],
  [{ allowedIps: ['::1', '10.0.0.0/8'] }, 2],
  [{ assertions: 'compatible' }, 2],
  [{ federation: { issuer: 'i', subject: 's', claims: { a: 'b' } } }, 2],
  [
    {
      publicKeys: ['c', 'a', 'b'].map((thumbprint, index) => ({
        thumbprint,
        jwk: { x: 'y' },
        createdAt: Math.min(index, 1),
        lastUsedAt: 3,
      })),
    },
    2,
  ],
  [{ apis: { x: ['a'] } }, 3],
  [{ tokensEndedAt: 5 }, 3],
  [{ requireDpop: true }, 4],
  [{ permissions: ['a', 'b'], expiresAt: 9, suspended: false, statusVersion: 4 }, 1],
])('a credential with %j has format %d', (fields, v) => {
  const item = stored({ ...BLANK, ...fields });
  expect([item.v, decodeCredential(item)]).toEqual([v, { ...BLANK, ...fields }]);
});

test("a merchant's claims need format 2", () => expect(formatOf({ ...BLANK, merchantClaims: { a: 1 } })).toBe(2));

test("a merchant's plan needs format 4, which outlasts a lowered `v` and is no secret", () => {
  const credential = { ...BLANK, merchantPlan: 'pro' };
  const item = stored(credential, { merchantPlan: 'pro' });
  expect([item.v, item.secrets, decodeCredential(item)]).toEqual([4, { v: 4 }, credential]);
  expect([storedFormat({ ...item, v: 1 }), pointersToItem(item)]).toEqual([4, []]);
});

test('secrets are read with the current one first, and then the newest', () => {
  const secret = (hash, createdAt, expiresAt) => ({
    hash,
    lastFour: hash,
    createdAt,
    expiresAt,
    isImported: hash === 'b',
  });
  const secrets = [secret('a', 1), secret('b', 3, 9), secret('c', 2, 9)];
  for (const order of ['012', '210', '120', '102']) {
    const item = stored({ ...BLANK, secrets: [...order].map((index) => secrets[index]) });
    expect(decodeCredential(item).secrets).toEqual(secrets);
  }
});

test('each reason for a refusal has its letter, and days are swept from 14 to 45 back', () => {
  const reasons =
    'wrong_secret bad_assertion wrong_address throttled revoked expired suspended no_permission invalid_scope invalid_target proof_missing proof_invalid server_error'.split(
      ' ',
    );
  const decode = (item) => decodeDiagnostics(new Fields(item, 'item'));
  const refusals = reasons.map((reason, index) => ({ reason, at: 36_000, address: index ? '::1' : undefined }));
  expect(refusals.map((each) => encodeRefusal(each)[0]).join('')).toBe('waitrespcgmdf');
  expect(refusals.map((each) => decode({ why: encodeRefusal(each) }).latestRefusal)).toEqual(refusals);
  expect(decode({ x100: 2, x10: 1, y100: 1, x1000: 1 })).toEqual({ tokensOnDay: new Map([[1296, 2]]) });

  const daysBack = (from, count) => Array.from({ length: count }, (_, index) => dayAttribute(2000 - from - index));
  const item = Object.fromEntries(['tokens', ...daysBack(45, 20)].map((name) => [name, 1]));
  expect([sweptDays(2000), strandedDays(new Fields(item, 'item'), 2000)]).toEqual([daysBack(14, 32), daysBack(46, 14)]);
});

test.each([
  ['member.removed', 1],
  ['credential.updated', 2],
  ['credential.leaked', 3],
])('a record of %s has format %d', (action, v) => {
  const entry = {
    at: 1,
    actor: 'a',
    action,
    subject: 's',
    detail: 'd',
    onBehalfOf: 'o',
    via: 'v',
    before: { a: 1 },
    after: { a: 2 },
  };
  const item = { ...encodeAuditEntry(entry), pk: 'audit#shop', sk: 'id' };
  expect([item.v, decodeAuditEntry(item)]).toEqual([v, { ...entry, id: 'id', targetId: 'shop' }]);
});

test('keys have their forms', () => {
  const id = 'aZ0'.repeat(8);
  expect([`${id}a`, id, `${id}aa`, `-${id}a`, `${id}a-`].map(isAuditId)).toEqual([true, false, false, false, false]);
  expect([{}, { since: -1, until: 36 }].map(keysIn)).toEqual([
    ['000000000', '~'],
    ['000000000', '000000010~'],
  ]);
  expect(pointersToItem({ pk: 'client#id', expiresAt: 'damaged' })).toEqual([]);
});

test('a sign-in lasts as long as it was given, or until it is ended', async () => {
  const link = {
    targetId: 'shop',
    role: 'admin',
    userId: 'u',
    email: 'e',
    returnUrl: 'r',
    managementId: 'm',
    issuedAfter: 1,
  };
  const people = [
    { identity: 'i', verifiedEmail: 'e' },
    { identity: 'link', link },
  ];
  const tokens = await Promise.all(people.map((person) => startSession(world.store, person, 1000)));
  const found = () => Promise.all(tokens.map((token) => findSession(world.store, token)));
  world.advance(999);
  expect(await found()).toEqual(people.map((person) => ({ ...person, csrfToken: expect.stringMatching(/^\w{32}$/) })));
  expect(await Promise.all(tokens.map(async (token) => (await getItem(world.store, sessionKey(token))).v))).toEqual([
    1, 2,
  ]);
  await endSession(world.store, tokens[0]);
  expect((await found()).map(Boolean)).toEqual([false, true]);
  world.advance(1);
  expect(await found()).toEqual([undefined, undefined]);
  expect(await findLink(world.store, await putLink(world.store, link, world.now() + 1))).toEqual(link);
  expect(await findLink(world.store, 'unknown')).toBeUndefined();
});

test('the progress of the index is kept until it is whole', async () => {
  const progress = { after: 'a', records: { b: 'c' } };
  await saveProgress(world.store, progress);
  expect(await readProgress(world.store)).toEqual({ ...progress, isWhole: false });
  await saveProgress(world.store, { isWhole: true });
  await saveProgress(world.store, progress);
  expect(await readProgress(world.store)).toEqual({ isWhole: true });
  await forgetProgress(world.store);
  expect(await readProgress(world.store)).toEqual({});
});

test.each([
  ['merchant', merchantKey('future'), (store) => getMerchant(store, 'future')],
  ['session', sessionKey('future'), (store) => findSession(store, 'future')],
  ['console link', linkKey('future'), (store) => findLink(store, 'future')],
  ['request', { pk: 'future', sk: '-' }, (store, key) => claimRequest(store, key, {})],
  ['pointer', { pk: 'pointers', sk: '-' }, (store, { pk }) => collect(listedMerchants(store, pk))],
  ['pointer', { pk: EXPIRIES, sk: '000000000' }, (store) => collect(expiriesUntil(store, 0))],
  ['progress of the index', { pk: 'index#progress', sk: '-' }, readProgress],
  ['credential', undefined, async () => decodeCredential({ v: 5 })],
  ['credential', undefined, async () => decodeCredential({ v: 1, secrets: { v: 5 } })],
  ['audit record', undefined, async () => decodeAuditEntry({ v: 5 })],
  ['audit record', undefined, (store) => isTrueRecord(store, { v: 5 })],
  ['audit record', { pk: 'audit#future', sk: 'a' }, (store, { pk }) => isTrueRecord(store, { v: 2, pk, follows: 'a' })],
  ['pointer', undefined, (store) => dueEntry(store, { v: 5 })],
])('a %s of a newer format is refused by name', async (what, key, read) => {
  await (key && updateItem(world.store, key, { v: 5 }));
  await expect(read(world.store, key)).rejects.toThrow(`stored ${what} has format 5`);
});

test.each([
  ['list of APIs', { apis: '{"a":1}' }],
  ['federation rule', { proofs: { a: { rule: '{}' } } }],
  ['public key', { proofs: { a: {} } }],
])('a damaged %s is refused by name', (what, damage) =>
  expect(() => decodeCredential(stored(BLANK, damage))).toThrow(`stored ${what} `),
);

test('a claim that the SDK sends twice is no repeat, so its key can still be released', async () => {
  const key = { pk: 'request#twice', sk: '-' };
  world.dynamoDb.fault = faultFor(1, 'lose reply');
  await claimRequest(world.proxiedStore, key, { fingerprint: 'a', pinned: 'b' });
  await releaseRequest(world.store, key);
  expect(await getItem(world.store, key)).toBeUndefined();
});
