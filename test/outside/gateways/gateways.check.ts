/** The recipes of docs/gateways.md, on real nginx and Caddy, with only the addresses changed. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { proofMaker, tokenHeaders } from '../../../lib/client/dpop';
import { listen, sendJson } from '../../../lib/local/http';
import { revokeCredential } from '../../../lib/operations/credentials/revoke';
import { createMerchant } from '../../../lib/operations/merchants/create';
import { readAtMost } from '../../../lib/primitives/streams';
import { call, formOf } from '../../support/http';
import { codeBlocks } from '../../support/markdown';
import { scratch } from '../../support/tools';
import { freePort, until } from '../../support/waiting';
import { OPERATOR, useWorld } from '../../support/world';

const [AUDIENCE, REPORTS] = ['https://auth.example.com', 'https://reports.example.com'];
const apis = [{ audience: REPORTS, permissions: ['orders:read'] }];
// A large catalogue, so that its header tests the gateways' buffers.
const padding = Array.from({ length: 20 }, (_, index) => ({ name: `${index}${'x'.repeat(245)}` }));
const permissions = [{ name: 'orders:read' }, { name: 'orders:write' }, ...padding];
const world = useWorld({ settings: { forwardAuth: true, dpop: true, audience: AUDIENCE, permissions, apis } });
const [NGINX, CACHE_PATH, CACHE_USE] = codeBlocks('docs/gateways.md', 'nginx');

function nginx(folder, server, inHttp = '') {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const main = `daemon off; master_process off; pid nginx.pid; error_log error.log; events {}`;
  writeFileSync(
    join(folder, 'nginx.conf'),
    `${main} http { access_log off; ${temporary.join('')}\n${inHttp}\n${server} }`,
  );
  return ['/usr/sbin/nginx', '-p', folder, '-c', 'nginx.conf', '-e', 'error.log'];
}

const GATEWAYS = {
  nginx: (folder, localize) => nginx(folder, localize(NGINX)),
  Caddy(folder, localize) {
    const options = '{\nadmin off\nauto_https off\ndefault_bind 127.0.0.1\n}\n';
    writeFileSync(join(folder, 'Caddyfile'), options + localize(codeBlocks('docs/gateways.md', 'caddyfile')[0]));
    return ['caddy', 'run', '--config', join(folder, 'Caddyfile')];
  },
};

let api, reached, credential, token;
beforeAll(async () => {
  api = await listen(
    createServer(async (incoming, response) => {
      const { method, url, headers } = incoming;
      reached.push({ method, url, headers, body: String(await readAtMost(incoming, Infinity)) });
      sendJson(response, 200, {});
    }),
  );
});
afterAll(() => api.close());
beforeEach(async () => {
  reached = [];
  credential = await world.credential();
  token = await world.token(credential);
});

/** Starts a gateway for a `describe`, and returns a function that calls through it. */
function useGateway(configure, tokenwellUrl = () => world.url) {
  let port, child, ended;
  function send(path = `/merchants/${credential?.targetId}/orders`, { method, body, headers } = {}) {
    const options = {
      host: '127.0.0.1',
      port,
      path,
      method,
      headers: { authorization: `Bearer ${token}`, ...headers },
    };
    return new Promise((resolve, reject) =>
      request({ ...options, agent: false }, (response) => resolve(response.resume().statusCode))
        .on('error', reject)
        .end(body),
    );
  }
  beforeAll(async () => {
    const folder = scratch();
    chmodSync(folder, 0o755);
    port = await freePort();
    const upstream = await tokenwellUrl();
    const localize = (text) =>
      text
        .replace(/(proxy_pass|forward_auth) https:\/\/auth\.example\.com/, `$1 ${upstream}`)
        .replace('127.0.0.1:8080', new URL(api.url).host)
        .replace('listen 8000', `listen 127.0.0.1:${port}`)
        .replace('api.example.com {', `http://127.0.0.1:${port} {`);
    const [command, ...args] = configure(folder, localize);
    const env = { PATH: process.env.PATH, HOME: folder };
    child = spawn(command, args, { cwd: folder, env, stdio: 'ignore' });
    ended = once(child, 'exit');
    await until(command, () => send('/').catch(() => undefined), { seconds: 20 });
  });
  afterAll(() => (child.kill(), ended));
  return Object.assign(send, { origin: () => `http://127.0.0.1:${port}` });
}

/** The statuses of a bound token with its proof, with that proof again, with none, and with another API's. */
async function boundCalls(send, origin) {
  const makeProof = proofMaker(true, world.now);
  const tokenUrl = `${world.url}/token`;
  const request = { method: 'POST', body: formOf(credential), headers: { dpop: await makeProof('POST', tokenUrl) } };
  const bound = (await call(tokenUrl, request)).body.access_token;
  const path = `/merchants/${credential.targetId}/orders`;
  const headersFor = (base) => tokenHeaders(bound, { method: 'PUT', url: base + path }, makeProof);
  const good = await headersFor(origin);
  const forged = { 'x-forwarded-host': 'other.example.com', 'x-forwarded-proto': 'https' };
  const statuses = [];
  for (const headers of [
    good,
    good,
    { authorization: good.authorization },
    { ...(await headersFor('https://other.example.com')), ...forged },
  ]) {
    statuses.push(await send(`${path}?page=2`, { method: 'PUT', headers }));
  }
  return statuses;
}

describe.each(Object.keys(GATEWAYS))('%s', (name) => {
  const send = useGateway(GATEWAYS[name]);
  const ownPath = () => `/merchants/${credential.targetId}/orders`;

  test("the API gets the token's identity, whatever the caller forged", async () => {
    const forged = ['client-id', 'target-id', 'permissions', 'claims'].flatMap((each) => [
      [`x-tokenwell-${each}`, ['forged', 'forged']],
      [`x_tokenwell_${each}`, 'forged'],
      [`x-tokenwell_${each}`, 'forged'],
      [`X.TokenWell.${each}`, 'forged'],
    ]);
    expect(await send(ownPath(), { headers: Object.fromEntries(forged) })).toBe(200);
    expect(reached[0].headers).toMatchObject({
      'x-tokenwell-client-id': credential.clientId,
      'x-tokenwell-target-id': credential.targetId,
      'x-tokenwell-permissions': credential.permissions.join(' '),
      'x-tokenwell-claims': 'e30',
    });
    expect(JSON.stringify(reached)).not.toContain('forged');
  });

  test("the caller's own query reaches the API, and has no say in the check", async () => {
    const query = `?page=2&target=${credential.targetId}&audience=x`;
    expect([await send(ownPath() + query), await send(`/merchants/rival/orders${query}`)]).toEqual([200, 403]);
    expect(reached.map(({ url }) => url)).toEqual([ownPath() + query]);
  });

  test('a POST keeps its body', async () => {
    const body = 'order '.repeat(1000);
    expect([await send(ownPath(), { method: 'POST', body }), reached]).toMatchObject([200, [{ method: 'POST', body }]]);
  });

  test('a bound token passes only with a new proof for this gateway', async () =>
    expect(await boundCalls(send, name === 'nginx' ? 'https://api.example.com' : send.origin())).toEqual([
      200, 401, 401, 401,
    ]));

  test('no bad call reaches the API', async () => {
    const writer = await world.credential({ targetId: credential.targetId, permissions: ['orders:write'] });
    const withHeader = (authorization) => send(ownPath(), { headers: { authorization } });
    expect([await withHeader(''), await withHeader(`Bearer ${await world.token(writer)}`)]).toEqual([401, 403]);
    expect([400, 401]).toContain(await withHeader([`Bearer ${token}`, 'Bearer other']));
    for (const path of ['/_tokenwell', '/orders', `/merchants/${credential.targetId}%26x=/orders`]) {
      expect(await send(path)).toBe(404);
    }
    await revokeCredential(world.store, OPERATOR, credential.clientId);
    expect([await send(), reached]).toEqual([401, []]);
  });

  test('nor does a good one, while Tokenwell cannot read its table', async () => {
    world.dynamoDb.fault = () => 'deny';
    expect([await send(), reached]).toEqual([500, []]);
  });
});

describe('Caddy, for a merchant with a bar in its ID', () => {
  const send = useGateway(GATEWAYS.Caddy);
  test('passes the call', async () => {
    await createMerchant(world.store, OPERATOR, { name: 'Bar', targetId: 'auth0|abc' });
    token = await world.token(await world.credential({ targetId: 'auth0|abc' }));
    expect(await send('/merchants/auth0%7Cabc/orders')).toBe(200);
  });
});

describe.each(Object.keys(GATEWAYS))('%s, with Tokenwell down', (name) => {
  const send = useGateway(GATEWAYS[name], async () => `http://127.0.0.1:${await freePort()}`);
  test('refuses a good call', async () => expect([Math.floor((await send()) / 100), reached]).toEqual([5, []]));
});

describe('nginx with its cache', () => {
  const OTHER_API = NGINX.replace(`audience=${AUDIENCE}`, `audience=${REPORTS}`).replace(
    'server_name api.example.com',
    'server_name reports',
  );
  const send = useGateway((folder, localize) =>
    nginx(
      folder,
      [NGINX, OTHER_API]
        .map((server) => localize(server).replace('internal;', () => `internal;\n${CACHE_USE}`))
        .join(''),
      CACHE_PATH.replace('/dev/shm/tokenwell', join(folder, 'cache')),
    ),
  );

  test('keeps no answer about a bound token', async () =>
    expect(await boundCalls(send, 'https://api.example.com')).toEqual([200, 401, 401, 401]));

  test('reuses an answer only for the same token and rule, and still passes the identity on', async () => {
    expect(await world.callsDuring(async () => [await send(), await send(), await send()])).toEqual(['BatchGetItem']);
    expect(reached.map(({ headers }) => headers['x-tokenwell-target-id'])).toEqual(Array(3).fill(credential.targetId));
    const asStranger = { headers: { authorization: 'Bearer other' } };
    expect([await send('/merchants/rival/orders'), await send(undefined, asStranger)]).toEqual([403, 401]);
    expect(await send(undefined, { headers: { host: 'reports' } })).toBe(401);
  });
});
