/** What the shared vectors leave to each language: the memory's bound, the kinds of request, and the options. */
import { readFileSync } from 'node:fs';
import { toRule } from '../../lib/deployment/protect-options';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { createVerifier } from '../../lib/verify';
import { ProofMemory } from '../../lib/verify/dpop/proof-memory';
import { publicUrlMaker } from '../../lib/verify/dpop/urls';
import { failureOf } from '../support/tools';

const { issuer, audience, now, jwks, cases, dpop_cases } = JSON.parse(readFileSync('sdk/vectors.json', 'utf8'));
const verifierWith = (dpop) => createVerifier({ issuer, audience, jwks, now: () => now * 1000, dpop });
const [
  {
    authorization,
    dpop: [dpop],
  },
] = dpop_cases[0].requests;
const headers = { authorization, dpop };

test('a flood stays within the bound, lets no replay pass, and costs another client nothing', () => {
  const memory = new ProofMemory(100);
  const spend = (client, jti, iat) => () => memory.spend(client, { jti, iat }, 1_000_000);
  spend('quiet', 'first', 950)();
  for (let count = 0; count < 1000; count++) {
    spend('flood', `${count}`, 950 + count / 20)();
  }
  expect([...memory.byClient.values()].reduce((sum, { proofs }) => sum + proofs.size, 0)).toBeLessThanOrEqual(100);
  expect(spend('quiet', 'first', 950)).toThrow('used before');
  expect(spend('flood', '0', 950)).toThrow('told from a replay');
  expect(spend('quiet', 'second', 941)).not.toThrow();
  expect(spend('flood', 'new', 1000)).not.toThrow();
  memory.spend('later', { jti: 'a', iat: 1200 }, 1_200_000);
  expect([...memory.byClient.keys()]).toEqual(['later']);
});

test.each([
  ['Fetch', new Request('http://inside:8080/orders?page=2', { headers })],
  ['an Express router', { method: 'GET', originalUrl: '/orders', url: '/', headers }],
  ['an HTTP API', { rawPath: '/live/orders', requestContext: { stage: 'live', http: { method: 'GET' } }, headers }],
  ['a REST API', { httpMethod: 'GET', path: '/orders', headers }],
])('a request of %s passes', async (_, request) => {
  const token = await verifierWith({ publicUrl: audience }).verifyRequest(request);
  expect([token.keyThumbprint.length, token.claims]).toEqual([43, {}]);
});

test('with no request, no bound token passes, and none at all where proofs are required', async () => {
  const strict = verifierWith({ publicUrl: audience, required: true });
  const tries = [
    verifierWith({ publicUrl: audience }).verifyHeader(authorization),
    strict.verifyHeader(authorization),
    strict.verify(cases[0].token),
    strict.verifyHeader(`Bearer ${cases[0].token}`),
  ];
  expect((await Promise.all(tries.map(failureOf))).map(({ code }) => code)).toEqual(Array(4).fill('proof_missing'));
  expect((await failureOf(strict.verifyRequest({ headers: {} }))).wwwAuthenticate).toMatch(/^DPoP algs=/);
});

test.each(['/../v2/orders', '/v1/%2e%2e/v2/orders', '\\..\\v2', '.evil.example/x', '/v10'])(
  'the path %s stays below the base path',
  (path) => expect(new URL(publicUrlMaker(`${audience}/v1/`)(path)).href).toMatch(`${audience}/v1/`),
);

test.each([
  true,
  {},
  { publicUrl: 'api.example.com' },
  { publicUrl: 'http://api.example.com' },
  { publicUrl: `${audience}?x` },
  { publicUrl: audience, require: true },
  { publicUrl: audience, required: 'yes' },
])('the option %j is refused by the verifier and by protect()', (dpop) => {
  expect(() => verifierWith(dpop)).toThrow('dpop');
  expect(() => toRule({ dpop }, resolveSettings({}), audience, 'protect()')).toThrow('dpop');
});

test('a signature of any length is a refusal, and never an error of ours', async () => {
  const verifier = verifierWith({ publicUrl: audience });
  for (const {
    requests: [good],
  } of dpop_cases.slice(0, 5)) {
    for (const signature of ['', 'A', 'AAAA', 'A'.repeat(1000)]) {
      const cut = { authorization: good.authorization, dpop: good.dpop[0].replace(/[^.]+$/, signature) };
      expect((await failureOf(verifier.verifyRequest({ method: 'GET', url: '/orders', headers: cut }))).code).toBe(
        'proof_invalid',
      );
    }
  }
});

test('two middlewares on one request both take its proof, and each holds to its own requirements', async () => {
  const verifier = verifierWith({ publicUrl: audience });
  const request = { method: 'GET', url: '/orders', headers };
  const statusOf = (given, required) =>
    new Promise((resolve) =>
      verifier.middleware(required)(given, { writeHead: resolve, end() {} }, () => resolve(200)),
    );
  expect([
    await statusOf(request),
    await statusOf(request, { targetId: 'shop' }),
    await statusOf(request, { targetId: 'rival' }),
    await statusOf({ ...request }),
  ]).toEqual([200, 200, 403, 401]);
});
