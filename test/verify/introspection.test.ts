/** The verifier's `introspect`, against the real token function. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { PLATFORM } from '../../lib/domain/credentials/holders';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { updateCredential } from '../../lib/operations/credentials/update';
import { createVerifier } from '../../lib/verify';
import { scratch, times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();
let own, merchant, token, asked;

beforeEach(async () => {
  const { clientId, clientSecret } = await world.credential({ targetId: PLATFORM });
  [own, merchant, asked] = [{ clientId, clientSecret }, await world.credential(), 0];
  token = await world.token(merchant);
});

const verifierWith = (introspect, issuer = world.url) =>
  createVerifier({
    issuer,
    audience: issuer,
    introspect,
    now: world.now,
    fetch: (url, init) => ((asked += Number(url.endsWith('/introspect'))), fetch(url, init)),
  });
const answerOf = (verifier, required) =>
  verifier.verify(token, required).then(
    ({ permissions }) => permissions,
    ({ status, code }) => `${status} ${code}`,
  );

test('it sees a lost permission and a revocation at the next call', async () => {
  const verifier = verifierWith(own);
  expect(await answerOf(verifier)).toEqual(merchant.permissions);
  await updateCredential(world.store, OPERATOR, merchant.clientId, { permissions: ['orders:read'] });
  expect([await answerOf(verifier), await answerOf(verifier, { permissions: ['orders:write'] })]).toEqual([
    ['orders:read'],
    '403 permission_missing',
  ]);
  await revokeCredential(world.store, OPERATOR, merchant.clientId);
  expect(await answerOf(verifier)).toBe('401 token_revoked');
});

test.each([
  [0, 0],
  [1, 1000],
])(
  'with a delay of %i s, a call %i ms after a revocation does not pass on an earlier request',
  async (delaySeconds, later) => {
    let onAnswered, deliver;
    const answered = new Promise((resolve) => (onAnswered = resolve));
    const delivered = new Promise((resolve) => (deliver = resolve));
    async function slowFetch(url, init) {
      const response = await fetch(url, init);
      if (url.endsWith('/introspect')) {
        onAnswered();
        await delivered;
      }
      return response;
    }
    const introspect = { ...own, delaySeconds };
    const verifier = createVerifier({
      issuer: world.url,
      audience: world.url,
      introspect,
      now: world.now,
      fetch: slowFetch,
    });
    const before = answerOf(verifier);
    await answered;
    await revokeCredential(world.store, OPERATOR, merchant.clientId);
    world.advance(later);
    const after = answerOf(verifier);
    deliver();
    expect([await before, await after]).toEqual([merchant.permissions, '401 token_revoked']);
  },
);

test('calls that come during a request share the next one, and a bad token causes none', async () => {
  const verifier = verifierWith(own);
  await answerOf(verifier);
  await times(20, () => answerOf(verifier));
  token = token.slice(0, -8);
  expect([await answerOf(verifier), asked]).toEqual(['401 signature_invalid', 3]);
});

test('an answer stands for the delay and no longer, even in an outage', async () => {
  const verifier = verifierWith({ ...own, delaySeconds: 5 });
  await answerOf(verifier);
  world.dynamoDb.fault = () => 'deny';
  world.advance(4999);
  expect([await answerOf(verifier), asked]).toEqual([merchant.permissions, 1]);
  world.advance(1);
  const error = await verifier.verify(token).catch((thrown) => thrown);
  expect([error.status, error.code, error.headers]).toEqual([503, 'introspection_unavailable', {}]);
  expect(inspect([error, verifier], { depth: 9 })).not.toContain(own.clientSecret);
  world.dynamoDb.fault = undefined;
  expect(await answerOf(verifier)).toEqual(merchant.permissions);
});

test('it takes a file as people save it, or its content', async () => {
  const credentials = { client_id: own.clientId, client_secret: own.clientSecret };
  const credentialsFile = join(scratch(), 'api.json');
  writeFileSync(credentialsFile, Buffer.from(`\ufeff${JSON.stringify(credentials)}`, 'utf16le'));
  for (const introspect of [{ credentials }, { credentialsFile }]) {
    expect(await answerOf(verifierWith(introspect))).toEqual(merchant.permissions);
  }
});

test.each([
  [{}, 'takes one of'],
  [null, 'takes an object'],
  [true, 'takes an object'],
  [{ clientId: 'a' }, 'client_secret is missing'],
  [{ clientSecret: 'b' }, 'client_id is missing'],
  [{ clientId: 'a', clientSecret: 'b', credentialsFile: 'c' }, 'takes one of'],
  [{ credentialsFile: 'none.json' }, 'does not exist'],
  [{ clientId: 'a', clientSecret: 'b', delay: 1 }, 'no option delay'],
  [{ clientId: 'a', clientSecret: 'b', delaySeconds: 901 }, 'from 0 to 900'],
])('introspect: %j is refused', (introspect, cause) => {
  expect(() => verifierWith(introspect)).toThrow(
    expect.objectContaining({ name: 'TypeError', message: expect.stringContaining(cause) }),
  );
});

test('the secret never travels over plain HTTP', () => {
  const options = { issuer: 'http://auth.example.com', audience: 'api', jwks: { keys: [] }, introspect: own };
  expect(() => createVerifier(options)).toThrow('HTTPS');
});
