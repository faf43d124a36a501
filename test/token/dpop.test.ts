import { calculateJwkThumbprint, decodeJwt, decodeProtectedHeader } from 'jose';
import { generateKeyPairSync } from 'node:crypto';
import { createServer } from 'node:http';
import * as oauth from 'oauth4webapi';
import * as openid from 'openid-client';
import { createClient } from '../../lib/client';
import { proofMaker, tokenHeaders } from '../../lib/client/dpop';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { MANAGEMENT, PLATFORM } from '../../lib/domain/credentials/holders';
import { listen, sendJson } from '../../lib/local/http';
import { getCredential } from '../../lib/operations/credentials/find';
import { updateCredential } from '../../lib/operations/credentials/update';
import { updateMerchant } from '../../lib/operations/merchants/update';
import { call, formOf } from '../support/http';
import { OPERATOR, useWorld } from '../support/world';

const API = 'https://api.example.com';
const plans = { open: {}, bank: { require: ['dpop'] } };
const settings = { signingAlgorithm: 'ES256', dpop: true, forwardAuth: true, plans, defaultPlan: 'open' };
const rule = { permissions: [], checkRevocation: true };
const routeRules = JSON.stringify([
  { ...rule, audience: 'any audience', routes: ['GET /whoami'] },
  { ...rule, routes: ['GET /plain'] },
  { ...rule, dpop: { publicUrl: `${API}/v1` }, routes: ['GET /orders'] },
  { ...rule, dpop: { publicUrl: API, required: true }, routes: ['GET /strict'] },
]);
const world = useWorld({ settings, variables: { routeRules } });
let credential, makeProof;

beforeEach(async () => void ([credential, makeProof] = [await world.credential(), proofMaker(true, world.now)]));
afterEach(() => world.settings.dpop || world.redeploy());

const ask = (dpop) => call(`${world.url}/token`, { method: 'POST', body: formOf(credential), headers: { dpop } });
const tokenProof = () => makeProof('POST', `${world.url}/token`);
const boundToken = async () => (await ask(await tokenProof())).body.access_token;
const update = (request) => updateCredential(world.store, OPERATOR, credential.clientId, request);
const clientOf = ({ clientId, clientSecret }, dpop = true) =>
  createClient({ clientId, clientSecret, tokenEndpoint: `${world.url}/token`, dpop, now: world.now });
const introspect = async (token) => (await world.post('/introspect', credential, { token })).body;

test('a proof binds the token for one AWS call, and introspection shows it', async () => {
  await boundToken();
  const proof = await tokenProof();
  let body;
  expect(await world.callsDuring(async () => ({ body } = await ask(proof)))).toEqual(['UpdateItem']);
  const cnf = { jkt: await calculateJwkThumbprint(decodeProtectedHeader(proof).jwk) };
  expect([body.token_type, decodeJwt(body.access_token).cnf]).toEqual(['DPoP', cnf]);
  expect(await introspect(body.access_token)).toMatchObject({ active: true, token_type: 'DPoP', cnf });
});

test('a bad or used proof is refused with its cause, and costs no call', async () => {
  const used = await tokenProof();
  await ask(used);
  const late = await proofMaker(true, () => world.now() - 300_000)('POST', `${world.url}/token`);
  const causes = [
    [used, 'used before'],
    [late, '300 seconds behind'],
    [await makeProof('POST', `${API}/token`), `${world.url}/token as its htu`],
    ['', 'well-formed'],
  ];
  for (const [proof, cause] of causes) {
    let answer;
    expect(await world.callsDuring(async () => (answer = await ask(proof)))).toEqual([]);
    expect(answer).toMatchObject({ status: 400, body: { code: 'InvalidDpopProof', error: 'invalid_dpop_proof' } });
    expect(answer.body.message).toContain(cause);
  }
});

test('require_dpop refuses a request with no proof, says so later, and ends the bearer tokens', async () => {
  const [bearer, bound] = [await world.token(credential), await boundToken()];
  await update({ requireDpop: true });
  expect((await world.requestToken(credential)).body.code).toBe('InvalidDpopProof');
  expect(await getCredential(world.store, credential.clientId)).toMatchObject({
    latestRefusal: { reason: 'proof_missing' },
    tokenCount: 2,
  });
  expect([(await world.whoami(bearer)).status, await introspect(bearer)]).toEqual([401, { active: false }]);
  expect((await introspect(bound)).active).toBe(true);
});

test('a plan can require it, and the setting then stays', async () => {
  const { targetId } = await updateMerchant(world.store, OPERATOR, credential.targetId, { plan: 'bank' });
  await expect(world.credential({ targetId })).rejects.toThrow('The plan bank requires tokens to be bound');
  await update({ name: 'From before the plan' });
  await update({ requireDpop: true });
  await expect(update({ requireDpop: false })).rejects.toThrow('The plan bank requires');
  expect(() => resolveSettings({ plans, defaultPlan: 'open' })).toThrow('plans bank require has dpop');
  await expect(world.credential({ targetId: PLATFORM, requireDpop: true })).rejects.toThrow('get no token');
});

test('with the prop off a proof is ignored, and nothing that needs one gets a token', async () => {
  const strict = await world.credential({ requireDpop: true });
  world.redeploy({ signingAlgorithm: 'ES256' });
  expect((await ask('junk')).body.token_type).toBe('Bearer');
  await expect(clientOf(credential).getToken()).rejects.toThrow('did not bind');
  await expect(clientOf(strict).getToken()).rejects.toThrow('turned DPoP off');
  await expect(update({ requireDpop: true })).rejects.toThrow('dpop: true');
});

test('the authorizer holds a token to its proof, on either kind of API', async () => {
  const [token, bearer] = [await boundToken(), { authorization: `Bearer ${await world.token(credential)}` }];
  const signed = (url) => tokenHeaders(token, { method: 'GET', url }, makeProof);
  async function passes(path, headers, stage = '$default') {
    const rawPath = stage === '$default' ? path : `/${stage}${path}`;
    const event = { routeKey: `GET ${path}`, rawPath, headers, requestContext: { stage, http: { method: 'GET' } } };
    return (await world.invoke('authorizer', event)).isAuthorized === true;
  }
  const once = await signed(`${API}/v1/orders`);
  expect({
    good: await passes('/orders', once),
    again: await passes('/orders', once),
    onStage: await passes('/orders', await signed(`${API}/v1/orders`), 'live'),
    asBearer: await passes('/orders', { authorization: `Bearer ${token}` }),
    otherUrl: await passes('/orders', await signed(`${API}/orders`)),
    takesNoProofs: await passes('/plain', await signed(`${API}/plain`)),
    bearer: await passes('/orders', bearer),
    bearerWhereRequired: await passes('/strict', bearer),
  }).toEqual({
    ...{ good: true, again: false, onStage: true, asBearer: false },
    ...{ otherUrl: false, takesNoProofs: false, bearer: true, bearerWhereRequired: false },
  });
  for (const path of ['/orders', '/v1/orders']) {
    const headers = await signed(`${API}/v1/orders`);
    const event = { methodArn: 'arn', httpMethod: 'GET', resource: '/orders', path, headers, requestContext: {} };
    expect((await world.invoke('authorizer', event)).context.clientId).toBe(credential.clientId);
  }
});

test('/forward-auth checks a proof against the call that the gateway names', async () => {
  const token = await boundToken();
  const named = { 'x-forwarded-method': 'PUT', 'x-forwarded-proto': 'https', 'x-forwarded-host': 'api.example.com' };
  async function statusWith(changes) {
    const proven = await tokenHeaders(token, { method: 'PUT', url: `${API}/orders` }, makeProof);
    const headers = { ...proven, ...named, 'x-forwarded-uri': '/orders?page=2', ...changes };
    return (await call(`${world.url}/forward-auth?audience=${world.url}`, { headers })).status;
  }
  expect([
    await statusWith({}),
    await statusWith({ 'x-forwarded-method': 'GET' }),
    await statusWith({ authorization: `Bearer ${token}` }),
    await statusWith({ 'x-forwarded-host': 'api.example.com/orders#' }),
    await statusWith({ 'x-forwarded-uri': '' }),
  ]).toEqual([200, 401, 401, 400, 400]);
});

test.each([
  ['ec', { namedCurve: 'P-384' }],
  ['ed25519', {}],
])('our client calls /whoami with its own %s key', async (type, options) => {
  const privateKey = generateKeyPairSync(type, options).privateKey.export({ type: 'pkcs8', format: 'pem' });
  const response = await clientOf(credential, { privateKey }).fetch(`${world.url}/whoami?x=1`, { method: 'get' });
  expect((await response.json()).client_id).toBe(credential.clientId);
});

test('the management API takes a bound token, and only with its proof', async () => {
  const client = clientOf(await world.credential({ targetId: MANAGEMENT, requireDpop: true }));
  const url = `${world.url}/admin/v1/merchants`;
  const stolen = await call(url, { headers: { authorization: `Bearer ${await client.getToken()}` } });
  expect([(await client.fetch(url)).status, stolen.status]).toEqual([200, 401]);
});

describe('outside software', () => {
  const clockSkew = () => Math.round((world.now() - Date.now()) / 1000);

  test('openid-client gets a bound token and uses it', async () => {
    const metadata = { client_secret: credential.clientSecret, [openid.clockSkew]: clockSkew() };
    const options = { execute: [openid.allowInsecureRequests] };
    const config = await openid.discovery(new URL(world.url), credential.clientId, metadata, undefined, options);
    expect(config.serverMetadata().dpop_signing_alg_values_supported).toContain('ES256');
    const DPoP = openid.getDPoPHandle(config, await openid.randomDPoPKeyPair());
    const { access_token, token_type } = await openid.clientCredentialsGrant(config, {}, { DPoP });
    const url = new URL(`${world.url}/whoami`);
    const response = await openid.fetchProtectedResource(config, access_token, url, 'GET', null, undefined, { DPoP });
    expect([token_type, response.status]).toEqual(['dpop', 200]);
  });

  test("oauth4webapi accepts our client's calls", async () => {
    const server = { issuer: world.url, jwks_uri: `${world.url}/.well-known/jwks.json` };
    const options = { requireDPoP: true, [oauth.allowInsecureRequests]: true, [oauth.clockSkew]: clockSkew() };
    const api = await listen(
      createServer(({ url, method, headers }, response) =>
        oauth.validateJwtAccessToken(server, new Request(api.url + url, { method, headers }), world.url, options).then(
          (claims) => sendJson(response, 200, claims),
          ({ message }) => sendJson(response, 400, { message }),
        ),
      ),
    );
    const answer = await (await clientOf(credential).fetch(`${api.url}/orders?page=2`, { method: 'DELETE' })).json();
    await api.close();
    expect(answer).toMatchObject({ client_id: credential.clientId });
  });
});
