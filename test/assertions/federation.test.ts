import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createClient } from '../../lib/client/client';
import { isTrustedIssuer, isTrustedKeyHost } from '../../lib/domain/proofs/workload-rule';
import { federationWarning } from '../../lib/domain/proofs/known-platforms';
import { sendJson } from '../../lib/local/http';
import { getCredential } from '../../lib/operations/credentials/find';
import { updateCredential } from '../../lib/operations/credentials/update';
import { HOUR, toSeconds } from '../../lib/primitives/time';
import { startWorkloadIssuer, withAssertion } from '../support/assertions';
import { scratch, statuses, times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

/** Against local issuers that mint each platform's shape of token. No real one is used. */
const world = useWorld();
const SUBJECT = 'repo:acme@1/shop@2:ref:refs/heads/main';
let issuer, elsewhere, credential;

async function trust(alg, federation) {
  await issuer?.close();
  issuer = await startWorkloadIssuer(world.now, alg);
  world.redeploy({ trustedIssuers: [issuer.url] });
  credential = await world.credential({ federation: { issuer: issuer.url, claims: {}, ...federation } });
}
beforeAll(async () => void (elsewhere = await startWorkloadIssuer(world.now)));
beforeEach(() => trust('ES256', { subject: SUBJECT, claims: { environment: 'hidden-value' } }));
afterAll(() => Promise.all([issuer.close(), elsewhere.close()]));

const mint = (claims, header) =>
  issuer.mint({ sub: SUBJECT, aud: world.url, environment: 'hidden-value', ...claims }, header);
const send = async (token = mint()) => world.requestToken(credential, withAssertion(await token));

test.each([
  [
    'GitHub Actions',
    'RS256',
    SUBJECT,
    { repository_id: '2' },
    () => ({ repository_id: '2', nbf: toSeconds(world.now()) - 300, jti: 'a' }),
  ],
  [
    'Kubernetes',
    'RS256',
    'system:serviceaccount:shop:sync',
    {},
    () => ({ aud: [world.url, 'other'], exp: toSeconds(world.now()) + 3607, 'kubernetes.io': { namespace: 'shop' } }),
  ],
  [
    'AWS',
    'ES384',
    'arn:aws:iam::111111111111:role/Sync',
    {},
    () => ({ 'https://sts.amazonaws.com/': { aws_account: '111111111111' } }),
  ],
])('a token as %s makes it can be used again and again, for one call', async (_, alg, subject, claims, more) => {
  await trust(alg, { subject, claims });
  const token = await mint({ sub: subject, ...more() });
  expect((await send(token)).status).toBe(200);
  expect(await world.callsDuring(async () => expect((await send(token)).status).toBe(200))).toEqual(['UpdateItem']);
  expect(issuer.requests).toEqual(['/.well-known/openid-configuration', '/keys']);
});

test.each([
  ['subject', () => mint({ sub: 'repo:evil/"x":pull_request' }), 'sub is repo:evil/?x?:pull_request'],
  ['claim', () => mint({ environment: ['hidden', 'value'] }), 'environment is [hidden,value]'],
  ['audience', () => mint({ aud: 'https://github.com/acme' }), 'aud is https://github.com/acme'],
  ['issuer', () => elsewhere.mint({ sub: SUBJECT, aud: world.url }), 'iss is http://127.0.0.1'],
  [
    'signature',
    () => elsewhere.mint({ iss: issuer.url, sub: 'guess' }, { jku: `${elsewhere.url}/keys`, x5u: elsewhere.url }),
    'signature',
  ],
  ['expiry', () => mint({ exp: toSeconds(world.now()) - 60 }), 'expired'],
])('a wrong %s is told what we saw, and never what we expected', async (_, make, saw) => {
  const { body, text } = await send(make());
  expect([body.code, body.message]).toEqual(['InvalidClientAssertion', expect.stringContaining(saw)]);
  for (const expected of [SUBJECT, 'hidden-value', `${issuer.url},`]) {
    expect(text).not.toContain(expected);
  }
  expect(elsewhere.requests).toEqual([]);
});

test('a changed rule, or an issuer that is no longer trusted, holds at once', async () => {
  await send();
  await updateCredential(world.store, OPERATOR, credential.clientId, {
    federation: { ...credential.federation, subject: 'new' },
  });
  expect([(await send()).status, (await send(mint({ sub: 'new' }))).status]).toEqual([400, 200]);
  world.redeploy({});
  issuer.requests.length = 0;
  expect([(await send(mint({ sub: 'new' }))).body.message, issuer.requests]).toEqual([
    expect.stringContaining('no longer trusts'),
    [],
  ]);
});

test('an unknown kid has the keys fetched again, at most once in ten seconds', async () => {
  await send();
  issuer.rotate();
  expect([statuses(await times(3, () => send())), issuer.requests.length]).toEqual([{ 400: 3 }, 2]);
  world.advance(10_000);
  expect([(await send()).status, issuer.requests.length]).toEqual([200, 4]);
});

const discovery =
  (changes, status = 200) =>
  (request, response) =>
    request.url !== '/keys' &&
    (sendJson(response, status, { issuer: issuer.url, jwks_uri: `${issuer.url}/keys`, ...changes() }), true);

test.each([
  ['is down', (_, response) => response.destroy()],
  ['redirects', (_, response) => response.writeHead(302, { location: elsewhere.url }).end()],
  ['sends a good document with the status of an error', discovery(() => ({}), 503)],
  ['names another issuer', discovery(() => ({ issuer: elsewhere.url }))],
  ['sends too much', discovery(() => ({ padding: 'x'.repeat(128 * 1024) }))],
])('an issuer that %s is a 500 for its own clients alone, and is left in peace', async (_, fault) => {
  issuer.fault = fault;
  expect([(await send()).status, (await send()).status, issuer.requests.length, elsewhere.requests]).toEqual([
    500,
    500,
    1,
    [],
  ]);
  expect((await getCredential(world.store, credential.clientId)).latestRefusal.reason).toBe('issuer_unavailable');
  await world.token(await world.credential());
  issuer.fault = undefined;
  world.advance(10_000);
  expect((await send()).status).toBe(200);
});

test('keys on a host that is not listed are a 400 that names it, and work once it is', async () => {
  issuer.fault = discovery(() => ({ jwks_uri: `${elsewhere.url}/keys` }));
  const token = await elsewhere.mint({ iss: issuer.url, sub: SUBJECT, aud: world.url, environment: 'hidden-value' });
  for (const { status, body } of [await send(token), await send(token)]) {
    expect([status, body.code]).toEqual([400, 'InvalidClientAssertion']);
    expect(body.message).toContain(`add ${elsewhere.url} to trustedIssuers`);
  }
  expect([issuer.requests.length, elsewhere.requests]).toEqual([1, []]);
  world.redeploy({ trustedIssuers: [issuer.url, elsewhere.url] });
  expect((await send(token)).status).toBe(200);
  elsewhere.requests.length = 0;
});

test('keys that are not served over HTTPS are a 400 that names no host to list', async () => {
  issuer.fault = discovery(() => ({ jwks_uri: 'urn:keys' }));
  expect((await send()).body.message).toContain('over HTTPS');
});

test.each([
  [90 * 60, 200],
  [25 * 3600, 200],
  [25 * 3600 + 9, 400],
])('a token that lasts %d seconds gets a %d', async (seconds, expected) => {
  const { status, text } = await send(mint({ exp: toSeconds(world.now()) + seconds }));
  expect([status, text.includes('at most 25 hours')]).toEqual([expected, expected === 400]);
});

describe('with real timeouts', () => {
  const timed = useWorld({ realTimeouts: true });

  test.each([
    ['before it answers', () => true],
    ['part-way through its answer', (_, response) => response.write('{')],
  ])('an issuer that hangs %s is given up on, and the log says so', async (_, fault) => {
    timed.redeploy({ trustedIssuers: [issuer.url] });
    const workload = await timed.credential({ federation: { issuer: issuer.url, subject: SUBJECT, claims: {} } });
    await timed.token(await timed.credential());
    issuer.fault = fault;
    const { status } = await timed.requestToken(workload, withAssertion(await mint({ aud: timed.url })));
    expect([status, timed.lines().at(-1).error]).toEqual([
      500,
      expect.stringContaining('did not answer within 1000 ms'),
    ]);
  });
});

test('known keys ride out an outage for an hour', async () => {
  await send();
  issuer.fault = (_, response) => response.destroy();
  world.advance(HOUR - 1);
  expect((await send()).status).toBe(200);
  world.advance(10_000);
  expect((await send()).status).toBe(500);
});

test('tokenwell/client takes the token from a function or a file', async () => {
  const options = { clientId: credential.clientId, tokenEndpoint: `${world.url}/token` };
  const assertionFile = join(scratch(), 'token');
  writeFileSync(assertionFile, `${await mint()}\n`);
  for (const proof of [{ assertionFile }, { assertion: ({ audience }) => mint({ aud: audience }) }]) {
    expect(await createClient({ ...options, ...proof }).getToken()).toMatch(/^eyJ/);
  }
});

const TRUSTED = ['https://oidc.eks.*.amazonaws.com/id/*', 'https://*.tokens.example/'];
test.each([
  ['https://oidc.eks.eu-west-1.amazonaws.com/id/AB12', true],
  ['https://a-1.tokens.example', true],
  ['https://a.b.tokens.example', false],
  ['https://evil.example/.tokens.example', false],
  ['https://evil.example#.tokens.example', false],
  ['https://a.tokens.example.evil.example', false],
  ['https://a.tokens.example@evil.example', false],
  ['https://a.tokensxexample', false],
  ['http://a.tokens.example', false],
  ['https://oidc.eks.x.amazonaws.com/id/..', false],
  ['https://oidc.eks.x.amazonaws.com/id/a/b', false],
])('%s is trusted: %s', (url, trusted) => expect(isTrustedIssuer(url, TRUSTED)).toBe(trusted));

test("keys may be on the issuer's host or a listed one, over HTTPS", () => {
  const hosts = [
    'https://own.example/keys',
    'https://a.tokens.example/keys',
    'http://own.example/keys',
    'https://other.example/keys',
  ];
  expect(hosts.map((url) => isTrustedKeyHost(new URL(url), 'https://own.example/id', TRUSTED))).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test.each([
  [SUBJECT, {}, undefined],
  ['repo:acme/shop:ref:refs/heads/main', { repository_id: '2' }, undefined],
  ['repo:acme/shop:ref:refs/heads/main', {}, 'take its name'],
  ['environment:production', {}, 'anyone could match'],
  ['repo:acme@1/shop@2:pull_request', {}, 'any pull request'],
  ['repo:acme/*', {}, 'not a wildcard'],
])("GitHub's subject %s with %j has the warning: %s", (subject, claims, warning) => {
  expect(federationWarning({ issuer: 'https://token.actions.githubusercontent.com', subject, claims })).toEqual(
    warning && expect.stringContaining(warning),
  );
});

test("issuers that do not exist push out no other's keys", async () => {
  const [real, unreal] = [credential, Array.from({ length: 101 }, (_, index) => `${elsewhere.url}/${index}`)];
  world.redeploy({ trustedIssuers: [issuer.url, `${elsewhere.url}/*`] });
  elsewhere.fault = (_, response) => response.writeHead(404).end();
  await send();
  for (const iss of unreal) {
    const federation = { issuer: iss, subject: SUBJECT, claims: {} };
    credential = await world.credential({ federation });
    expect((await send(mint({ iss }))).status).toBe(500);
  }
  credential = real;
  expect([(await send()).status, issuer.requests.length]).toEqual([200, 2]);
});
