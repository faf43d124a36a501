import { resolveSettings } from '../../lib/deployment/service-settings';
import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { call } from '../support/http';
import { OPERATOR, useWorld } from '../support/world';

const [MAIN, REPORTS] = ['https://api.example.com', 'https://reports.example.com'];
const apis = [{ audience: REPORTS, permissions: ['orders:read'] }];
const settings = { signingAlgorithm: 'ES256', forwardAuth: true, audience: MAIN, apis };
const world = useWorld({ settings });
let credential, token;

beforeEach(async () => {
  credential = await world.credential({ permissions: ['orders:read', 'events:read'], claims: { city: 'Zürich' } });
  token = await world.token(credential);
});
const ask = (query, { bearer = token, ...init } = {}) =>
  call(`${world.url}/forward-auth?${query}`, { headers: { authorization: `Bearer ${bearer}` }, ...init });

test.each(['GET', 'HEAD', 'POST', 'DELETE'])('a %s with a good token gets the identity', async (method) => {
  const rule = `audience=${MAIN}&permission=orders:read&permission=events:read&target=${credential.targetId}`;
  const { status, headers } = await ask(rule, { method });
  expect([status, Object.fromEntries([...headers].filter(([name]) => name.startsWith('x-tokenwell')))]).toEqual([
    200,
    {
      'x-tokenwell-client-id': credential.clientId,
      'x-tokenwell-target-id': credential.targetId,
      'x-tokenwell-permissions': 'orders:read events:read',
      'x-tokenwell-claims': Buffer.from('{"city":"Zürich"}').toString('base64url'),
    },
  ]);
});

test('it costs one read, and sees a revocation at once', async () => {
  await ask(`audience=${MAIN}`);
  expect(await world.callsDuring(() => ask(`audience=${MAIN}`))).toEqual(['BatchGetItem']);
  await revokeCredential(world.store, OPERATOR, credential.clientId);
  const { status, headers, body } = await ask(`audience=${MAIN}&permission=orders:write`);
  expect([status, body.code, headers.get('www-authenticate')]).toEqual([
    401,
    'token_revoked',
    'Bearer error="invalid_token"',
  ]);
});

test.each([
  [`audience=${REPORTS}`, 401, 'audience_mismatch'],
  [`audience=${MAIN}&permission=orders:read&permission=orders:write`, 403, 'permission_missing'],
  [`audience=${MAIN}&target=rival`, 403, 'target_mismatch'],
  [`audience=${MAIN}&target=`, 403, 'target_mismatch'],
  [`audience=${MAIN}&target`, 403, 'target_mismatch'],
  ...[
    '',
    'audience=',
    'audience=any+audience',
    'audience=https://other.example.com',
    `audience=${MAIN}&audience=${MAIN}`,
    `audience=${MAIN}&target=a&target=a`,
    `audience=${MAIN}&permissions=orders:write`,
    `audience=${MAIN}&permission=orders:reed`,
    `audience=${MAIN}&permission=orders:read&permission=`,
    `audience=${REPORTS}&permission=events:read`,
    `audience=${MAIN}&target=${'x'.repeat(8192)}`,
  ].map((query) => [query, 400, 'gateway_misconfigured']),
])('query %# is refused, with no identity', async (query, status, code) => {
  const answer = await ask(query);
  expect([answer.status, answer.body.code, answer.headers.has('x-tokenwell-target-id')]).toEqual([status, code, false]);
});

test("another API's token passes only for that API, and a management token nowhere", async () => {
  const bearer = await world.token(credential, { resource: REPORTS });
  const managers = await world.token(await world.credential({ targetId: MANAGEMENT }));
  const answers = [
    await ask(`audience=${REPORTS}`, { bearer }),
    await ask(`audience=${MAIN}`, { bearer }),
    await ask(`audience=${MAIN}`, { bearer: managers }),
    await ask(`audience=${MAIN}`, { headers: {} }),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 401, 401, 401]);
});

test('it fails closed when the table is down, and logs no token', async () => {
  world.dynamoDb.fault = () => 'deny';
  expect((await ask(`audience=${MAIN}`)).status).toBe(500);
  expect(world.logs.join()).not.toContain(token.split('.')[2]);
});

test('it is not there until it is asked for, and its path is then taken', async () => {
  world.redeploy({ ...settings, forwardAuth: false });
  expect((await ask(`audience=${MAIN}`)).status).toBe(404);
  expect(() => resolveSettings({ ...settings, migration: { tokenPaths: ['/forward-auth'] } })).toThrow('tokenPaths');
});
