/** The edges of what an import takes as a row. */
import { CLIENT_ID, CLIENT_SECRET, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { importedSecretHash } from '../../lib/domain/import/foreign-values';
import { checkRow, otherContent } from '../../lib/domain/import/row-checks';

const SECRET = 'q7-a-secret-of-another-issuer';
const CATALOGUE = ['a', 'b', 'c;d'];
const CLIENT = {
  place: { row: 1 },
  clientId: 'id',
  secret: SECRET,
  targetId: 'shop',
  name: 'Sync',
  permissions: ['a'],
};
const check = (fields, rules) =>
  checkRow({ ...CLIENT, secretCure: 'CURE', ...fields }, { catalogue: CATALOGUE, ...rules }, 7);
const words = (text) => text.trim().split(/\s+/);

function refusalOf(fields) {
  try {
    check(fields);
    return 'none';
  } catch (error) {
    expect(error.kind).toBe('invalid');
    return error.message;
  }
}

test('a row becomes a credential that gets no token yet', () =>
  expect(check({})).toEqual({
    place: { row: 1 },
    name: 'Sync',
    notes: [],
    credential: {
      ...{ clientId: 'id', targetId: 'shop', createdAt: 7, permissions: ['a'], allowedIps: [], assertions: 'strict' },
      ...{
        claims: {},
        requireDpop: false,
        merchantClaims: {},
        merchantPlan: null,
        publicKeys: [],
        suspended: true,
        statusVersion: -1,
        tokenCount: 0,
      },
      secrets: [{ hash: importedSecretHash(SECRET), lastFour: 'suer', createdAt: 7, isImported: true }],
    },
  }));

describe.each([
  {
    cause: 'A spreadsheet has changed',
    fields: ['clientId', 'secret', 'targetId'],
    fits: '1E+5 -12.34e-56 1,5E+10 1234567890123450000 12345678901234500000 ="a" =+a =-a #NAME? #VALUE! #REF! #NUM! #DIV/0! #ERROR! #N/A',
    misses:
      'x1E+5 1E+5x 1E5 1E+x 1.E+5 1x5E+5 123456789012345000 x1234567890123450000 1234567890123450000x 10000 x="a" =a x#REF! #REF!x #REF #NAME',
  },
  {
    cause: 'is masked. CURE',
    fields: ['secret'],
    fits: 'a****b a\u2022\u2022\u25cf\u25cfb x XXXX a... a\u2026 redacted [[HIDDEN]] (masked) ##ab## @@ab@@ ${ab} $(a-b)',
    misses: 'a***b ax xa a.. a...b a\u2026b aredacted redacteda a##b## ##b##a ##-## #### a${b} ${b}a $ab} ${ab',
  },
  {
    cause: 'placeholder that was never',
    fields: ['clientId', 'secret'],
    fits: 'a{{b-c}}d a${bc-d}e a$(b)c $ab_cd $_ $env:ab_c $AB12 $ab12 __ab__ %AB_CD% %_a_% <a-b> {a.b-c} [a.b-c]',
    misses:
      'a{b}} {{a}b a${-}b a${b a$ab_c $a_b- $-_a $Ab $env: a__b__ __b__a __-__ a%A_B% %A_B%a %AB% %a_b% %A-_B% %A_-% a<b> <b>a {a:b} [a:b] a{b} {b}a',
  },
  {
    cause: 'placeholder that was never',
    fields: ['secret'],
    fits: 'changeme REPLACE_THIS replace-with-it your-client-secret insert_secret enter-the-SECRET-here',
    misses: 'achangeme change.me change__me ayour-secret your.secret your-key',
  },
])('$cause', ({ cause, fields, fits, misses }) => {
  test.each(fields)('is said of %s', (field) => {
    const isSaid = (value) => refusalOf({ [field]: value }).includes(cause);
    expect(words(fits).filter((value) => !isSaid(value))).toEqual([]);
    expect(words(misses).filter(isSaid)).toEqual([]);
  });
});

test.each([
  [{ problem: 'Found wrong.' }, 'Found wrong.'],
  [{ clientId: '' }, 'client_id is missing'],
  [{ clientId: 'twc_a' }, 'starts as our own'],
  [{ clientId: 'a b' }, '1 to 128'],
  [{ secret: '' }, 'missing. CURE'],
  [{ secret: `tws_${SECRET}` }, 'not a whole one'],
  [{ clientId: newIdentifier(CLIENT_ID) }, 'not a whole one'],
  [{ clientId: newIdentifier(CLIENT_ID), secret: newIdentifier(CLIENT_SECRET) }, 'none'],
  [{ secret: 'a'.repeat(23) }, 'too short'],
  [{ secret: 'a'.repeat(24) }, 'none'],
  [{ secret: `${SECRET} a` }, 'at most 256'],
  [{ olderSecret: { secret: 'a' } }, 'too short'],
  ...['clientId', 'targetId'].map((field) => [{ [field]: SECRET }, 'another field']),
  [{ name: `Sync ${SECRET}` }, 'another field'],
  [{ targetId: undefined }, 'no merchant'],
  [{ targetId: 'a b' }, 'A target ID'],
  [{ allowedIps: ['x'] }, 'Address 1'],
  [{ permissions: [] }, 'permission. Name a default'],
  [{ permissions: [], permissionCure: 'Do so. ' }, 'permission. Do so. Name'],
  [{ permissions: ['z'.repeat(23)] }, `The permission ${'z'.repeat(23)} is`],
  [{ permissions: ['z'.repeat(24)] }, 'One of its'],
  [{ permissions: [':'.repeat(257)] }, `permission ${':'.repeat(256)} is`],
  [{ permissions: ['default-m2m-resource-server-abcdefghijkl/read'] }, 'The permission default'],
  [{ permissions: [':default-m2m-resource-server-'] }, 'One of its'],
  [{ permissions: ['z'.repeat(24)], place: { client_id: 'id' } }, 'The permission zz'],
  [{ permissions: [`${SECRET}:`], place: { client_id: 'id' } }, 'One of its'],
])('%j: %s', (fields, cause) => expect(refusalOf(fields)).toContain(cause));

test('a name is mended, and the ID stands in for one that shows nothing', () =>
  expect(
    [' a\0\n\te\u0301 ', '\u200b', `${'😀'.repeat(99)} b`, 'a'.repeat(101)].map((name) => check({ name }).name),
  ).toEqual(['a é', 'id', '😀'.repeat(99), 'a'.repeat(100)]));

test('a secret in a name is taken out', () =>
  expect(check({ name: `Sync ${newIdentifier(CLIENT_SECRET)}` }).name).toBe('Sync [redacted]'));

test('permissions come from the row or from the default, for each of its APIs', () => {
  const grants = (fields) => {
    const { permissions, apis } = check(fields, { defaultPermissions: ['b'] }).credential;
    return [permissions, apis];
  };
  expect(grants({ permissions: ['B;a;', 'c;d'] })).toEqual([CATALOGUE, undefined]);
  expect(grants({ permissions: ['a', 'b'], apis: { x: ['A'], y: [] } })).toEqual([['a', 'b'], { x: ['a'], y: [] }]);
  expect(grants({ permissions: [], apis: { x: [] } })).toEqual([['b'], { x: ['b'] }]);
});

test.each([
  [59, 60, 2],
  [60, 60, 1],
  [90.6, 91, 2],
  [3601, 3600, 2],
  [0, undefined, 1],
])('a lifetime of %d becomes %s', (lifetimeSeconds, lifetime, noteCount) => {
  const { credential, notes } = check({ lifetimeSeconds, notes: ['first'] });
  expect([credential.tokenLifetimeSeconds, notes[0], notes.length]).toEqual([lifetime, 'first', noteCount]);
});

test('an older secret keeps its end, unless it is the same secret', () => {
  const ends = (secret) => check({ olderSecret: { secret, expiresAt: 9 } }).credential.secrets;
  expect(ends(newIdentifier(CLIENT_SECRET))).toMatchObject([
    { expiresAt: undefined },
    { expiresAt: 9, isImported: false },
  ]);
  expect(ends(SECRET)).toHaveLength(1);
});

describe('a stored credential differs from its row', () => {
  const BOTH = { permissions: ['a', 'b'] };
  const difference = (stored, row = {}) =>
    otherContent({ ...check(BOTH).credential, statusVersion: 0, ...stored }, check({ ...BOTH, ...row }));

  test.each([
    [{ permissions: ['b', 'a'] }, {}, undefined],
    [{ secrets: [{ hash: 'newer' }, ...check({}).credential.secrets] }, {}, undefined],
    [{ expiresAt: 1, allowedIps: ['10.0.0.1'] }, {}, undefined],
    [{ apis: { y: ['b', 'a'], x: [] } }, { apis: { x: [], y: ['a', 'b'] } }, undefined],
    [{ targetId: 'other' }, {}, 'another merchant'],
    [{ secrets: [{ hash: 'other' }] }, {}, 'another secret'],
    [{ permissions: ['a'] }, {}, 'other permissions'],
    [{ tokenLifetimeSeconds: 60 }, {}, 'another token lifetime'],
    [{ expiresAt: 1 }, { expiresAt: 2 }, 'another expiry'],
    [{ expiresAt: 1, statusVersion: -1 }, {}, 'another expiry'],
    [{ allowedIps: ['10.0.0.1'] }, { allowedIps: ['10.0.0.2'] }, 'other allowed addresses'],
    [{ allowedIps: ['10.0.0.1'], statusVersion: -1 }, {}, 'other allowed addresses'],
    [{ apis: { x: ['a'] } }, { apis: { x: ['b'] } }, 'other APIs'],
    [{ apis: { x: ['a'] } }, { apis: { y: ['a'] } }, 'other APIs'],
  ])('%j, %j: %s', (stored, row, expected) => expect(difference(stored, row)).toBe(expected));
});
