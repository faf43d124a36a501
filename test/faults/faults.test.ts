import { MINUTE } from '../../lib/primitives/time';
import { findCredential } from '../../lib/store/credential-item';
import { credentialKey } from '../../lib/store/item-keys';
import { updateItem } from '../../lib/store/table';
import { createVerifier } from '../../lib/verify';
import { FORM, formOf } from '../support/http';
import { faultFor } from '../support/proxy';
import { describeOnBothEngines, statuses, times } from '../support/tools';
import { useWorld } from '../support/world';

const SERVER_ERROR = { status: 500, body: { type: 'InternalServerError', error: 'server_error' } };

describe('a store that stalls', () => {
  const world = useWorld({ realTimeouts: true });
  const slowly = () => new Promise((resolve) => setTimeout(resolve, 900));

  // The function's timers and this one share an event loop and fire in order, so a busy machine changes nothing.
  async function answerWithin3Seconds(credential) {
    const event = {
      rawPath: '/token',
      headers: FORM,
      body: String(formOf(credential)),
      requestContext: { requestId: 'r', http: { method: 'POST' } },
    };
    const answer = world
      .invoke('token', event)
      .then(({ statusCode, body }) => ({ status: statusCode, body: JSON.parse(body) }));
    return Promise.race([answer, new Promise((resolve) => setTimeout(resolve, 3000, 'too late').unref())]);
  }

  test.each([
    ['DynamoDB hangs', 'dynamoDb', () => 'hang'],
    ['DynamoDB sends half a reply', 'dynamoDb', () => (response) => response.write('{')],
    ['DynamoDB throttles', 'dynamoDb', () => 'throttle'],
    ['Secrets Manager hangs for a cold function', 'secretsManager', () => 'hang'],
    ['Secrets Manager sends half a reply', 'secretsManager', () => (response) => response.write('{')],
  ])('when %s the answer is a 500 in time, and the next request works', async (_, store, fault) => {
    const credential = await world.credential();
    world.redeploy();
    world[store].fault = fault;
    expect(await answerWithin3Seconds(credential)).toMatchObject(SERVER_ERROR);
    world[store].fault = undefined;
    expect((await world.requestToken(credential)).status).toBe(200);
  });

  test('several slow calls together still end in time', async () => {
    const [credential, other] = await times(2, () => world.credential());
    world.dynamoDb.fault = slowly;
    expect(await answerWithin3Seconds({ ...credential, clientSecret: other.clientSecret })).toMatchObject(SERVER_ERROR);
  });

  test('when Secrets Manager hangs for a warm function, the answer is a token in time', async () => {
    const credential = await world.credential();
    await world.token(credential);
    world.advance(5 * MINUTE);
    world.secretsManager.fault = () => 'hang';
    expect((await answerWithin3Seconds(credential)).status).toBe(200);
  });
});

describeOnBothEngines('a store that fails', (engine) => {
  const world = useWorld({ engine });
  const tokenCount = async () => (await findCredential(world.store, credential.clientId)).tokenCount;
  const verify = (token) => createVerifier({ issuer: world.url, audience: world.url, now: world.now }).verify(token);
  let credential;
  beforeEach(async () => {
    world.redeploy();
    credential = await world.credential();
  });

  test.each(['down', 'error', 'deny'])(
    'DynamoDB %s: a 500 even for a client seen a moment ago, then a token',
    async (fault) => {
      await world.token(credential);
      world.dynamoDb.fault = () => fault;
      expect(await world.requestToken(credential)).toMatchObject(SERVER_ERROR);
      expect(world.lines().at(-1)).toMatchObject({ level: 'ERROR', error: expect.any(String) });
      world.dynamoDb.fault = undefined;
      await verify(await world.token(credential));
    },
  );

  test.each(['down', 'error', 'throttle', 'lose reply'])(
    'DynamoDB %s once, on the twelfth request: one token, counted once',
    async (fault) => {
      await times(11, () => world.token(credential));
      world.dynamoDb.fault = faultFor(1, fault);
      await verify(await world.token(credential));
      expect([await tokenCount(), (await world.requestToken(credential)).status]).toEqual([12, 429]);
    },
  );

  test('replies lost in a burst never let more than 12 through', async () => {
    let calls = 0;
    world.dynamoDb.fault = () => (calls++ % 3 === 0 ? 'lose reply' : undefined);
    const {
      200: issued,
      429: throttled = 0,
      500: failed = 0,
    } = statuses(await times(40, () => world.requestToken(credential)));
    expect(issued).toBeLessThanOrEqual(12);
    expect(issued + throttled + failed).toBe(40);
  });

  test('Secrets Manager down, cold: a 500 that counts no token, then a token', async () => {
    world.secretsManager.fault = () => 'down';
    expect(await world.requestToken(credential)).toMatchObject(SERVER_ERROR);
    expect(await tokenCount()).toBe(0);
    world.secretsManager.fault = undefined;
    await verify(await world.token(credential));
  });

  test('Secrets Manager down, warm: tokens for 30 minutes without asking each time, then a 500', async () => {
    await world.token(credential);
    world.secretsManager.fault = () => 'down';
    world.advance(29 * MINUTE);
    await verify(await world.token(credential));
    expect(world.lines().some(({ outcome }) => outcome === 'key_ring_unreadable')).toBe(true);
    expect(await world.callsDuring(() => world.token(credential))).toEqual(['UpdateItem']);
    world.advance(MINUTE);
    expect(await world.requestToken(credential)).toMatchObject(SERVER_ERROR);
    world.secretsManager.fault = undefined;
    await world.token(credential);
  });

  test.each([
    ['cut short', (ring) => JSON.stringify(ring).slice(0, -200)],
    ['of a later format', (ring) => JSON.stringify({ ...ring, v: 3 })],
    ['without a private key', (ring) => JSON.stringify({ ...ring, current: { ...ring.current, d: undefined } })],
    [
      'with halves that do not match',
      (ring) => JSON.stringify({ ...ring, current: { ...ring.current, n: ring.next.n } }),
    ],
    [
      'with a symmetric key',
      (ring) => JSON.stringify({ ...ring, current: { kty: 'oct', alg: 'HS256', kid: 'k', k: 'abc', d: 'x' } }),
    ],
  ])('a key ring %s: a 500 that logs no key, then a token once it is restored', async (_, damage) => {
    const whole = world.ring().value;
    world.ring().value = damage(JSON.parse(whole));
    expect(await world.requestToken(credential)).toMatchObject(SERVER_ERROR);
    expect(world.lines().at(-1).error).toMatch(/^DamagedData: [\w ;.]+$/);
    world.ring().value = whole;
    await verify(await world.token(credential));
  });

  test.each([
    { v: 5 },
    { permissions: ['orders:read'] },
    { suspended: undefined },
    { revokedAt: 'yesterday' },
    { expiresAt: 'never' },
    { secrets: 'none' },
    { targetId: undefined },
    { t11: 'x' },
    { tokens: 'many' },
  ])('an item damaged by %j: a 500, and other clients are unaffected', async (edits) => {
    await updateItem(world.store, credentialKey(credential.clientId), edits, { expression: 'attribute_exists(pk)' });
    expect(await world.requestToken(credential)).toMatchObject(SERVER_ERROR);
    await world.token(await world.credential());
  });
});
