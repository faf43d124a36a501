import { readFileSync } from 'node:fs';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { call } from '../support/http';
import { startInstance } from '../support/instance';
import { openApiChecker } from '../support/openapi';
import { OPERATOR, useWorld } from '../support/world';

const RULES = [
  { permissions: [], checkRevocation: true, routes: ['GET /whoami'] },
  { permissions: ['orders:read'], checkRevocation: true, routes: ['GET /orders/{id}', 'ANY /reports'] },
  {
    permissions: ['orders:read', 'orders:write'],
    checkRevocation: true,
    routes: ['PUT /orders/{id}', 'DELETE /reports'],
  },
  { permissions: [], checkRevocation: false, routes: ['GET /cheap'] },
  { permissions: [], checkRevocation: true, delaySeconds: 5, routes: ['GET /delayed'] },
];
const world = useWorld({ variables: { routeRules: JSON.stringify(RULES) } });
const ARN = 'arn:aws:execute-api:us-east-1:111111111111:api/prod/GET/orders/1';

let credential, token, caller;
beforeEach(async () => {
  credential = await world.credential({ permissions: ['orders:read', 'events:read'] });
  token = await world.token(credential);
  const expiresAt = new Date((Math.floor(world.now() / 1000) + 900) * 1000).toISOString();
  caller = {
    clientId: credential.clientId,
    targetId: credential.targetId,
    permissions: 'orders:read events:read',
    claims: '{}',
    expiresAt,
  };
});

const http = (routeKey, authorization = `Bearer ${token}`) =>
  world.invoke('authorizer', { version: '2.0', routeKey, headers: { authorization }, requestContext: {} });
const rest = (httpMethod, resource, headers = { Authorization: `Bearer ${token}` }, methodArn = ARN) =>
  world.invoke('authorizer', { type: 'REQUEST', methodArn, httpMethod, resource, headers, requestContext: {} });
const effect = async (...request) => (await rest(...request)).policyDocument.Statement[0].Effect;

test('/whoami describes the token, and is a 401 without a good one', async () => {
  const response = await world.whoami(token);
  (await openApiChecker(world.url))('get', '/whoami', response);
  expect(response.body).toEqual({
    client_id: caller.clientId,
    target_id: caller.targetId,
    permissions: ['orders:read', 'events:read'],
    expires_at: caller.expiresAt,
  });
  expect((await call(`${world.url}/whoami`)).status).toBe(401);
  expect((await world.whoami('nonsense')).status).toBe(401);
  world.advance(905_000);
  expect((await world.whoami(token)).status).toBe(401);
});

test('an HTTP API route gets the caller, or a 403 for a missing permission or an unknown route', async () => {
  expect(await http('GET /orders/{id}')).toEqual({ isAuthorized: true, context: caller });
  expect(await http('PUT /orders/{id}')).toEqual({ isAuthorized: false });
  expect(await http('GET /elsewhere')).toEqual({ isAuthorized: false });
});

test('a REST method gets a policy for that call alone', async () => {
  expect(await rest('GET', '/orders/{id}')).toEqual({
    principalId: credential.clientId,
    policyDocument: {
      Version: '2012-10-17',
      Statement: [{ Action: 'execute-api:Invoke', Effect: 'Allow', Resource: ARN }],
    },
    context: caller,
  });
  expect([
    await effect('PUT', '/orders/{id}'),
    await effect('POST', '/reports'),
    await effect('DELETE', '/reports'),
  ]).toEqual(['Deny', 'Allow', 'Deny']);
  const long = await rest('GET', '/orders/{id}', undefined, ARN + '1'.repeat(600));
  expect(long.policyDocument.Statement[0].Resource).toBe(ARN.replace('orders/1', '*'));
  for (const headers of [null, { authorization: 'Bearer x' }]) {
    await expect(rest('GET', '/orders/{id}', headers)).rejects.toThrow(/^Unauthorized$/);
  }
});

test('checking revocation is one read, and turning it off saves that', async () => {
  await http('GET /cheap');
  expect(await world.callsDuring(() => http('GET /whoami'))).toEqual(['BatchGetItem']);
  await revokeCredential(world.store, OPERATOR, credential.clientId);
  expect(await rest('PUT', '/orders/{id}').catch(({ message }) => message)).toBe('Unauthorized');
  expect(await world.callsDuring(async () => expect((await http('GET /cheap')).isAuthorized).toBe(true))).toEqual([]);
});

test('a token that cannot be checked is a 500, never a pass or a 401', async () => {
  world.dynamoDb.fault = () => 'down';
  await expect(http('GET /whoami')).rejects.toThrow('could not be checked');
  world.redeploy();
  world.secretsManager.fault = () => 'down';
  await expect(http('GET /cheap')).rejects.toThrow('could not be checked');
});

test('with a delay, a token is read once in that time, and a route with none still reads', async () => {
  const reads = async (route) =>
    (await world.callsDuring(() => http(route))).filter((call) => call === 'BatchGetItem').length;
  const other = await world.token(credential);
  expect([await reads('GET /delayed'), await reads('GET /delayed'), await reads('GET /whoami')]).toEqual([1, 0, 1]);
  await world.post('/revoke', credential, { token: other });
  expect(await http('GET /delayed', `Bearer ${other}`)).toEqual({ errorMessage: 'Unauthorized' });
  await revokeCredential(world.store, OPERATOR, credential.clientId);
  world.advance(4999);
  expect((await http('GET /delayed')).isAuthorized).toBe(true);
  world.advance(1);
  expect(await http('GET /delayed')).toEqual({ errorMessage: 'Unauthorized' });
});

test('an authorizer that checks no revocation loads no AWS SDK', async () => {
  const loaded = [];
  const env = { ...world.env(), TOKENWELL_ROUTE_RULES: JSON.stringify(RULES.filter((rule) => !rule.checkRevocation)) };
  const invoke = startInstance('authorizer', env, { now: world.now, logs: [], loaded });
  const { isAuthorized } = await invoke({
    routeKey: 'GET /cheap',
    headers: { authorization: `Bearer ${token}` },
    requestContext: {},
  });
  expect([isAuthorized, loaded]).toEqual([true, ['index.cjs']]);
  expect(readFileSync('dist/functions/authorizer/index.cjs', 'utf8')).not.toMatch(/smithy|\bfetch\(/);
});

test('a REST API call with two Authorization headers is refused, though the last is good', async () => {
  const lines = ['Bearer other', `Bearer ${token}`];
  const headers = { headers: { Authorization: lines[1] }, multiValueHeaders: { Authorization: lines } };
  const event = { methodArn: ARN, httpMethod: 'GET', resource: '/cheap', ...headers, requestContext: {} };
  await expect(world.invoke('authorizer', event)).rejects.toThrow('Unauthorized');
});
