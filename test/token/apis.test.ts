import { decodeJwt } from 'jose';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { groupByApi } from '../../lambda/console/permission-groups';
import { toRule } from '../../lib/deployment/protect-options';
import { ANY_AUDIENCE } from '../../lib/deployment/routes';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { serveExample } from '../support/examples';
import { call, FORM, formOf } from '../support/http';
import { manager } from '../support/management';
import { codeBlocks } from '../support/markdown';
import { scratch } from '../support/tools';
import { useWorld } from '../support/world';

const [ORDERS, EVENTS, MCP] = ['https://orders.example/', 'urn:events', 'https://mcp.example.com/mcp'];
const apis = [
  { audience: ORDERS, permissions: ['orders:read', 'orders:write'] },
  { audience: EVENTS, permissions: ['events:read'] },
  { audience: MCP, permissions: ['orders:read'] },
];
const rule = (name, audience) => ({ permissions: [], checkRevocation: true, audience, routes: [`GET /${name}`] });
const rules = [rule('main'), rule('orders', ORDERS), rule('events', EVENTS), rule('whoami', ANY_AUDIENCE)];
const world = useWorld({ settings: { apis }, variables: { routeRules: JSON.stringify(rules) } });
let credential;
beforeEach(
  async () =>
    void (credential = await world.credential({ permissions: ['orders:read', 'products:read', 'events:read'] })),
);

const ask = (more, who = credential) =>
  call(`${world.url}/token`, { method: 'POST', headers: FORM, body: `${formOf(who)}&${more}` });
async function openRoutes(token) {
  const opens = async (name) =>
    (
      await world.invoke('authorizer', {
        routeKey: `GET /${name}`,
        headers: { authorization: `Bearer ${token}` },
        requestContext: {},
      })
    ).isAuthorized && name;
  return (await Promise.all(['main', 'orders', 'events', 'whoami'].map(opens))).filter(Boolean).join(' ');
}

test.each([
  ['resource=', undefined, 'orders:read products:read events:read', 'main whoami'],
  [`resource=${ORDERS}`, ORDERS, 'orders:read', 'orders whoami'],
  [`audience=${ORDERS.slice(0, -1)}&resource=${ORDERS}`, ORDERS, 'orders:read', 'orders whoami'],
  [`resource=${ORDERS}&resource=${EVENTS}`, [ORDERS, EVENTS], 'orders:read events:read', 'orders events whoami'],
])('%s gives a token for just those APIs', async (more, aud, scope, routes) => {
  const token = (await ask(more)).body.access_token;
  const claims = { aud: aud ?? world.url, scope };
  expect([decodeJwt(token), await openRoutes(token)]).toMatchObject([claims, routes]);
  expect((await world.post('/introspect', credential, { token })).body).toMatchObject(claims);
  await world.post('/revoke', credential, { token });
  expect(await openRoutes(token)).toBe('');
});

test('another value, or a permission that the API does not offer, is a 400', async () => {
  for (const more of [
    'resource=https://other.example',
    `resource=${ORDERS}&audience=x`,
    `resource=${world.url}/admin`,
  ]) {
    expect((await ask(more)).body).toMatchObject({ code: 'InvalidTarget', error: 'invalid_target' });
  }
  expect((await ask(`resource=${ORDERS}`, (await manager(world)).credential)).body.code).toBe('InvalidTarget');
  expect((await ask(`resource=${ORDERS}&scope=events:read`)).body.code).toBe('InvalidScope');
  expect((await ask(`resource=${EVENTS}`, await world.credential({ permissions: ['orders:read'] }))).body.code).toBe(
    'InvalidScope',
  );
});

const audienceFor = async (resource) => {
  const { body } = await ask(`resource=${encodeURIComponent(resource)}`);
  return body.code ?? decodeJwt(body.access_token).aud;
};

test.each([
  ['https://MCP.example.com:443/mcp', MCP],
  ['HTTPS://mcp.example.com:/a/../%6dcp/', MCP],
  ['https://ORDERS.example', ORDERS],
  ['URN:events', EVENTS],
  ['urn:EVENTS', 'InvalidTarget'],
  ['https://mcp.example.com/MCP', 'InvalidTarget'],
  ['https://mcp.example.com:8443/mcp', 'InvalidTarget'],
  ['http://mcp.example.com/mcp', 'InvalidTarget'],
  ['https://mcp.example.com/mcp#', 'InvalidTarget'],
  ['https://mcp.example.com/mcp?', 'InvalidTarget'],
  ['https://user@mcp.example.com/mcp', 'InvalidTarget'],
  ['https://mcp.example.com/mcp%2F', 'InvalidTarget'],
  ['https://mcp.example.com\\mcp', 'InvalidTarget'],
  ['https://mcp.example.com/m\tcp', 'InvalidTarget'],
  ['https:mcp.example.com/mcp', 'InvalidTarget'],
  ['https:///mcp.example.com/mcp', 'InvalidTarget'],
])('the resource %j is %s', async (resource, expected) => expect(await audienceFor(resource)).toBe(expected));

describe('two audiences of one normal form', () => {
  const TWIN = 'https://MCP.example.com/mcp';
  const twin = { audience: TWIN, permissions: ['events:read'] };
  afterAll(() => world.redeploy({ apis }));

  test('are each picked by their own spelling, and by no third', async () => {
    world.redeploy({ apis: [...apis, twin] });
    expect([await audienceFor(MCP), await audienceFor(`${TWIN}/`), await audienceFor(`HTTPS${MCP.slice(5)}`)]).toEqual([
      MCP,
      TWIN,
      'InvalidTarget',
    ]);
  });

  test("stay apart in protect(), which takes another spelling of an API's audience", () => {
    const settings = resolveSettings({ audience: MCP, apis: [twin, apis[0]] });
    const audienceOf = (options) => toRule(options, settings, MCP, 'protect():').audience;
    const given = [{}, { audience: MCP }, { audience: TWIN }, { audience: 'https://orders.example:443' }];
    expect(given.map(audienceOf)).toEqual([undefined, undefined, TWIN, ORDERS]);
  });
});

test("the page's MCP client finds the service from the page's MCP server, and calls a tool with no warning", async () => {
  const [serverCode, clientCode] = codeBlocks('docs/several-apis.md', 'js').map((code) =>
    code.replace('https://auth.example.com', world.url),
  );
  const cwd = scratch();
  const server = await serveExample(serverCode, { cwd, packages: ['@modelcontextprotocol/sdk'] });
  try {
    const toLoopback = `const realFetch = fetch;
      globalThis.fetch = (url, init) => realFetch(String(url).replace('${new URL(MCP).origin}', '${server.url}'), init);`;
    const env = { ...process.env, CLIENT_ID: credential.clientId, CLIENT_SECRET: credential.clientSecret };
    const args = ['--input-type=module', '--eval', toLoopback + clientCode];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd, env });
    expect({ stdout, stderr }).toEqual({ stdout: `Orders of ${credential.targetId}\n`, stderr: '' });
    const refusalOf = async (token) => {
      const response = await fetch(`${server.url}/mcp`, {
        method: 'POST',
        headers: token ? { authorization: `Bearer ${token}` } : {},
      });
      return [response.status, response.headers.get('www-authenticate')];
    };
    const rest = `scope="orders:read", resource_metadata="https://mcp.example.com/.well-known/oauth-protected-resource/mcp"`;
    const tooNarrow = (await ask(`resource=${MCP}&resource=${EVENTS}&scope=events:read`)).body.access_token;
    expect([await refusalOf(), await refusalOf(await world.token(credential)), await refusalOf(tooNarrow)]).toEqual([
      [401, `Bearer ${rest}`],
      [401, `Bearer error="invalid_token", ${rest}`],
      [403, `Bearer error="insufficient_scope", ${rest}`],
    ]);
  } finally {
    await server.stop();
  }
});

test.each([
  ['orders:read', 'orders', 'View'],
  ['read:Orders', 'Orders', 'View'],
  ['shop:orders:refund', 'shop:orders', 'Refund'],
  ['https://api.example.com/Orders.Read', 'Orders', 'View'],
  ['https://api.example.com/write', 'api.example.com', 'Edit'],
  ['orders/write', 'orders', 'Edit'],
  ['admin', 'other', 'Admin'],
])('the console shows %s under %s as %s', (name, api, action) => {
  expect(groupByApi([{ name }])).toEqual([[api, [{ name, action, description: name }]]]);
});
