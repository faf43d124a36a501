/** What is shown of credentials and the trail, and which part of it someone asks for. */
import { fitsFilter, readTrailFilter } from '../../lib/domain/audit/filter';
import { currentSecretId, currentSecrets, deadlineOf, isLive, statusOf } from '../../lib/domain/credentials/credential';
import { noticeDue } from '../../lib/domain/credentials/expiry-notices';
import { CLIENT_SECRET, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { cleanPlace, findSecrets, secretsIn } from '../../lib/domain/credentials/leaks';
import { namesOf, SAMPLE_CATALOGUE } from '../../lib/domain/credentials/permissions';
import { rosterWith } from '../../lib/domain/credentials/roster';
import { blankCredential } from '../../lib/domain/credentials/settings';
import { issuedAfter, newTokenId, nextEnding } from '../../lib/domain/tokens/token-id';
import { credentialJson, memberJson, merchantJson, trailJson } from '../../lib/domain/views/to-json';
import { DAY } from '../../lib/primitives/time';
import { outcomeOf } from '../support/tools';

const credential = (fields) => ({ ...blankCredential('id', 'shop', 0), suspended: false, ...fields });
const iso = (time) => new Date(time).toISOString();

test('revoked comes before expired, and expired before suspended', () => {
  const cases = [
    { revokedAt: 0, expiresAt: 5 },
    { expiresAt: 5, suspended: true },
    { suspended: true },
    { expiresAt: 6 },
  ];
  expect(cases.map((each) => `${statusOf(credential(each), 5)} ${isLive(credential(each), 5)}`)).toEqual([
    'revoked false',
    'expired false',
    'suspended true',
    'active true',
  ]);
});

test('a secret ends with its overlap, its leak or its credential, whichever is first', () => {
  const held = credential({ expiresAt: 9, tokensEndedAt: 3 });
  expect([undefined, 0, 8, 10].map((expiresAt) => deadlineOf({ expiresAt }, held))).toEqual([9, 3, 8, 9]);
  expect(deadlineOf({}, credential())).toBeUndefined();
  const secrets = [{ createdAt: 2, lastFour: 'abcd' }, {}];
  expect([secrets, []].map((each) => currentSecretId({ secrets: each }))).toEqual(['2-abcd', 'undefined-undefined']);
  expect([{}, { federation: {} }].map((each) => currentSecrets(credential({ secrets, ...each })))).toEqual([
    [secrets[0]],
    [],
  ]);
});

test('a credential is shown whole, with no hash', () => {
  const shown = credentialJson(
    credential({
      ...{ name: 'Sync', createdBy: 'me', expiresAt: 30 * DAY, lastUsedAt: 1, lastUsedFrom: '::1', tokenCount: 3 },
      secrets: [{ hash: 'h', lastFour: 'abcd', createdAt: 2, lastUsedAt: 3 }],
      publicKeys: [{ thumbprint: 't', jwk: { kty: 'EC' }, createdAt: 4 }],
      tokensOnDay: new Map([
        [6, 9],
        [7, 1],
        [20, 2],
      ]),
      latestRefusal: { at: 5, reason: 'throttled' },
    }),
    20.5 * DAY,
  );
  expect(shown).toEqual({
    ...{ client_id: 'id', name: 'Sync', target_id: 'shop', status: 'active', permissions: [], claims: {} },
    ...{ token_lifetime_seconds: null, allowed_ips: [], assertions: 'strict', federation: null, apis: null },
    require_dpop: false,
    ...{ created_at: iso(0), created_by: 'me', expires_at: iso(30 * DAY), revoked_at: null, token_count: 3 },
    ...{ last_used_at: iso(1), last_used_from: '::1', warnings: [expect.any(String)] },
    public_keys: [{ thumbprint: 't', jwk: { kty: 'EC' }, created_at: iso(4), last_used_at: null }],
    tokens_by_day: [
      { date: '1970-01-08', tokens: 1 },
      ...Array(12).fill(expect.objectContaining({ tokens: 0 })),
      { date: '1970-01-21', tokens: 2 },
    ],
    latest_refusal: { at: iso(5), reason: 'throttled', address: null },
    secrets: [{ last_four: 'abcd', created_at: iso(2), expires_at: iso(30 * DAY), last_used_at: iso(3) }],
  });
});

test('so are a merchant, a member and an entry', () => {
  const entry = { id: 'i', actor: 'a', action: 'b', subject: 's', detail: 'd', via: 'v', before: {}, after: {} };
  expect([
    merchantJson({ targetId: 't', name: 'n', suspended: true, claims: {}, plan: null, createdAt: 0, members: [] }, {}),
    memberJson({ email: 'e', role: 'admin', identity: 'i' }),
    memberJson({ email: 'e', role: 'admin' }).status,
    trailJson({ ...entry, targetId: 't', at: 0, onBehalfOf: 'u' }),
  ]).toEqual([
    { target_id: 't', name: 'n', suspended: true, claims: {}, created_at: iso(0) },
    { email: 'e', role: 'admin', status: 'joined' },
    'invited',
    { ...entry, target_id: 't', at: iso(0), on_behalf_of: 'u' },
  ]);
});

test('the sample catalogue has its names, each with a description', () => {
  const nouns = ['orders', 'products', 'inventory', 'deliveries', 'returns', 'events'];
  expect(namesOf(SAMPLE_CATALOGUE)).toEqual(nouns.flatMap((noun) => [`${noun}:read`, `${noun}:write`]));
  expect(SAMPLE_CATALOGUE.filter(({ description }) => !description)).toEqual([]);
});

test('a roster takes an entry while it has room and the name is free', () => {
  const add = (name, count, merchant) => {
    const listed = [credential({ name: 'Old', revokedAt: 0 }), ...Array(count).fill(credential({ name: 'Live' }))];
    return outcomeOf(() => rosterWith({ name }, { roster: [], ...merchant }, listed, 0).length);
  };
  expect([add('old', 99), add('New', 100), add('LIVE', 1), add('New', 0, { suspended: true })]).toEqual([
    1,
    'conflict',
    'conflict name',
    'conflict',
  ]);
});

test('the nearest notice that has passed is due', () =>
  expect([30 * DAY + 1, 30 * DAY, 7 * DAY + 1, 7 * DAY, DAY, 1, 0].map((left) => noticeDue(left + 5, 5))).toEqual([
    undefined,
    ...[30, 30, 7, 1, 1, 0],
  ]));

test("a token's ID names the latest ending, which never repeats", () => {
  expect([undefined, 7].map((ending) => issuedAfter(newTokenId(ending)))).toEqual([undefined, 7]);
  expect([nextEnding(undefined, 5), nextEnding(5, 5), nextEnding(5, 9), nextEnding(undefined, 0)]).toEqual([
    5, 6, 9, 1,
  ]);
});

describe('a filter for the trail', () => {
  const read = (typed, readAgo) => outcomeOf(() => readTrailFilter(typed, readAgo));

  test.each([
    [
      { since: '1970-01-02', until: '1970-01-02' },
      { since: DAY, until: 2 * DAY - 1 },
    ],
    [
      { since: '1970-01-02T00:00:00Z', until: '1970-01-02T00:00:00Z' },
      { since: DAY, until: DAY },
    ],
    [{ until: '  1700000000' }, { until: 1.7e12 }],
    [{ since: '1970-01-03', until: '1970-01-02' }, 'invalid since'],
    [
      { action: 'member.joined', actor: ' A@b ' },
      { action: 'member.joined', actor: 'a@b' },
    ],
    [{ action: 'member' }, 'invalid action'],
    [{ actor: 'a'.repeat(2048) }, { actor: 'a'.repeat(2048) }],
    [{ actor: 'a'.repeat(2049) }, 'invalid actor'],
    [{ actor: ' ' }, 'invalid actor'],
    [{ subject: ' twc_A ' }, { subject: 'twc_A' }],
    [{ subject: 'a'.repeat(2049) }, 'invalid subject'],
    [{ subject: ' ' }, 'invalid subject'],
  ])('reads case %#', (typed, expected) => expect(read(typed)).toEqual(expected));

  test('names the end that it cannot read, and takes durations where the front does', () => {
    ['since', 'until'].forEach((end) => expect(() => readTrailFilter({ [end]: 'x' })).toThrow(end));
    expect(read({ since: '1', until: '22' }, (typed, field) => Number(typed) + field.length)).toEqual({
      since: 6,
      until: 27,
    });
    expect(() => readTrailFilter({ action: 'member.joind' })).toThrow('member.joined');
  });

  test("counts a link's guest as its management credential too", () => {
    const filters = [{}, { actor: 'a' }, { actor: 'v', action: 'x' }, { actor: 'b' }, { actor: 'a', action: 'y' }];
    expect(filters.map((each) => fitsFilter(each, { actor: 'A', via: 'V', action: 'x' }))).toEqual([
      true,
      true,
      true,
      false,
      false,
    ]);
    expect(fitsFilter({ actor: 'b' }, { actor: 'a' })).toBe(false);
  });
});

describe('a report', () => {
  const secret = newIdentifier(CLIENT_SECRET);

  test('may hold our secret in any wrapping, or be another whole', () => {
    const wrapped = ['%5F', '\\_', '\\u005f', '_\0'].map((mark) => secret.replace('_', mark));
    const basic = `BASIC  ${Buffer.from(`id:${secret}`).toString('base64')}`;
    expect([...wrapped, basic, `${secret} ${secret}`].map(findSecrets)).toEqual(Array(6).fill([secret]));
    expect([`a ${secret}`, ' other ', ' '].map(secretsIn)).toEqual([[secret], ['other'], []]);
  });

  test.each([
    [undefined, undefined],
    [' \0 ', undefined],
    [' a\0b%2525%41%20%1f ', 'ab%A %1f'],
    ['x/s%2Bt/s+t', 'x/[redacted]/[redacted]'],
    ['https://user:word@host/a@b', 'https://[redacted]@host/a@b'],
    ['😀'.repeat(501), '😀'.repeat(500)],
    [`${'\0'.repeat(1999)}ab`, 'a'],
  ])('keeps place %# as one safe line', (url, kept) => expect(cleanPlace(url, ['s%2Bt'])).toBe(kept));
});
