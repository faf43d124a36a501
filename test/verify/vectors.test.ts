/** The cases that the verifiers of all four languages answer alike. */
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { json } from 'node:stream/consumers';
import { listen, sendJson } from '../../lib/local/http';
import { createVerifier } from '../../lib/verify';

const { issuer, audience, now, jwks, cases, introspection_cases, request_cases, dpop_cases } = JSON.parse(
  readFileSync('sdk/vectors.json', 'utf8'),
);
const ALL = [...cases, ...introspection_cases];
let server, current;

beforeAll(async () => {
  server = await listen(
    createServer(({ url }, response) =>
      url === '/introspect'
        ? sendJson(response, current.introspection.status, current.introspection.body)
        : sendJson(response, current.keys_are_down ? 500 : 200, jwks),
    ),
  );
});
afterAll(() => server.close());

test.each(ALL.map((each) => [each.name, each]))('%s', async (_, vector) => {
  current = vector;
  const verifier = createVerifier({
    issuer,
    audience,
    now: () => now * 1000,
    fetch: (url, init) => fetch(url.replace(issuer, server.url), init),
    introspect: vector.introspection && { clientId: 'api', clientSecret: 'secret' },
  });
  const required = {
    ...(vector.permissions && { permissions: vector.permissions }),
    ...('target_id' in vector && { targetId: vector.target_id ?? undefined }),
  };
  const answer = await verifier.verify(vector.token, required).then(
    ({ targetId, claims }) => (expect(claims).toEqual(vector.claims ?? claims), [null, targetId === 'shop' && 200]),
    ({ code, status }) => [code, status],
  );
  expect(answer).toEqual([vector.code, vector.status]);
});

test.each(request_cases.map((each) => [each.name, each]))('a request with %s', async (_, { authorization, status }) => {
  const verifier = createVerifier({ issuer, audience, jwks, now: () => now * 1000 });
  const guard = verifier.middleware();
  const api = await listen(createServer((incoming, response) => guard(incoming, response, () => response.end())));
  const overHttp = await new Promise((resolve) =>
    request(api.url, { headers: { authorization } }, (response) => resolve(response.resume().statusCode)).end(),
  );
  await api.close();
  const restEvent = {
    headers: { Authorization: authorization.at(-1) },
    multiValueHeaders: { Authorization: authorization },
  };
  const inLambda = await verifier.verifyRequest(restEvent).then(
    () => 200,
    (error) => error.status,
  );
  expect([overHttp, inLambda]).toEqual([status, status]);
});

describe.each(['node:crypto', 'WebCrypto'])('with %s', (engine) => {
  const { getBuiltinModule } = process;
  beforeAll(() => void (process.getBuiltinModule = engine === 'WebCrypto' ? undefined : getBuiltinModule));
  afterAll(() => void (process.getBuiltinModule = getBuiltinModule));

  test.each(dpop_cases.map((each) => [each.name, each]))('DPoP: %s', async (_, { public_url, required, requests }) => {
    let time;
    const dpop = public_url === null ? undefined : { publicUrl: public_url, required };
    const guard = createVerifier({ issuer, audience, jwks, dpop, now: () => time }).middleware();
    const api = await listen(
      createServer((incoming, response) => guard(incoming, response, () => response.end('{"code":null,"message":""}'))),
    );
    try {
      for (const { method, path, authorization, dpop, headers, later = 0, code, says = '' } of requests) {
        time = (now + later) * 1000;
        const options = { method, path, headers: { ...headers, authorization, dpop }, agent: false };
        const response = await new Promise((resolve) => request(api.url, options, resolve).end());
        expect([response.statusCode, { ...(await json(response)) }]).toEqual([
          code ? 401 : 200,
          { code, message: expect.stringContaining(says) },
        ]);
      }
    } finally {
      await api.close();
    }
  });
});

test('there is a case for every code', () => {
  const [declared] = /type VerificationErrorCode =[^;]*/.exec(readFileSync('api/verify.api.md', 'utf8'));
  const codes = [...declared.matchAll(/'(\w+)'/g)].map(([, code]) => code);
  expect(
    new Set([...ALL, ...dpop_cases.flatMap(({ requests }) => requests)].flatMap(({ code }) => code ?? [])),
  ).toEqual(new Set(codes));
});
