/** The edges of names, emails, roles and permissions. */
import {
  catalogueProblem,
  choosePermissions,
  findPermission,
  splitPermissions,
} from '../../lib/domain/credentials/permissions';
import { cleanReturnUrl, LINK_LIFETIME, LINK_SESSION_LIFETIME } from '../../lib/domain/merchants/console-link';
import { assertOwnerRemains, cleanRole, withInvitation } from '../../lib/domain/merchants/members';
import { appearanceOf, cleanEmail, cleanName, cleanTargetId } from '../../lib/domain/merchants/names';
import { DAY } from '../../lib/primitives/time';
import { outcomeOf } from '../support/tools';

const a = (count) => 'a'.repeat(count);

describe.each([
  [
    cleanName,
    'name',
    [a(100), '😀'.repeat(100)],
    [a(101), '', ' \u200b', '\u0301', '\0a', 'a\u202e', `Sync tws_${a(49)}`, `acme_${a(49)}`],
  ],
  [
    cleanEmail,
    'email',
    [`${a(123)}@b.co`, 'é@ü-1.co.uk', 'a.b+c@xn--a.co'],
    [
      `${a(124)}@b.co`,
      'a@b',
      'a b@c.co',
      'a@b.co,',
      '<a@b.co',
      'a@b..co',
      '@b.co',
      'a..b@x.co',
      '.a@x.co',
      'a.@x.co',
      'a@-x.co',
      'a@x-.co',
      'a@b.co@c.co',
    ],
  ],
  [cleanTargetId, 'target_id', ['a', a(64), '0_.|:@-'], ['', a(65), '_a', 'a b', 'a/']],
  [cleanRole, 'role', ['owner', 'admin', 'viewer'], ['', 'owners']],
  [
    cleanReturnUrl,
    'return_url',
    ['https://a.example/', 'http://127.0.0.1/'],
    ['a', 'http://a.example/', 'https://u@a.example/', 'https://:p@a.example/'],
  ],
])('%p', (clean, field, good, bad) => {
  test.each(good)('takes %j', (text) => expect(clean(text)).toBe(text));
  test.each(bad)('refuses %j', (text) => expect(outcomeOf(() => clean(text))).toBe(`invalid ${field}`));
});

test('what is typed is tidied', () => {
  expect([
    cleanName(' e\u0301 \n b '),
    cleanEmail(' A\u212a@B.co '),
    cleanTargetId(' A '),
    cleanRole(' Admin '),
  ]).toEqual(['é b', 'a\u212a@b.co', 'A', 'admin']);
  expect(appearanceOf(' Ａ\u200db\u2800 \u3164c ')).toBe('ab c');
  expect(appearanceOf('a\u2800b')).toBe('a b');
});

test('a link waits five minutes, and its sign-in lasts an hour', () =>
  expect([LINK_LIFETIME, LINK_SESSION_LIFETIME]).toEqual([300_000, 3_600_000]));

test('a merchant sends 15 invitations in a day', () => {
  const invite = (invitedAt, now, suspended = false) =>
    outcomeOf(() => withInvitation({ name: 'A', suspended, invitedAt }, now));
  expect(invite(Array(14).fill(1), DAY)).toEqual([...Array(14).fill(1), DAY]);
  expect([invite(Array(15).fill(1), DAY), invite(Array(15).fill(1), DAY + 1), invite([], 1, true)]).toEqual([
    'conflict',
    [DAY + 1],
    'conflict',
  ]);
});

test('an owner can leave only if another has signed in', () => {
  const leave = (leaving, ...others) => outcomeOf(() => assertOwnerRemains([leaving, ...others], leaving));
  const [owner, invited, admin] = [
    { role: 'owner', identity: '1' },
    { role: 'owner' },
    { role: 'admin', identity: '2' },
  ];
  expect([leave(owner, invited, admin), leave(owner, invited, { ...owner }), leave(admin)]).toEqual([
    'conflict',
    undefined,
    undefined,
  ]);
});

describe('a catalogue', () => {
  const named = (count, length) =>
    Array.from({ length: count }, (_, index) => ({ name: String(index).padEnd(length, 'a') }));

  test.each([[named(250, 4)], [[{ name: a(256), description: a(200) }]], [[...named(23, 249), { name: a(250) }]]])(
    'at its limits is taken (%#)',
    (catalogue) => expect(catalogueProblem(catalogue)).toBeUndefined(),
  );

  test.each([
    ['a', '1 to 250'],
    [[], '1 to 250'],
    [named(251, 4), '1 to 250'],
    [['a'], 'entry 1 '],
    [[{ name: 'a' }, { name: 1 }], 'entry 2 '],
    ...[a(257), '', ' a', 'a ', 'a,b', 'a"', 'a\\', 'é'].map((name) => [[{ name }], 'entry 1 ']),
    [[{ name: 'a', description: a(201) }], 'description'],
    [[{ name: 'a', description: 1 }], 'description'],
    [[{ name: 'a', more: 1 }], 'only a name'],
    [[{ name: 'a' }, { name: 'A' }], 'twice'],
    [[{ name: 'A' }, { name: 'a' }], 'twice'],
    [[...named(23, 249), { name: a(251) }], '6000'],
  ])('beyond them is refused (%#)', (catalogue, cause) => expect(catalogueProblem(catalogue)).toContain(cause));

  test('gives its own spelling and order', () => {
    expect(splitPermissions([' a,, b', 'c'])).toEqual(['a', 'b', 'c']);
    expect(choosePermissions(['c A', 'a'], ['a', 'b', 'C'])).toEqual(['a', 'C']);
    expect(findPermission('\u0130', ['i\u0307'])).toBeUndefined();
    for (const typed of [[], [' '], ['a', 'x']]) {
      expect(outcomeOf(() => choosePermissions(typed, ['a']))).toBe('invalid permissions');
    }
  });
});
