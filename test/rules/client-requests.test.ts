/** What the clients send, and what they make of each answer, with a `fetch` and a clock that the test hands in. */
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { createAdminClient } from '../../lib/admin';
import { bodyOf, headersOf } from '../../lib/admin/request';
import { createClient, TokenError } from '../../lib/client';
import { mayRefuseToken, prepareCall } from '../../lib/client/api-call';
import { expiryWatcher } from '../../lib/client/expiry-warning';
import { assertionMaker } from '../../lib/client/proof';
import { withRetries } from '../../lib/client/retry';
import { DAY } from '../../lib/primitives/time';
import { keyPair } from '../support/assertions';
import { failureOf } from '../support/tools';

const ORIGIN = 'https://auth.example.com';
const VALUES = { clientId: 'id', clientSecret: 's+t', tokenEndpoint: `${ORIGIN}/token` };
const granted = (token = 'token') => Response.json({ access_token: token, expires_in: 1000 });
const refused = (status, body = {}, headers = {}) => Response.json(body, { status, headers });
const hang = (_, { signal }) => new Promise((_, reject) => signal.addEventListener('abort', () => reject(new Error())));

afterEach(() => (jest.useRealTimers(), jest.restoreAllMocks()));

describe('a token request', () => {
  const failureFor = (fetch, options) =>
    failureOf(createClient({ ...VALUES, fetch, deadlineMs: 50, ...options }).getToken());

  test('is a form that follows no redirect', async () => {
    const fetch = jest.fn(() => granted('a.-_~+/=Z'));
    expect(await createClient({ ...VALUES, fetch }).getToken()).toBe('a.-_~+/=Z');
    const [url, { body, ...init }] = fetch.mock.calls[0];
    expect([url, String(body), init]).toEqual([
      VALUES.tokenEndpoint,
      'grant_type=client_credentials&client_id=id&client_secret=s%2Bt',
      {
        method: 'POST',
        headers: { accept: 'application/json', 'x-api-version': expect.any(String) },
        redirect: 'manual',
        signal: expect.anything(),
      },
    ]);
  });

  test.each([
    ...[
      { access_token: ' a' },
      { access_token: 'a ' },
      { access_token: 1 },
      { expires_in: 0 },
      { expires_in: '1' },
      { pad: 'a'.repeat(65_536) },
    ].map((slip) => [200, { access_token: 'a', expires_in: 1, ...slip }, 'refused', 'no usable token']),
    [201, { access_token: 'a', expires_in: 1 }, 'refused', 'no usable token'],
    [300, {}, 'refused', 'Redirects'],
    [400, { message: 'A s+t s%2Bt\nB', error_description: 'x' }, 'refused', '400. A [redacted] [redacted] B'],
    [400, { message: 1, error_description: `${'a'.repeat(499)}bc` }, 'refused', /ab$/],
    [429, null, 'throttled', 'no reason'],
    [500, {}, 'unavailable', '500'],
  ])('that gets a %d fails (%#)', async (status, body, kind, said) => {
    const error = await failureFor(() => refused(status, body));
    expect(error).toMatchObject({ name: 'TokenError', kind, status });
    expect(error.message).toMatch(said);
  });

  test('passes on what the server said, and why none answered', async () => {
    const said = refused(400, { type: 'T', code: 'C', error: 'e' }, { 'x-request-id': 'r', 'retry-after': '3' });
    expect({ ...(await failureFor(() => said)) }).toMatchObject({
      type: 'T',
      code: 'C',
      oauthError: 'e',
      requestId: 'r',
      retryAfterSeconds: 3,
    });
    const causes = [() => Promise.reject({ code: 'ECONNRESET' }), () => Promise.reject(new Error()), hang];
    expect(await Promise.all(causes.map(async (fetch) => (await failureFor(fetch)).message.split(': ')[1]))).toEqual([
      'ECONNRESET.',
      'a network error.',
      'no answer in time.',
    ]);
  });

  test('keeps an assertion out of an error too', async () => {
    const fetch = (_, { body }) => refused(400, { message: String(body) });
    const { message } = await failureFor(fetch, { clientSecret: undefined, assertion: () => ' own-token ' });
    expect(message).toMatch(/client_assertion=\[redacted\]&client_assertion_type=urn[^&]*jwt-bearer$/);
  });
});

describe('retries', () => {
  async function waitsOf(error, { deadline = 20_000, random = 0, overshoot = 0 } = {}) {
    jest.useFakeTimers();
    jest.spyOn(Math, 'random').mockReturnValue(random);
    const waits = [];
    const sleep = async (wait) => (waits.push(wait), jest.advanceTimersByTime(wait + overshoot));
    const timing = { now: Date.now, sleep };
    expect(
      await failureOf(withRetries(() => Promise.reject(error), deadline, new AbortController().signal, timing)),
    ).toBe(error);
    expect(jest.getTimerCount()).toBe(0);
    return waits;
  }
  const down = new TokenError('unavailable', '');

  test.each([
    [down, { deadline: 10_600 }, [100, 200, 400, 800, 1600, 2500, 2500]],
    [down, { deadline: 601, random: 1 }, [200, 400]],
    [down, { overshoot: 19_900 }, [100]],
    [new TokenError('throttled', '', { retryAfterSeconds: 9 }), {}, [9100, 9200]],
    ...[new TokenError('refused', ''), new TokenError('configuration', ''), new Error()].map((error) => [
      error,
      {},
      [],
    ]),
  ])('wait as case %# has it', async (error, options, waits) => expect(await waitsOf(error, options)).toEqual(waits));

  test('give each try five seconds, or what is left', async () => {
    jest.useFakeTimers({ now: 0 });
    jest.spyOn(Math, 'random').mockReturnValue(0);
    const ends = [];
    const fetch = (...given) => hang(...given).finally(() => ends.push(Date.now()));
    const sleep = (wait) => new Promise((wake) => setTimeout(wake, wait));
    const failure = failureOf(createClient({ ...VALUES, fetch, sleep }).getToken());
    await jest.advanceTimersByTimeAsync(20_000);
    expect([(await failure).kind, ends]).toEqual(['unavailable', [5000, 10_100, 15_000]]);
  });
});

describe('an early renewal', () => {
  async function holding(renew) {
    jest.useFakeTimers({ now: 0 });
    const fetch = jest.fn(renew).mockImplementationOnce(() => granted('old'));
    const client = createClient({
      ...VALUES,
      fetch,
      deadlineMs: 3000,
      sleep: () => Promise.reject(new Error('slept')),
    });
    await client.getToken();
    async function at(seconds) {
      jest.advanceTimersByTime(seconds * 1000 - Date.now());
      return `${await client.getToken().catch(({ message }) => message)} ${fetch.mock.calls.length}`;
    }
    return { client, at };
  }

  test.each([
    [{}, { 799: 'old 1', 800: 'old 2', 809: 'old 2', 810: 'old 3', 979: 'old 4', 980: 'slept 5' }],
    [{ 'retry-after': '30' }, { 800: 'old 2', 829: 'old 2', 830: 'old 3' }],
  ])('that fails with %j rests, and the token serves until it is nearly out', async (headers, steps) => {
    const { at } = await holding(() => refused(503, {}, headers));
    for (const [seconds, expected] of Object.entries(steps)) {
      expect([seconds, await at(seconds)]).toEqual([seconds, expected]);
    }
  });

  test('that hangs holds up only the call that starts it, for a quarter of a second or until it leaves', async () => {
    const { client, at } = await holding(hang);
    const first = at(800);
    expect(await at(800)).toBe('old 2');
    await jest.advanceTimersByTimeAsync(250);
    expect(await first).toBe('old 2');
    await jest.advanceTimersByTimeAsync(20_000);
    const leaving = new AbortController();
    const left = failureOf(client.getToken({ signal: leaving.signal }));
    leaving.abort('gone');
    expect(await left).toBe('gone');
  });
});

test('an expiry is told once, from 14 days ahead, and a failing callback only warns', async () => {
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  const header = (time) => new Date(time).toISOString();
  const onExpiring = jest.fn().mockRejectedValueOnce(new Error());
  const note = expiryWatcher('id', () => DAY, onExpiring);
  [null, 'x', header(15 * DAY + 1), header(15 * DAY), header(15 * DAY), header(2 * DAY)].forEach(note);
  expiryWatcher('id', () => 0)(header(DAY));
  await new Promise(setImmediate);
  expect(onExpiring.mock.calls).toEqual([15, 2].map((days) => [{ clientId: 'id', expiresAt: new Date(days * DAY) }]));
  expect(warn.mock.calls).toEqual(
    [header(DAY), 'onExpiring'].map((text) => [expect.stringContaining(text), { code: 'TOKENWELL_EXPIRING' }]),
  );
});

describe('a call to the API', () => {
  const post = (init) => new Request(ORIGIN, { method: 'POST', ...init });

  test.each([
    [ORIGIN, { body: 'text', headers: { a: '1' } }, 'text 1 manual'],
    [ORIGIN, { body: null, redirect: 'error' }, ' undefined error'],
    [ORIGIN, { body: new Blob(['flow']).stream(), redirect: 'follow' }, 'flow undefined manual'],
    [post({ body: 'own', headers: { a: '2' }, redirect: 'error' }), {}, 'own 2 error'],
    [
      post({ body: 'own', headers: { a: '2' } }),
      { body: new URLSearchParams('b=c'), headers: {} },
      'b=c undefined manual',
    ],
  ])('can be sent twice (%#)', async (input, init, expected) => {
    const echo = async (_, { body, headers, redirect }) =>
      `${headers.authorization}: ${await new Response(body).text()} ${headers.a} ${redirect}`;
    const send = await prepareCall(echo, input, init);
    expect([await send('a'), await send('b')]).toEqual([`Bearer a: ${expected}`, `Bearer b: ${expected}`]);
  });

  test("is worth a new token after a 401, or the gateway's own 403", async () => {
    const own = '{"message":"Forbidden"}';
    const answers = [
      [401, 'x'],
      [403, `${own.padEnd(64)}x`],
      [403, 'x'],
      [403, null],
      [403, new Blob([]).stream()],
      [400, own],
    ];
    expect(await Promise.all(answers.map(([status, body]) => mayRefuseToken(new Response(body, { status }))))).toEqual([
      true,
      true,
      false,
      false,
      false,
      false,
    ]);
  });

  test.each([(signal) => [ORIGIN, { signal }], (signal) => [post({ signal })]])(
    'stops with its signal (%#)',
    async (argumentsFor) => {
      const fetch = jest.fn(granted);
      expect(
        await failureOf(createClient({ ...VALUES, fetch }).fetch(...argumentsFor(AbortSignal.abort('gone')))),
      ).toBe('gone');
      expect(fetch).not.toHaveBeenCalled();
    },
  );
});

describe('an assertion', () => {
  const make = (source, signal = new AbortController().signal) =>
    assertionMaker(source, 'id', new URL(VALUES.tokenEndpoint), () => 5000)(signal);
  const [pair, small] = [keyPair(), keyPair(1024)];

  test.each([
    [pair.privatePem.replaceAll('\n', '\\n  '), 'ES256'],
    [Buffer.from(` \ufeff${JSON.stringify(pair.privateKey.export({ format: 'jwk' }))}`), 'ES256'],
    [keyPair('P-384').privateKey, 'ES384'],
  ])('by key %# lasts a minute', async (privateKey, alg) => {
    const text = await make({ privateKey });
    expect([decodeProtectedHeader(text).alg, decodeJwt(text)]).toEqual([
      alg,
      { iss: 'id', sub: 'id', aud: ORIGIN, jti: expect.any(String), iat: 5, exp: 65 },
    ]);
  });

  test.each([
    [{ privateKey: pair.publicKey }, 'configuration', 'a private key'],
    [{ privateKey: small.privateKey }, 'configuration', '2,048'],
    [{ assertion: () => ' ' }, 'configuration', 'empty'],
    [{ assertion: () => 1 }, 'configuration', 'empty'],
    [{ assertionFile: '/none' }, 'configuration', 'does not exist'],
    [{ assertion: () => Promise.reject(new Error('why')) }, 'unavailable', 'why'],
  ])('fails for source %#', async (source, kind, cause) =>
    expect(await failureOf((async () => make(source))())).toMatchObject({
      kind,
      message: expect.stringContaining(cause),
    }),
  );

  test('from a function that hangs ends with the signal', async () => {
    const controller = new AbortController();
    const failure = failureOf(make({ assertion: () => new Promise(() => undefined) }, controller.signal));
    controller.abort();
    expect((await failure).message).toContain('No answer in time');
  });
});

describe('a management request', () => {
  const JSON_TYPE = { 'content-type': 'application/json' };

  test.each([
    [{ method: 'GET', idempotencyKey: 'k', onBehalfOf: '' }, {}],
    [{ method: 'POST', keyless: true }, {}],
    [{ method: 'POST' }, { 'idempotency-key': expect.stringMatching(/^[\w-]{36}$/) }],
    [
      { method: 'POST', keyless: true, idempotencyKey: 12, onBehalfOf: 'u' },
      { 'idempotency-key': '12', 'on-behalf-of': 'u' },
    ],
    ...['éa', 'aé', '\ud800'].map((idempotencyKey) => [
      { method: 'POST', idempotencyKey },
      { 'idempotency-key': expect.stringMatching(/^sha256:[0-9a-f]{64}$/) },
    ]),
  ])('%j has its headers', (request, headers) =>
    expect(headersOf(request)).toStrictEqual({ ...JSON_TYPE, ...headers }),
  );

  test('refuses what would change on the way', () => {
    [{ idempotencyKey: {} }, { onBehalfOf: 1 }].forEach((each) =>
      expect(() => headersOf(each)).toThrow('must be text'),
    );
    expect(headersOf({ method: 'POST', idempotencyKey: '\ud800' })).not.toEqual(
      headersOf({ method: 'POST', idempotencyKey: '\ud801' }),
    );
    [1n, 2 ** 53, NaN].forEach((a) => expect(() => bodyOf({ body: { a } })).toThrow('a in the body is a number'));
    [() => 1, new Map()].forEach((a) =>
      expect(() => bodyOf({ body: { ['a'.repeat(101)]: a } })).toThrow(/^a{100} in the body is not plain/),
    );
    expect(() => bodyOf({ body: Promise.resolve() })).toThrow('The body is not plain');
    const own = new (class {
      field = 1.5;
    })();
    expect([bodyOf({ body: { a: [], b: {}, c: null, d: own, e: '' } }), bodyOf({})]).toEqual([
      '{"a":[],"b":{},"c":null,"d":{"field":1.5},"e":""}',
      undefined,
    ]);
  });

  function adminWith(...answers) {
    const sent = [];
    const fetch = async (url, init) =>
      url.endsWith('/token/')
        ? granted()
        : (sent.push({ url, ...init }), (answers[sent.length - 1] ?? answers.at(-1))());
    return {
      sent,
      admin: createAdminClient({
        ...VALUES,
        tokenEndpoint: `${ORIGIN}/base/token/`,
        fetch,
        sleep: async () => undefined,
      }),
    };
  }

  test.each([
    [
      () =>
        refused(
          400,
          { message: `${'a'.repeat(499)}bc`, type: 'T', field: 'f', client_id: 'c' },
          { 'x-request-id': 'r' },
        ),
      1,
      { status: 400, type: 'T', field: 'f', clientId: 'c', requestId: 'r', message: expect.stringMatching(/ab$/) },
    ],
    [() => refused(200, []), 1, { status: 200 }],
    [() => refused(500, null), 4, { status: 500 }],
    [() => refused(429, {}, { 'retry-after': '61' }), 1, { retryAfterSeconds: 61 }],
    [() => Promise.reject({ code: 'EPIPE' }), 4, { message: 'Could not reach auth.example.com: EPIPE.' }],
    [() => Promise.reject(new Error()), 4, { message: expect.stringContaining('no answer') }],
  ])('is tried as often as answer %# is worth', async (answer, tries, details) => {
    const { admin, sent } = adminWith(answer);
    expect(await failureOf(admin.merchants.get('t'))).toMatchObject({ name: 'AdminError', ...details });
    expect(sent.map(({ url }) => url)).toEqual(Array(tries).fill(`${ORIGIN}/base/admin/v1/merchants/t`));
  });

  test.each([
    ['remove', 500, 404, 'email', 'done'],
    ['remove', 429, 404, 'email', 404],
    ['remove', 500, 404, undefined, 404],
    ['remove', 500, 400, 'email', 400],
    ['update', 500, 404, 'email', 404],
  ])('to %s a member, after a %d and a %d for %s, is %s', async (verb, first, second, field, outcome) => {
    const { admin } = adminWith(
      () => refused(first),
      () => refused(second, { field }),
    );
    expect(
      await admin.members[verb]('t', 'e', {}).then(
        () => 'done',
        ({ status }) => status,
      ),
    ).toBe(outcome);
  });

  test('for a list carries its filter and cursor, and one for a link no key', async () => {
    const page = (items, next_cursor) => () => Response.json({ items, next_cursor });
    const { admin, sent } = adminWith(page([1], 'a&b'), page([2], null));
    const items = [];
    for await (const item of admin.audit.listAll({ since: new Date(0), actor: 'a b', action: undefined })) {
      items.push(item);
    }
    await admin.consoleLinks.create('t', {});
    const first = '/audit?limit=100&since=1970-01-01T00%3A00%3A00.000Z&actor=a+b';
    expect([items, sent.map(({ url }) => url.split('/v1')[1])]).toEqual([
      [1, 2],
      [first, `${first}&cursor=a%26b`, '/merchants/t/console-links'],
    ]);
    expect(sent[2].headers).not.toHaveProperty('idempotency-key');
  });
});
