import { decodeJwt } from 'jose';
import { PLATFORM } from '../../lib/domain/credentials/holders';
import { freshRing } from '../../lib/domain/tokens/key-generation';
import { serializeRing } from '../../lib/domain/tokens/key-ring';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { setSuspended } from '../../lib/operations/merchants/update';
import { findCredential } from '../../lib/store/credential-item';
import { openApiChecker } from '../support/openapi';
import { describeOnBothEngines, statuses, times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

describeOnBothEngines('introspection and revocation', (engine) => {
  const world = useWorld({ engine, instances: 3, settings: { resourceServerRequestsPerSecond: 120 } });
  let check, client, neighbour, server, token;
  beforeEach(async () => {
    check ??= await openApiChecker(world.url);
    server = await world.credential({ targetId: PLATFORM, permissions: [] });
    client = await world.credential();
    neighbour = await world.credential({ targetId: client.targetId });
    token = await world.token(client);
  });

  async function post(path, caller, text) {
    const response = await world.post(path, caller, { token: text, grant_type: undefined });
    check('post', path, response);
    return response;
  }
  const introspect = async (caller, text = token) => (await post('/introspect', caller, text)).body;

  test('a client sees its own tokens, and a resource server sees all', async () => {
    const active = { active: true, token_type: 'Bearer', ...decodeJwt(token) };
    expect(await introspect(client)).toEqual(active);
    expect(await introspect(server)).toEqual(active);
    expect(await introspect(neighbour)).toEqual({ active: false });
    expect((await findCredential(world.store, client.clientId)).tokenCount).toBe(1);
  });

  test.each([
    ['the token is revoked', () => post('/revoke', client, token)],
    ['its credential is revoked', () => revokeCredential(world.store, OPERATOR, client.clientId)],
    ['its merchant is suspended', () => setSuspended(world.store, OPERATOR, client.targetId, { suspended: true })],
  ])('a token is inactive and refused as soon as %s', async (_, withdraw) => {
    expect((await world.whoami(token)).status).toBe(200);
    await withdraw();
    expect(await introspect(server)).toEqual({ active: false });
    const refused = await world.whoami(token);
    check('get', '/whoami', refused);
    expect(refused.status).toBe(401);
  });

  test('a token is inactive from the second that it expires, and nonsense always is', async () => {
    world.advance(899_000);
    expect((await introspect(server)).active).toBe(true);
    world.advance(1000);
    for (const text of [token, 'nonsense']) {
      expect(await introspect(server, text)).toEqual({ active: false });
    }
  });

  test("revoking is repeatable, spares the client's other tokens, and is refused for another's", async () => {
    const other = await world.token(client);
    for (const stranger of [neighbour, server]) {
      expect((await post('/revoke', stranger, other)).body.error).toBe('unauthorized_client');
    }
    for (const text of [token, token, 'nonsense']) {
      expect((await post('/revoke', client, text)).status).toBe(200);
    }
    expect((await introspect(client, other)).active).toBe(true);
  });

  test('a token copied with its scheme is revoked, and one with other text is an error', async () => {
    expect((await post('/revoke', client, `"${token}"`)).body.message).toContain('quotes');
    for (const text of [`${token},`, token.replace(/.{76}/g, '$&\n'), `Authorization: Bearer ${token}`, 'Bearer ']) {
      expect((await post('/revoke', client, text)).body.code).toBe('InvalidToken');
    }
    await post('/revoke', client, `Bearer ${token}`);
    expect(world.lines().at(-1).outcome).toBe('revoked');
    expect(await introspect(client)).toEqual({ active: false });
  });

  test('a token revoked during a suspension stays revoked after it', async () => {
    await setSuspended(world.store, OPERATOR, client.targetId, { suspended: true });
    expect((await post('/revoke', client, token)).status).toBe(200);
    await setSuspended(world.store, OPERATOR, client.targetId, { suspended: false });
    expect(await introspect(client)).toEqual({ active: false });
  });

  test.each(['/introspect', '/revoke'])('%s needs a token and a good credential', async (path) => {
    expect((await post(path, client, undefined)).body.code).toBe('InvalidToken');
    expect((await post(path, { ...client, clientSecret: neighbour.clientSecret }, token)).body.code).toBe(
      'InvalidClientSecret',
    );
    await revokeCredential(world.store, OPERATOR, server.clientId);
    expect((await post(path, server, token)).status).toBe(401);
  });

  test('a resource server gets no token', async () => {
    expect(await world.requestToken(server)).toMatchObject({
      status: 401,
      text: expect.stringContaining('/introspect'),
    });
  });

  test('a resource server has its own limit, and a client shares one with /token', async () => {
    const batches = [];
    for (let batch = 0; batch < 13; batch++) {
      batches.push(...(await times(10, () => post('/introspect', server, 'x'))));
    }
    expect(statuses(batches)).toEqual({ 200: 120, 429: 10 });
    expect(statuses(await times(20, () => post('/introspect', client, token)))).toEqual({ 200: 11, 429: 9 });
  });
});

describe('just after an emergency rotation', () => {
  const world = useWorld({ instances: 2 });

  test('an instance that still has the old ring knows a token of the new one', async () => {
    const client = await world.credential();
    await world.token(client);
    world.ring().value = serializeRing(await freshRing('RS256', world.now()));
    const token = await world.token(client);
    expect((await world.post('/introspect', client, { token })).body.active).toBe(true);
  });

  test.each(['/introspect', '/revoke'])('%s is a 500 while it cannot tell whose key that is', async (path) => {
    world.redeploy();
    const client = await world.credential();
    await world.token(client);
    world.ring().value = serializeRing(await freshRing('RS256', world.now()));
    const token = await world.token(client);
    world.secretsManager.fault = () => 'down';
    expect((await world.post(path, client, { token })).status).toBe(500);
  });

  test('such a token is revoked by an instance that read the old ring a moment ago', async () => {
    world.redeploy();
    const client = await world.credential();
    await world.token(client);
    world.ring().value = serializeRing(await freshRing('RS256', world.now()));
    const token = await world.token(client);
    expect((await world.post('/revoke', client, { token })).status).toBe(200);
    expect(world.lines().at(-1).outcome).toBe('revoked');
  });
});
