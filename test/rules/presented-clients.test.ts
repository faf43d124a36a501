/** How the token function finds a client's ID and proof in a request, and judges an assertion, with no table. */
import { CompactSign } from 'jose';
import { createAssertionChecker } from '../../lambda/token/assertions';
import { seen } from '../../lambda/token/assertions/verdict';
import { assertActive } from '../../lambda/token/authenticate/authenticate';
import { presentedClient } from '../../lambda/token/authenticate/presented-client';
import { blankCredential } from '../../lib/domain/credentials/settings';
import { CLIENT_ID, CLIENT_SECRET, newIdentifier, sha256 } from '../../lib/domain/credentials/identifiers';
import { readPublicKeys } from '../../lib/domain/proofs/public-keys';
import { ASSERTION_TYPE } from '../../lib/domain/tokens/protocol';
import { sendJson } from '../../lib/local/http';
import { keyPair, startWorkloadIssuer } from '../support/assertions';

const [ID, SECRET] = [CLIENT_ID, CLIENT_SECRET].map(newIdentifier);
const OLD = 's'.repeat(24);
const base64 = (text) => Buffer.from(text).toString('base64');
const encoded = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const asserting = (claims) => ({
  client_assertion_type: ASSERTION_TYPE,
  client_assertion: `${encoded({})}.${encoded(claims)}.`,
});

function present(form, authorization, takesImported = true) {
  const exchange = {
    request: { query: '', headers: new Map(authorization && [['authorization', authorization]]) },
    line: {},
  };
  try {
    const { clientId, proof } = presentedClient(
      { takesImported, settings: { secretPrefix: 'tws' } },
      exchange,
      new URLSearchParams(form),
    );
    return [clientId, proof, exchange.line.clientId];
  } catch ({ failure, message }) {
    return `${failure}: ${message}`;
  }
}

test.each([
  [{ client_id: ID, client_secret: SECRET }, 'Bearer basic a', ID, SECRET],
  [{ client_id: ID, client_secret: SECRET }, 'Basically', ID, SECRET],
  [{ client_id: ID }, `  bAsIc  ${base64(`${ID}:${SECRET}`).replace(/^../, '$& ')}`, ID, SECRET],
  [{ client_secret: SECRET }, `Basic ${base64(`${ID}:`)}`, ID, SECRET],
  [{ client_id: ID }, `Basic ${base64(`:${SECRET.replace('_', '%5F')}`)}`, ID, SECRET],
  [{ client_id: 'a+b%zz%41%4', client_secret: OLD }, undefined, 'a+b%zzA%4', OLD],
  [{ client_id: 'a', client_secret: '%73'.repeat(256) }, undefined, 'a', 's'.repeat(256)],
  [{ client_id: 'a', client_secret: SECRET }, undefined, 'a', SECRET],
  [asserting({ iss: 'a%41', sub: 'a%41' }), undefined, 'a%41', undefined],
  [{ ...asserting({}), client_id: ID }, undefined, ID, undefined],
])('request %# names its client', (form, header, clientId, secret) =>
  expect(present(form, header)).toEqual([
    clientId,
    secret && { kind: 'secret', id: sha256(secret) },
    clientId === ID ? ID : undefined,
  ]),
);

test.each([
  ...['Basic', `Basic ${base64('a')}`, `Basic !${base64('a:b')}`, `Basic ${base64('a:b')}!`].map((header) => [
    {},
    header,
    /^malformed_client_id: The Basic/,
  ]),
  [{ client_secret: SECRET }, `Basic ${base64(`${ID}:${SECRET}`)}`, /^unreadable_body/],
  [{ client_id: 'other' }, `Basic ${base64(`${ID}:${SECRET}`)}`, /^malformed_client_id: .*differs/],
  ...[
    [{}, /^malformed_client_id: client_id is missing/],
    [{ client_id: ID.slice(0, -1) }, /^malformed_client_id: client_id is cut short/],
    [{ client_id: 'a%20b' }, /^malformed_client_id: .*1 to 128/],
    [{ client_id: 'a' }, /^malformed_secret: client_secret is missing/],
    [{ client_id: ID, client_secret: OLD }, /^malformed_secret: client_secret must start/],
    [{ client_id: 'a', client_secret: SECRET.slice(0, -1) }, /^malformed_secret: .*cut short/],
    ...[23, 769].map((length) => [
      { client_id: 'a', client_secret: 's'.repeat(length) },
      /^malformed_secret: .*24 to 256/,
    ]),
    [{ ...asserting({}), client_secret: OLD }, /^bad_assertion: .*both a/],
    ...[{}, { iss: 'a', sub: 'b' }].map((claims) => [asserting(claims), /^bad_assertion: With no/]),
  ].map(([form, cause]) => [form, undefined, cause]),
])('request %# is refused with its cause', (form, header, cause) => expect(present(form, header)).toMatch(cause));

test("another issuer's ID is refused unless some were imported", () =>
  expect(present({ client_id: 'a', client_secret: OLD }, undefined, false)).toContain('must start with twc_'));

test.each([
  [{ revokedAt: 0 }, 'revoked'],
  [{ expiresAt: 0 }, 'expired'],
  [{ suspended: true }, 'suspended'],
])('%j is denied as %s', (credential, reason) =>
  expect(() => assertActive(credential, 1)).toThrow(
    expect.objectContaining({ failure: 'denied', extra: { reason }, message: expect.stringContaining(reason) }),
  ),
);

test('what a caller sent is repeated as short, plain text', () =>
  expect(['a"\\\né', ['a', 'b'], undefined, 'a'.repeat(301)].map(seen)).toEqual([
    'a????',
    '[a,b]',
    'missing',
    'a'.repeat(300),
  ]));

describe('an assertion', () => {
  const [US, NOW] = ['https://us.example', 1_700_000_000];
  const pairs = { ES256: keyPair(), ES384: keyPair('P-384') };
  const publicKeys = Object.values(pairs).flatMap(({ pem }) => readPublicKeys(pem, 0));
  let [time, issuer] = [NOW * 1000];
  beforeAll(async () => void (issuer = await startWorkloadIssuer(() => time)));
  afterEach(() => Object.assign(issuer, { fault: undefined, requests: [] }));
  afterAll(() => issuer.close());

  const checker = (trustedIssuers = []) => createAssertionChecker({ issuer: US, trustedIssuers, now: () => time });
  function judge(check, text, fields) {
    const [header, claims] = text.split('.', 2).map((part) => JSON.parse(Buffer.from(part, 'base64url')));
    return check(
      { text, header, claims, path: '/revoke' },
      { ...blankCredential('id', 'shop', 0), publicKeys, ...fields },
    );
  }
  async function own({ header: { alg = 'ES256', ...header } = {}, claims, credential }) {
    const payload = { iss: 'id', sub: 'id', aud: US, jti: 'j', exp: NOW + 60, ...claims };
    const text = await new CompactSign(Buffer.from(JSON.stringify(payload)))
      .setProtectedHeader({ alg, ...header })
      .sign(pairs[alg].privateKey);
    return judge(checker(), text, credential);
  }
  const LAX = { assertions: 'compatible' };

  test('by its own key names that key, and is spent unless the mode is compatible', async () => {
    const proofOf = (index, mode) => ({ kind: 'assertion', id: publicKeys[index].thumbprint + mode });
    expect(await own({ header: { alg: 'ES384', typ: 'at+jwt.x' }, credential: { federation: {} } })).toEqual({
      proof: proofOf(1, 's'),
      once: { jti: 'j', expiresAt: (NOW + 60) * 1000 },
    });
    expect(
      await own({ claims: { aud: [US, `${US}/token`, `${US}/revoke`], jti: undefined }, credential: LAX }),
    ).toEqual({ proof: proofOf(0, 'c') });
  });

  test.each([
    [{ claims: { iss: US } }, /our own access tokens/],
    [{ credential: { publicKeys: [] } }, /have no public key/],
    ...['iss', 'sub'].map((name) => [{ claims: { [name]: 'x' } }, /must both be/]),
    [{ header: { typ: 'application/AT+JWT' } }, /an access token/],
    [{ credential: { publicKeys: [publicKeys[1], ...readPublicKeys(keyPair().pem, 0)] } }, /matches no public key/],
    ...[`${US}/token`, [US, US]].map((aud) => [{ claims: { aud } }, /alone\. Set that/]),
    ...[[], [US, 'x'], undefined].map((aud) => [{ claims: { aud }, credential: LAX }, /alone\.$/]),
    ...['', 1].map((jti) => [{ claims: { jti } }, /unique jti/]),
  ])('by its own key is refused (%#)', async (given, problem) =>
    expect(await own(given)).toEqual({ problem: expect.stringMatching(problem) }),
  );

  const workload = async (claims, check = checker([issuer.url]), url = issuer.url) =>
    judge(check, await issuer.mint({ iss: url, sub: 's', aud: ['x', US], ...claims }), {
      federation: { issuer: url, subject: 's', claims: {} },
    });
  const discovering = (document) => (request, response) =>
    request.url.includes('.well-known') && (sendJson(response, 200, document), true);

  test("by a workload needs the rule's issuer, our trust and our audience", async () => {
    const verdicts = [
      await workload({ iss: 'x' }),
      await workload({}, checker()),
      await workload({ aud: 'x' }),
      await workload({ sub: 'x' }),
    ];
    expect(verdicts.map(({ problem }) => problem)).toEqual(
      ['iss is x', 'no longer trusts', 'aud is x', 'sub is x'].map((each) => expect.stringContaining(each)),
    );
  });

  test('by a workload is checked against keys that are kept for ten minutes, and an hour in an outage', async () => {
    const check = checker([issuer.url]);
    async function after(minutes) {
      time += minutes * 60_000;
      const outcome = await workload({}, check).then(
        ({ proof }) => proof.kind,
        ({ message }) => message.slice(-4),
      );
      return `${outcome} ${issuer.requests.length}`;
    }
    expect([await after(0), await after(9.9), await after(0.1)]).toEqual(['assertion 2', 'assertion 2', 'assertion 4']);
    issuer.fault = (_, response) => (sendJson(response, 500, {}), true);
    expect([await after(59), await after(1), await after(0.1), await after(0.1)]).toEqual([
      'assertion 5',
      '500. 6',
      '500. 6',
      '500. 7',
    ]);
  });

  test("by a workload needs a discovery document that is the issuer's own, with keys on a trusted host", async () => {
    const { url } = issuer;
    for (const document of [null, { issuer: 'x', jwks_uri: `${url}/keys` }, { issuer: url }]) {
      issuer.fault = discovering(document);
      await expect(workload()).rejects.toThrow('names another issuer');
    }
    for (const [jwks_uri, problem] of [
      ['https://keys.example/a', 'add https://keys.example to'],
      ['http://keys.example', 'over HTTPS'],
    ]) {
      issuer.fault = discovering({ issuer: url, jwks_uri });
      expect((await workload()).problem).toContain(problem);
    }
    issuer.fault = discovering({ issuer: `${url}/`, jwks_uri: `${url}/keys` });
    expect(await workload({}, checker([`${url}/`]), `${url}/`)).toHaveProperty('proof');
    expect(issuer.requests.at(-2)).toBe('/.well-known/openid-configuration');
  });
});
