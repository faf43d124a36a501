/** The edges of what the libraries take, with a `fetch` that the test hands in. */
import { createAdminClient } from '../../lib/admin';
import { createClient } from '../../lib/client';
import { loadCredentials } from '../../lib/client/credentials';
import { retryAfterSeconds } from '../../lib/client/retry';
import { VerificationError } from '../../lib/verify';
import { checkOptions } from '../../lib/verify/options';
import { fetchJson } from '../../lib/verify/fetch-json';
import { headerOf } from '../../lib/verify/request';
import { checkAuthorization } from '../../lib/verify/token-checker';
import { TokenMemory } from '../../lib/verify/token-memory';
import { failureOf } from '../support/tools';

const ISSUER = 'https://auth.example.com';
const VALUES = { clientId: 'id', clientSecret: 'secret', tokenEndpoint: `${ISSUER}/token` };
const tokenAnswer = () => Response.json({ access_token: 'token', expires_in: 900 });

describe('a verifier', () => {
  const check = (options) => checkOptions({ issuer: `${ISSUER}/`, audience: 'api', ...options });

  test('has its defaults', () =>
    expect(check({})).toEqual({
      expectations: {
        issuer: ISSUER,
        audience: ['api'],
        algorithms: ['RS256', 'ES256'],
        tokenType: 'at+jwt',
        leewaySeconds: 5,
      },
      jwksUrl: new URL(`${ISSUER}/.well-known/jwks.json`),
      policy: { refreshAfter: 300_000, maxAge: 3_900_000, cooldown: 10_000, abandonAfter: 3000 },
      rememberKiB: 8192,
    }));

  test.each(
    Object.entries({
      leewaySeconds: 300,
      cacheSeconds: 86_400,
      outageSeconds: 86_400,
      cooldownSeconds: 3600,
      rememberKiB: 262_144,
    }),
  )('takes %s from 0 to %d', (name, max) => {
    [0, max].forEach((value) => expect(check({ [name]: value })).not.toEqual(check({})));
    [-1, max + 1, NaN].forEach((value) => expect(() => check({ [name]: value })).toThrow(`${name} must be`));
  });

  test.each([
    [{ issuer: 'a' }, 'issuer must'],
    [{ audience: '' }, 'audience is'],
    [{ algorithms: [] }, 'algorithms'],
    [{ algorithms: ['RS256', 'HS256'] }, 'algorithms'],
    [{ jwks: null }, 'jwks must'],
    [{ jwks: { keys: [] }, jwksUrl: ISSUER }, 'jwks must'],
    [{ tokenType: '' }, 'tokenType'],
    [{ tokenType: 1 }, 'tokenType'],
    [{ fetch: 1 }, 'fetch must'],
    [{ jwksUrl: 'http://a.example' }, 'HTTPS'],
  ])('refuses %j', (options, cause) => expect(() => check(options)).toThrow(cause));

  test('reads a key set of 64 KiB, from a 200 alone', async () => {
    const fetched = (body, init) => fetchJson(async () => new Response(body, init), new URL(ISSUER));
    expect(await fetched('{}'.padEnd(65_536))).toEqual({});
    await expect(fetched('{}'.padEnd(65_537))).rejects.toThrow('64 KiB');
    await expect(fetched(null, { status: 204 })).rejects.toThrow('204');
  });

  test('finds the token in each kind of request', () => {
    expect(
      [' bEarer  a ', 'x bearer a', 'Bearera', null].map((header) => checkAuthorization((token) => token, header)),
    ).toEqual(['a', '', '', '']);
    const given = [
      new Headers({ authorization: 'a' }),
      { get: 'x', Authorization: 'a' },
      { authorization: ['a', 'b'] },
      { authorization: undefined },
      null,
    ];
    expect(given.map((headers) => headerOf({ headers }, 'authorization'))).toEqual(['a', 'a', 'a, b', '', '']);
    expect(() => headerOf({}, 'authorization')).toThrow('c.req.raw');
  });

  test.each([
    ['token_missing', 401, 'Bearer'],
    ['token_expired', 401, 'Bearer error="invalid_token"'],
    ['target_mismatch', 403, 'Bearer error="insufficient_scope"'],
    ['keys_unavailable', 503, null],
  ])('answers %s with %d', async (code, status, challenge) => {
    const response = new VerificationError(code, 'm').getResponse();
    const headers = ['www-authenticate', 'content-type'].map((name) => response.headers.get(name));
    expect([response.status, headers, await response.json()]).toEqual([
      status,
      [challenge, 'application/json'],
      { code, message: 'm' },
    ]);
  });

  test('remembers tokens up to its size, until they expire or the keys change', () => {
    const memory = new TokenMemory(20);
    const token = { permissions: ['p'], claims: { a: [1] }, issuedAt: new Date(1), expiresAt: new Date(9) };
    const texts = ['0123456789', 'abcdefghij', 'ABCDEFGHIJ', 'x'.repeat(21)];
    [...texts, texts[2]].forEach((text) => memory.remember(text, token, 'keys'));
    expect(texts.map((text) => memory.recall(text, 'keys', 8))).toEqual([undefined, token, token, undefined]);
    const misses = [
      [texts[1], 'keys', 9],
      [texts[1], 'others', 8],
      ['Xbcdefghij', 'keys', 8],
    ];
    expect(misses.filter((each) => memory.recall(...each))).toEqual([]);
  });
});

describe('a client', () => {
  test.each([
    [{ deadlineMs: 0 }, 'deadlineMs'],
    [{ deadlineMs: 600_001 }, 'deadlineMs'],
    [{ permissions: [' '] }, 'permissions'],
    [{ permissions: 'a' }, 'permissions'],
    [{ fetch: 1 }, 'fetch'],
    ...[[], ['a', ' '], [1], ''].map((resource) => [{ resource }, 'resource']),
    [{ credentialsFile: 'a' }, 'not both'],
    [{ assertionFile: 'a' }, 'not both'],
    [{ clientSecret: undefined, assertionFile: 'a', assertion: () => '' }, 'Give one of'],
    [{ clientSecret: undefined, assertion: 'a' }, 'assertion must'],
    [{ clientSecret: undefined, privateKey: 'a' }, 'privateKey must'],
    [{ clientId: 1 }, 'clientId must be text'],
    [{ clientId: null }, 'clientId is missing'],
    [{ clientSecret: 'a'.repeat(2049) }, 'over 2048'],
    ...['a', 'https://u@a.example', 'https://:p@a.example'].map((tokenEndpoint) => [{ tokenEndpoint }, 'full URL']),
    [{ tokenEndpoint: 'http://a.example' }, 'HTTPS'],
  ])('refuses %j', (options, cause) =>
    expect(() => createClient({ ...VALUES, ...options })).toThrow(
      expect.objectContaining({ kind: 'configuration', message: expect.stringContaining(cause) }),
    ),
  );

  test('falls back on the environment only if nothing was named', () => {
    const env = {
      TOKENWELL_CLIENT_ID: ' \u200bid ',
      TOKENWELL_CLIENT_SECRET: 'a'.repeat(2048),
      TOKENWELL_TOKEN_ENDPOINT: ISSUER,
    };
    expect(loadCredentials({}, env)).toEqual({
      clientId: 'id',
      clientSecret: env.TOKENWELL_CLIENT_SECRET,
      tokenEndpoint: new URL(ISSUER),
    });
    for (const name of ['clientId', 'clientSecret', 'credentialsFile']) {
      expect(() => loadCredentials({ [name]: undefined }, env)).toThrow('clientId is missing');
    }
  });

  test('refuses an option that getToken does not have', () =>
    expect(createClient(VALUES).getToken({ scope: 'a' })).rejects.toMatchObject({ kind: 'configuration' }));

  test('sends its permissions and resources', async () => {
    const fetch = jest.fn(tokenAnswer);
    await createClient({
      ...VALUES,
      fetch,
      deadlineMs: 600_000,
      permissions: ['a', 'b'],
      resource: ['x', 'y'],
    }).getToken();
    expect(String(fetch.mock.calls[0][1].body)).toBe(
      'grant_type=client_credentials&client_id=id&client_secret=secret&scope=a+b&resource=x&resource=y',
    );
  });

  test('reads Retry-After as seconds or as a date', () =>
    expect(
      ['12', new Date(5000).toUTCString(), new Date(0).toUTCString(), 'x', null].map((each) =>
        retryAfterSeconds(each, 2000),
      ),
    ).toEqual([12, 3, 0, undefined, undefined]));
});

describe('the admin client', () => {
  function adminWith(answer) {
    const [sent, waits] = [[], []];
    const fetch = async (url, init) =>
      url.endsWith('/token')
        ? tokenAnswer()
        : (sent.push(`${init.method} ${url.split('/admin/v1')[1]} ${init.body ?? ''}`.trim()), answer());
    return { sent, waits, admin: createAdminClient({ ...VALUES, fetch, sleep: async (wait) => waits.push(wait) }) };
  }

  test.each([
    ['merchants', 'get', ['t'], 'GET /merchants/t'],
    ['merchants', 'update', ['t', { a: 1 }], 'PATCH /merchants/t {"a":1}'],
    ['merchants', 'delete', ['t'], 'DELETE /merchants/t'],
    ['credentials', 'get', ['t', 'c'], 'GET /merchants/t/credentials/c'],
    ['credentials', 'update', ['t', 'c', { a: 1 }], 'PATCH /merchants/t/credentials/c {"a":1}'],
    ['credentials', 'endOverlap', ['t', 'c'], 'POST /merchants/t/credentials/c/end-overlap {}'],
    ['credentials', 'revoke', ['t', 'c'], 'POST /merchants/t/credentials/c/revoke {}'],
    ['members', 'invite', ['t', { a: 1 }], 'POST /merchants/t/members {"a":1}'],
    ['members', 'update', ['t', 'e', { a: 1 }], 'PATCH /merchants/t/members/e {"a":1}'],
    ['members', 'remove', ['t', 'e'], 'DELETE /merchants/t/members/e'],
  ])('%s.%s calls its route', async (noun, verb, given, request) => {
    const { admin, sent } = adminWith(() => Response.json({}));
    await admin[noun][verb](...given);
    expect(sent).toEqual([request]);
  });

  test('refuses a missing ID and an unknown option', async () => {
    const { admin, sent } = adminWith(() => Response.json({}));
    ['', undefined].forEach((id) => expect(() => admin.merchants.get(id)).toThrow('missing'));
    await expect(admin.merchants.get('t', { idempotency: 'k' })).rejects.toThrow('idempotencyKey');
    await admin.merchants.get('t', { idempotencyKey: 'k', onBehalfOf: 'u', signal: new AbortController().signal });
    expect(sent).toHaveLength(1);
  });

  test('waits twice as long before each retry, after Retry-After', async () => {
    const { admin, waits } = adminWith(() => new Response('', { status: 503, headers: { 'retry-after': '60' } }));
    expect(await failureOf(admin.merchants.get('t'))).toMatchObject({ status: 503, retryAfterSeconds: 60 });
    expect(waits.map((wait) => Math.floor(Math.log2((wait - 60_000) / 100)))).toEqual([1, 2, 3]);
  });
});
