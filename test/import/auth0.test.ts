import { decodeJwt } from 'jose';
import { readAuth0Files } from '../../lib/cli/import/auth0';
import { updateCredential } from '../../lib/operations/credentials/update';
import { setSuspended, updateMerchant } from '../../lib/operations/merchants/update';
import { OLD_SECRET, saidBy, saved } from '../support/exports';
import { asCredential, importClients } from '../support/imports';
import { OPERATOR, useWorld } from '../support/world';

const [LIVE, SANDBOX, MCP] = ['https://api.example.com', 'https://sandbox.example.com', 'https://mcp.example.com'];
const BOTH = ['orders:read', 'orders:write'];
const NAMED = { main: LIVE, others: [SANDBOX, MCP], isUnnamed: false };
const UNNAMED = { main: 'https://auth.example.com', others: [], isUnnamed: true };

const client = (fields) => ({
  client_id: 'a',
  client_secret: OLD_SECRET,
  grant_types: ['client_credentials'],
  ...fields,
});
const grant = (audience, fields) => ({ client_id: 'a', audience, scope: ['orders:read'], ...fields });
const read = (documents, audiences = NAMED) =>
  readAuth0Files(
    documents.map((each) => saved(each)),
    audiences,
  );

describe('a client gets tokens only for the APIs that it was granted', () => {
  const settings = { signingAlgorithm: 'ES256', migration: {}, requestsPerSecond: 100 };
  const world = useWorld({ settings });
  const withApis = {
    ...settings,
    audience: LIVE,
    apis: [SANDBOX, MCP].map((audience) => ({ audience, permissions: BOTH })),
  };
  let count = 0;
  async function moveIn(grants, audiences) {
    const [source] = read([[client(), ...grants]], audiences).clients;
    const moved = { ...source, clientId: `auth0-${++count}`, targetId: await world.merchant() };
    await importClients(world, [moved]);
    return { ...moved, ...asCredential(moved) };
  }
  async function answerFor(credential, ...audiences) {
    const { body } = await world.requestToken(credential, { audience: audiences[0], resource: audiences[1] });
    return body.code ?? `${decodeJwt(body.access_token).aud} ${body.scope}`;
  }

  test('and at each only the scopes of that grant', async () => {
    world.redeploy(withApis);
    const sandboxOnly = await moveIn([grant(SANDBOX)]);
    const both = await moveIn([grant(LIVE), grant(SANDBOX, { scope: BOTH })]);
    for (const [credential, audiences, answer] of [
      [sandboxOnly, [SANDBOX], `${SANDBOX} orders:read`],
      [sandboxOnly, [LIVE], 'InvalidTarget'],
      [sandboxOnly, [], 'InvalidTarget'],
      [sandboxOnly, [SANDBOX, MCP], 'InvalidTarget'],
      [both, [], `${LIVE} orders:read`],
      [both, [SANDBOX], `${SANDBOX} orders:read orders:write`],
      [both, [SANDBOX, LIVE], `${LIVE},${SANDBOX} orders:read`],
    ]) {
      expect([audiences, await answerFor(credential, ...audiences)]).toEqual([audiences, answer]);
    }
  });

  test('through later changes, in a format that 0.2.0 refuses, until the operator lifts the limit', async () => {
    world.redeploy(withApis);
    const moved = await moveIn([grant(LIVE), grant(SANDBOX, { scope: BOTH })]);
    const formatOf = async () => (await world.items()).find(({ pk }) => pk === `client#${moved.clientId}`).v;
    await updateMerchant(world.store, OPERATOR, moved.targetId, { claims: { a: 1 }, suspended: true });
    await updateMerchant(world.store, OPERATOR, moved.targetId, { claims: {} });
    await setSuspended(world.store, OPERATOR, moved.targetId, { suspended: false });
    expect(await formatOf()).toBe(3);
    await updateCredential(world.store, OPERATOR, moved.clientId, { permissions: ['orders:write', 'events:read'] });
    expect([await answerFor(moved), await answerFor(moved, MCP)]).toEqual([`${LIVE} events:read`, 'InvalidTarget']);
    await updateCredential(world.store, OPERATOR, moved.clientId, { apis: null });
    expect([await answerFor(moved, MCP), await formatOf()]).toEqual([`${MCP} orders:write`, 1]);
  });

  test('where neither side has a second API, the two are one', async () => {
    world.redeploy(settings);
    const moved = await moveIn([grant(SANDBOX)], { ...UNNAMED, main: world.url });
    const answers = [await answerFor(moved), await answerFor(moved, SANDBOX), await answerFor(moved, LIVE)];
    expect(answers).toEqual([`${world.url} orders:read`, `${world.url} orders:read`, 'InvalidTarget']);
  });
});

test('a client whose APIs have several lifetimes gets the shortest', () => {
  const apis = [LIVE, SANDBOX, MCP].map((identifier, index) => ({
    identifier,
    token_lifetime: [600, 120, 1800][index],
  }));
  expect(read([[client(), apis.map(({ identifier }) => grant(identifier)), apis]]).clients).toMatchObject([
    { lifetimeSeconds: 120 },
  ]);
});

test.each([
  ['audience', [client(), grant('https://other.example.com')]],
  ['audience', [client(), grant(LIVE), grant(SANDBOX)], UNNAMED],
  ['organization_usage', [client(), grant(LIVE, { organization_usage: 'require' })]],
  ['organization_usage', [client(), grant(LIVE, { organization_usage: 'allow' })]],
  ['proof_of_possession', [client({ require_proof_of_possession: true }), grant(LIVE)]],
  ['proof_of_possession', [client(), grant(LIVE), { identifier: LIVE, proof_of_possession: { required: true } }]],
  ['token_quota', [client({ token_quota: { client_credentials: { per_day: 5 } } }), grant(LIVE)]],
  ['token_endpoint_auth_method', [client({ token_endpoint_auth_method: 'none' }), grant(LIVE)]],
  ['/api/v2/resource-servers', [client(), grant(LIVE, { allow_all_scopes: true })]],
])('a client is refused with the name of %s', (field, document, audiences = NAMED) => {
  expect(read([document], audiences).clients).toMatchObject([{ problem: expect.stringContaining(field) }]);
});

test('a grant for an API that is not here is left out, and said', () => {
  const source = read([
    [client(), grant(LIVE, { organization_usage: 'deny' }), grant('https://other.example.com', { scope: ['x'] })],
  ]);
  expect(source.clients).toMatchObject([
    { problem: undefined, permissions: ['orders:read'], apis: { [LIVE]: ['orders:read'] } },
  ]);
  expect(saidBy(source)).toContain('https://other.example.com is left out');
});

test.each([
  ['Management API', [grant('https://shop.eu.auth0.com/api/v2/')]],
  [
    'subject_type_authorization',
    [grant(LIVE), { identifier: LIVE, subject_type_authorization: { client: { policy: 'deny_all' } } }],
  ],
])('a client that can call no API of ours stops nothing, and is named with %s', (cause, more) => {
  expect(read([[client(), ...more]])).toMatchObject({
    clients: [],
    switchedOff: [{ reason: expect.stringContaining(cause) }],
  });
});

test.each([
  ['the total of clients is 2, but the pages hold 1', [{ total: 2, clients: [client()] }, [grant(LIVE)]]],
  ['the total of clients is 2, but the pages hold 1', Array(2).fill({ total: 2, clients: [client()] })],
  ['the last page of client_grants is missing', [[client()], { next: 'a', client_grants: [grant(LIVE)] }]],
  [
    'the total of client_grants is 3, but the pages hold 2',
    [
      [client()],
      { next: 'a', client_grants: [grant(LIVE)] },
      { client_grants: [grant(MCP)] },
      { total: 3, client_grants: [] },
    ],
  ],
  ['an error from Auth0 (429 Too Many Requests)', [[client()], { statusCode: 429, error: 'Too Many Requests' }]],
  ['looks like YAML', ['# Tenant\nclients:\n  - name: Sync\n']],
])('an export that is not whole stops the run: %s', (cause, documents) => expect(() => read(documents)).toThrow(cause));

test('pages by checkpoint get a warning, unless a total shows that they are all there', () => {
  const pages = [[client()], { next: 'a', client_grants: [grant(LIVE)] }, { client_grants: [grant(MCP)] }];
  expect(Object.keys(read(pages).clients[0].apis)).toEqual([LIVE, MCP]);
  expect(saidBy(read(pages))).toContain('the pages of client_grants hold 2 and have no total');
  expect(saidBy(read([...pages, { total: 2, client_grants: [grant(LIVE)] }]))).not.toContain('no total');
});

test('a grant for a client that is missing is refused', () => {
  const { clients } = read([[client(), grant(LIVE), grant(LIVE, { client_id: 'gone' })]]);
  expect(clients[1]).toMatchObject({
    place: { client_id: 'gone' },
    problem: expect.stringContaining('none of the files'),
  });
});

test.each([
  ['joined end to end', (pages) => pages.join('')],
  ['with spaces between', (pages) => pages.join(' ')],
  ['in a code fence', (pages) => `\`\`\`json\n${pages.join('\n')}\n\`\`\`\n`],
])('pages may be %s', (_, join) => {
  const pages = [
    { total: 2, clients: [client({ name: 'a}{b"][' })] },
    { total: 2, clients: [client({ client_id: 'b' })] },
    [grant(LIVE)],
  ];
  expect(read([join(pages.map((page) => JSON.stringify(page)))]).clients).toMatchObject([
    { name: 'a}{b"][' },
    { clientId: 'b' },
  ]);
});
