import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { inspect } from 'node:util';
import { Agent, fetch as undiciFetch } from 'undici';
import { createClient, TokenError } from '../../lib/client';
import { listen, sendJson } from '../../lib/local/http';
import { readAtMost } from '../../lib/primitives/streams';
import { call, FORM } from '../support/http';
import { failureOf, times } from '../support/tools';
import { useWorld } from '../support/world';

const world = useWorld();
let front, credential, script, seen, waits;

// Stands where a gateway or proxy would: plays the script, then passes token requests on to the service.
beforeAll(async () => {
  const serve = async (request, response) => {
    const body = String(await readAtMost(request, Infinity));
    seen.push({ path: request.url, body, authorization: request.headers.authorization });
    const scripted = script.shift();
    if (scripted) {
      return scripted(response, body);
    }
    if (request.url !== '/token') {
      return response.end('from the API');
    }
    const answer = await call(`${world.url}/token`, { method: 'POST', headers: FORM, body });
    response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(answer.text);
  };
  front = await listen(createServer(serve));
});
afterAll(() => front.close());
beforeEach(async () => void ([credential, script, seen, waits] = [await world.credential(), [], [], []]));

const reply =
  (status, body = '', headers = {}) =>
  (response) =>
    response.writeHead(status, headers).end(body);
const tokenRequests = () => seen.filter(({ path }) => path === '/token').length;
const newClient = (options) =>
  createClient({
    clientId: credential.clientId,
    clientSecret: credential.clientSecret,
    tokenEndpoint: `${front.url}/token`,
    now: world.now,
    sleep: async (milliseconds) => (waits.push(milliseconds), world.advance(milliseconds)),
    ...options,
  });

test('1,000 callers at once cause one request, and the token works', async () => {
  const client = newClient({ permissions: ['orders:read'] });
  const tokens = new Set(await times(1000, () => client.getToken()));
  const response = await client.fetch(`${world.url}/whoami`);
  expect([tokens.size, tokenRequests(), (await response.json()).permissions]).toEqual([1, 1, ['orders:read']]);
});

test("a 400 is not retried or cached, and carries the error's type and code", async () => {
  const { getToken } = newClient({ permissions: ['orders:delete'] });
  const error = await failureOf(getToken());
  expect(error).toBeInstanceOf(TokenError);
  expect(error).toMatchObject({
    kind: 'refused',
    status: 400,
    type: 'ValidationError',
    code: 'InvalidScope',
    oauthError: 'invalid_scope',
    requestId: expect.any(String),
  });
  expect(tokenRequests()).toBe(1);
  await failureOf(getToken());
  expect(tokenRequests()).toBe(2);
});

test("retries a network error, a proxy's 502 and the gateway's 429, waiting longer each time", async () => {
  script = [
    (response) => response.destroy(),
    reply(502, '<html>Bad gateway</html>'),
    reply(429, '{"message":"Too Many Requests"}'),
  ];
  await newClient().getToken();
  expect(waits.map((wait, index) => wait >= 100 * 2 ** index && wait <= 200 * 2 ** index)).toEqual([true, true, true]);
  expect(waits).not.toEqual([200, 400, 800]);
});

test('honours Retry-After from the service, and as a date', async () => {
  await times(12, () => world.token(credential));
  await newClient().getToken();
  script = [reply(503, '', { 'retry-after': new Date(world.now() + 6000).toUTCString() })];
  await newClient().getToken();
  expect([waits.length, waits[0] > 1000, waits[1] > 5000]).toEqual([2, true, true]);
});

test('gives up at its deadline with the last error, and at once if Retry-After lies beyond it', async () => {
  script = Array(50).fill(reply(503, '{"message":"Service Unavailable"}'));
  const started = world.now();
  await expect(newClient({ deadlineMs: 3000 }).getToken()).rejects.toMatchObject({
    kind: 'unavailable',
    status: 503,
    message: expect.stringContaining('Service Unavailable'),
  });
  expect(world.now() - started).toBeLessThan(3000);
  [script, waits] = [[reply(429, '', { 'retry-after': '60' })], []];
  await expect(newClient().getToken()).rejects.toMatchObject({ kind: 'throttled', retryAfterSeconds: 60 });
  expect(waits).toEqual([]);
});

test('the deadline also ends a request that hangs', async () => {
  script = [() => undefined];
  await expect(newClient({ deadlineMs: 50 }).getToken()).rejects.toThrow('no answer in time');
});

test("one caller's abort spares the others, and the last one's ends the request", async () => {
  const client = newClient();
  const [first, last] = [new AbortController(), new AbortController()];
  const arrived = new Promise((resolve) => (script = [resolve]));
  const [leaving, staying] = [first, last].map(({ signal }) => failureOf(client.getToken({ signal })));
  const response = await arrived;
  first.abort('first');
  expect([await leaving, response.destroyed]).toEqual(['first', false]);
  last.abort('last');
  expect(await staying).toBe('last');
  await new Promise((resolve) => response.on('close', resolve));
  expect(await client.getToken()).toMatch(/^eyJ/);
});

test('after a 401 from the API it renews once, and sends the body again', async () => {
  const client = newClient();
  await client.getToken();
  script = [reply(401), undefined, reply(401)];
  const response = await client.fetch(
    new Request(`${front.url}/orders`, { method: 'POST', body: new Blob(['order']).stream(), duplex: 'half' }),
  );
  const [first, second, ...more] = seen.filter(({ path }) => path === '/orders');
  expect([response.status, first.body, second.body, more]).toEqual([401, 'order', 'order', []]);
  expect(second.authorization).not.toBe(first.authorization);
});

test("API Gateway's own 403 gets one new token, and the API's gets none", async () => {
  const client = newClient();
  await client.getToken();
  script = [reply(403, '{"message":"Forbidden"}')];
  expect([(await client.fetch(`${front.url}/orders`)).status, tokenRequests()]).toEqual([200, 2]);

  script = [reply(403, '{"message":"Not your order"}')];
  const refused = await client.fetch(`${front.url}/orders`);
  expect([await refused.text(), tokenRequests()]).toEqual(['{"message":"Not your order"}', 2]);

  // A missing permission looks the same, and must not use up the limit.
  const forbidden = reply(403, '{"message":"Forbidden"}');
  script = [forbidden, undefined, forbidden, forbidden];
  await client.fetch(`${front.url}/orders`);
  const again = await client.fetch(`${front.url}/orders`);
  expect([await again.json(), tokenRequests()]).toEqual([{ message: 'Forbidden' }, 3]);
});

test('during that rest, a call that went out with the old token is still sent again', async () => {
  const client = newClient();
  await client.getToken();
  let slow;
  const held = await new Promise((resolve) => {
    script = [resolve, reply(401), undefined, reply(401)];
    slow = client.fetch(`${front.url}/slow`);
  });
  await client.fetch(`${front.url}/closed`);
  reply(401)(held);
  expect([(await slow).status, tokenRequests()]).toEqual([200, 2]);
});

test('getToken does not ignore permissions, which belong to the client', () =>
  expect(newClient().getToken({ permissions: ['orders:read'] })).rejects.toThrow('no option permissions'));

test('many calls refused for one revoked token cause one renewal', async () => {
  const client = newClient();
  await world.post('/revoke', credential, { token: await client.getToken() });
  const responses = await times(10, () => client.fetch(`${world.url}/whoami`));
  expect([responses.every(({ ok }) => ok), tokenRequests()]).toEqual([true, 2]);
});

test('follows no redirect, with the secret or with the token', async () => {
  const client = newClient();
  const redirect = reply(307, '', { location: '/elsewhere' });
  script = [redirect, undefined, redirect];
  await expect(client.getToken()).rejects.toThrow('Redirects are not followed');
  expect((await client.fetch(`${front.url}/orders`, { redirect: 'follow' })).status).toBe(307);
  expect(seen.map(({ path }) => path)).not.toContain('/elsewhere');
});

test('refuses plain HTTP beyond loopback, before it sends anything', async () => {
  for (const host of ['auth.example', '127.0.0.1.example', 'localhost.example']) {
    expect(() => newClient({ tokenEndpoint: `http://${host}/token` })).toThrow('HTTPS');
  }
  script = [reply(400)];
  await expect(newClient().fetch('http://api.example/orders')).rejects.toMatchObject({ kind: 'configuration' });
  expect(seen).toEqual([]);
});

test.each([
  ['a page with no token', reply(200, '<html>Sign in to the Wi-Fi</html>'), 'no usable token'],
  ['a token that would break a header', reply(200, '{"access_token":"a\\r\\nb","expires_in":900}'), 'no usable token'],
  [
    'an error that quotes the request',
    (response, body) => sendJson(response, 403, { message: `Blocked: ${body}` }),
    'Blocked',
  ],
])('%s is an error that does not print the secret', async (_, answer, cause) => {
  script = [answer];
  const client = newClient();
  const error = await failureOf(client.getToken());
  expect(error.message).toContain(cause);
  expect(inspect([client, error], { depth: 9, showHidden: true })).not.toContain(credential.clientSecret.slice(4));
});

test('an empty list of permissions does not ask for all of them', () =>
  expect(() => newClient({ permissions: [] })).toThrow('empty'));

test.each([
  [{ scope: 'orders:read' }, 'no option scope'],
  [{ client_id: 'twc_x' }, 'no option client_id'],
  [{ permissions: 'orders:read' }, 'not a list'],
])('the option %j is refused, not ignored', (options, cause) => expect(() => newClient(options)).toThrow(cause));

describe('behind a proxy', () => {
  let agent, through;
  beforeEach(() => {
    through = [];
    agent = new Agent().compose((dispatch) => (options, handler) => {
      through.push(options.path);
      return dispatch(options, handler);
    });
  });
  afterEach(() => agent.close());

  test.each([
    ['in the options', (url, init) => [url, init]],
    ['on a Request', (url, init) => [new Request(url, init)]],
  ])('a dispatcher %s carries both tries', async (_, toArguments) => {
    const client = newClient();
    await client.getToken();
    script = [reply(401)];
    await client.fetch(...toArguments(`${front.url}/orders`, { method: 'PUT', body: 'order', dispatcher: agent }));
    expect(through).toEqual(['/orders', '/orders']);
    expect(seen.filter(({ path }) => path === '/orders').map(({ body }) => body)).toEqual(['order', 'order']);
  });

  test('the fetch option carries token requests too, and gets every option', async () => {
    const given = [];
    const client = newClient({
      fetch: (url, init) => {
        given.push(init);
        return undiciFetch(url, { ...init, dispatcher: agent });
      },
    });
    script = [undefined, reply(401)];
    const body = Readable.from([Buffer.from('order')]);
    const response = await client.fetch(`${front.url}/orders`, { method: 'POST', body, duplex: 'half', custom: 1 });
    expect([response.status, through]).toEqual([200, ['/token', '/orders', '/token', '/orders']]);
    expect([given.at(-1).custom, seen.at(-1).body]).toEqual([1, 'order']);
  });
});
