/** The edges of a credential's own rules. */
import { assertAllowed, attributionOf, isPlatform, operator } from '../../lib/domain/audit/actors';
import { describeEntry, differences } from '../../lib/domain/audit/entry';
import {
  acceptsProof,
  expiryAfter,
  federationProofId,
  keyProofId,
  secretsKeptFor,
} from '../../lib/domain/credentials/credential';
import { EXPIRY_WARNING, expiresWithin, isUnusedFor, warningsOf } from '../../lib/domain/credentials/diagnostics';
import { APPS, MANAGEMENT, MANAGEMENT_PERMISSIONS, OWN_HOLDERS, PLATFORM } from '../../lib/domain/credentials/holders';
import { isWellFormed, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { describeError, redact } from '../../lib/domain/credentials/redaction';
import { numberedNames, prunedRoster } from '../../lib/domain/credentials/roster';
import { checkedRanges } from '../../lib/domain/credentials/setting-checks';
import { blankCredential, withSettings } from '../../lib/domain/credentials/settings';
import { importedSecretHash, isImportedId, isImportedSecret, looksOurs } from '../../lib/domain/import/foreign-values';
import { assertClaimsFit } from '../../lib/domain/tokens/claims';
import { DAY } from '../../lib/primitives/time';
import { outcomeOf } from '../support/tools';

const credential = (fields) => ({ ...blankCredential('id', 'shop', 0), suspended: false, ...fields });
const a = (count) => 'a'.repeat(count);

test('the names that are stored, or that users grant, stay as they are', () => {
  expect([PLATFORM, MANAGEMENT, APPS, ...OWN_HOLDERS.values()]).toEqual([
    '_platform',
    '_management',
    '_apps',
    'Resource servers',
    'Management',
    'Partner apps',
  ]);
  expect(MANAGEMENT_PERMISSIONS.join(' ')).toBe(
    'merchants:read merchants:write credentials:read credentials:write members:read members:write audit:read console-links:write apps:read apps:write',
  );
});

test('an expiry and an overlap have their ranges', () => {
  const expiries = [999, 1000, 3650 * DAY, 3650 * DAY + 1, NaN].map((lifetime) =>
    outcomeOf(() => expiryAfter(lifetime, 1)),
  );
  expect(expiries).toEqual(['invalid expiry', 1001, 3650 * DAY + 1, 'invalid expiry', 'invalid expiry']);
  const kept = (overlap, count) =>
    outcomeOf(() => secretsKeptFor(overlap, credential({ secrets: Array(count).fill({}) }), 1).length);
  expect([kept(-1, 1), kept(0, 5), kept(90 * DAY, 4), kept(90 * DAY + 1, 1), kept(1, 5)]).toEqual([
    'invalid overlap',
    0,
    4,
    'invalid overlap',
    'conflict',
  ]);
});

test('a proof must be one of its own, of the same kind', () => {
  const [key, federation] = [{ thumbprint: 't' }, { issuer: 'i', subject: 's', claims: {} }];
  const held = credential({
    secrets: [{ hash: 'h' }, { hash: 'old', expiresAt: 5 }],
    publicKeys: [{ thumbprint: 'u' }, key],
    federation,
  });
  const takes = (kind, id, holder = held) => acceptsProof(holder, { kind, id }, 5);
  const [byKey, byRule] = [keyProofId(key, held), federationProofId(federation)];
  expect([takes('secret', 'h'), takes('assertion', byKey), takes('assertion', byRule)]).toEqual([true, true, true]);
  expect([
    takes('secret', 'old'),
    takes('assertion', 'h'),
    takes('secret', byKey),
    takes('assertion', byRule, credential()),
  ]).not.toContain(true);
});

test('expiring and unused credentials are live ones, to the millisecond', () => {
  expect(EXPIRY_WARNING).toBe(14 * DAY);
  const expiring = [{ expiresAt: 15 }, { expiresAt: 16 }, { expiresAt: 10 }, {}].map((each) =>
    expiresWithin(5, credential(each), 10),
  );
  const unused = [{ lastUsedAt: 5 }, { lastUsedAt: 6 }, { revokedAt: 1 }, { createdAt: 6 }].map((each) =>
    isUnusedFor(5, credential(each), 10),
  );
  expect([expiring, unused]).toEqual(Array(2).fill([true, false, false, false]));
});

test.each([
  [{ secrets: [{}] }, []],
  [{ publicKeys: [{}] }, []],
  [{}, ['get no token']],
  [{ secrets: [{}], publicKeys: [{}] }, ['still works']],
  [{ secrets: [{ expiresAt: 0 }], publicKeys: [{}] }, ['leaked']],
  [{ secrets: [{ expiresAt: 0 }, {}], publicKeys: [{}] }, ['leaked', 'still works']],
])('%j has the warnings %j', (fields, words) =>
  expect(warningsOf(credential(fields))).toEqual(words.map((each) => expect.stringContaining(each))),
);

test('settings have their ranges, and some are not for members', () => {
  const set = (request, actor = 'operator:a') =>
    outcomeOf(() => withSettings(credential({ tokenLifetimeSeconds: 90 }), request, actor, 0).tokenLifetimeSeconds);
  const refused = 'invalid token_lifetime_seconds';
  expect([59, 60, 60.5, 3600, 3601, null, undefined].map((each) => set({ tokenLifetimeSeconds: each }))).toEqual([
    refused,
    60,
    refused,
    3600,
    refused,
    undefined,
    90,
  ]);
  expect([{ claims: {} }, { tokenLifetimeSeconds: 60 }, {}].map((each) => set(each, { role: 'owner' }))).toEqual([
    'forbidden',
    'forbidden',
    90,
  ]);
  expect(set({ removePublicKeys: ['x'] })).toBe('invalid public_keys');
  const ranges = (count, text = '10.0.0.1') => outcomeOf(() => checkedRanges(Array(count).fill(text)));
  expect([ranges(20), ranges(21), ranges(1, 'x')]).toEqual([
    ['10.0.0.1'],
    'invalid allowed_ips',
    'invalid allowed_ips',
  ]);
});

test('claims have 512 bytes, and no name that means something else', () => {
  const fit = (...claims) => outcomeOf(() => assertClaimsFit(...claims));
  expect([fit({ a: a(504) }), fit({ [a(100)]: 1 }), fit({ a: a(600) }, { a: 1 })]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  const reserved =
    'iss sub aud exp nbf iat jti client_id target_id Scope scp azp cnf act may_act auth_time acr amr nonce active token_type __proto__';
  for (const claims of [
    { a: a(505) },
    ...[a(101), '', ' a', 'a ', ...reserved.split(' ')].map((name) => ({ [name]: 1 })),
  ]) {
    expect([claims, fit(claims)]).toEqual([claims, 'invalid claims']);
  }
});

test('a roster drops all but the 100 that ended last', () => {
  const listed = [
    credential({ clientId: 'live' }),
    ...Array.from({ length: 102 }, (_, index) => credential({ clientId: index, revokedAt: (index * 7) % 102 })),
  ];
  const kept = prunedRoster({ roster: listed }, listed, 200);
  expect(listed.filter((each) => !kept.includes(each)).map(({ revokedAt }) => revokedAt)).toEqual([0, 1]);
  expect(['A', 'a', 'b', a(100), a(100)].map(numberedNames(['a']))).toEqual([
    'A (2)',
    'a (3)',
    'b',
    a(100),
    `${a(94)} (2)`,
  ]);
});

test('an identifier needs its own prefix, length and alphabet, beside a good checksum', () => {
  const format = { prefix: 'ab_', length: 20 };
  const others = [{ prefix: 'ac_' }, { length: 21 }, { prefix: 'ab_-' }, { prefix: 'ab_a-' }].map((each) =>
    newIdentifier({ ...format, ...each }),
  );
  expect([newIdentifier(format), ...others].map((each) => isWellFormed(each, format))).toEqual([
    true,
    false,
    false,
    false,
    false,
  ]);
});

test("another issuer's values are told from ours and from placeholders", () => {
  expect(
    ['twc_', 'TWS_a', '"\u201ctws_', 'your-client_id', 'example_client-secret', '${AB}', '<ab>'].filter(
      (each) => !looksOurs(each),
    ),
  ).toEqual([]);
  expect(
    ['atws_', 'twx_', 'a-your-client-id', 'your-client-ids', '${A}a', 'a<a>', '<a>a', '<->'].filter(looksOurs),
  ).toEqual([]);
  expect([a(128), a(129), '', ' a', 'a ', 'twc_a'].map(isImportedId)).toEqual([
    true,
    false,
    false,
    false,
    false,
    false,
  ]);
  expect([a(24), a(256), a(23), a(257), ` ${a(24)}`, `${a(24)} `, `tws_${a(24)}`].map(isImportedSecret)).toEqual([
    true,
    true,
    false,
    false,
    false,
    false,
    false,
  ]);
  expect(new Set(['a+b', 'a%2Bb', 'a%252bb', ' a+b '].map(importedSecretHash)).size).toBe(1);
  expect(new Set(['a+b', 'a b', 'a%2zb', 'a\x02b', 'a%abb', 'a\xabb'].map(importedSecretHash)).size).toBe(6);
});

test.each([
  [`tws_${a(16)}!`, '[redacted]!'],
  [`tws_${a(15)}`, `tws_${a(15)}`],
  [`eyJ${a(9)}.eyJa.ab_${a(49)}-rest and tws_${a(16)}`, '[redacted] and [redacted]'],
  [`acme_${a(20)}eyJ${a(26)}`, '[redacted]'],
  [`EYJ${a(8)}.EYJab.c-d!`, '[redacted]!'],
  [`eyJ${a(24)}.ab.c!`, '[redacted]!'],
  [`eyJ${a(23)}`, `eyJ${a(23)}`],
  ['a ---BEGIN RSA PRIVATE KEY\nb', 'a [redacted]'],
])('%j is logged as %j', (text, logged) => expect(redact(text)).toBe(logged));

test.each([
  [undefined, 'Error: no message'],
  [{ name: 'abc', message: 'm', error: 'bad_grant', code: 'E1' }, 'Error: m (bad_grant, E1)'],
  [{ name: 'Abcd', message: 'E1', error: 'a b', code: 'E1' }, 'Abcd: E1'],
  [{ error: ['a'], code: 'E1' }, 'Error: no message (E1)'],
  [{ message: a(600) }, `Error: ${a(493)}`],
])('the error %j is one safe line', (error, line) => expect(describeError(error)).toBe(line));

test('the trail names each kind of actor', () => {
  const link = { targetId: 'shop', role: 'viewer', userId: 'u', managementId: 'm' };
  const actors = [
    operator('a'),
    { managementId: 'm', onBehalfOf: 'u' },
    { email: 'e', role: 'admin' },
    { email: 'e', role: 'admin', link },
  ];
  expect(actors.map(attributionOf)).toEqual([
    { actor: 'operator:a' },
    { actor: 'management:m', onBehalfOf: 'u' },
    { actor: 'e' },
    { actor: 'e', onBehalfOf: 'u', via: 'management:m' },
  ]);
  expect(['operator:a', 'management:m', 'a@b.co'].map(isPlatform)).toEqual([true, true, false]);
  const mayAct = (actor, targetId) =>
    outcomeOf(() => assertAllowed(actor, { targetId, members: [{ role: 'viewer' }] }, (role) => role === 'viewer'));
  expect([mayAct(actors[3], 'shop'), mayAct(actors[3], 'other'), mayAct(actors[2], 'shop')]).toEqual([
    undefined,
    'forbidden',
    'forbidden',
  ]);
});

test('an entry says what changed, and nothing else', () => {
  const change = differences({ a: [1, 2], b: 'x', c: 1, d: [1] }, { a: [2, 3], b: 'y', c: 1, d: null });
  expect(describeEntry({ action: 'merchant.updated', ...change })).toEqual([
    'a: added 3, removed 1',
    'b: "x" → "y"',
    'd: [1] → null',
  ]);
  expect([differences({ a: [1] }, { a: [1] }), describeEntry({ action: 'credential.rotated' })]).toEqual([
    undefined,
    [],
  ]);
  const after = { last_four: 'abcd', url: 'u', tokens_ended: true };
  expect(describeEntry({ action: 'credential.leaked', after })).toEqual([
    'secret …abcd',
    'found at u',
    'earlier tokens ended',
  ]);
});
