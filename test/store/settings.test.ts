import { decodeJwt } from 'jose';
import { createCredential } from '../../lib/operations/credentials/create';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { updateMerchant } from '../../lib/operations/merchants/update';
import { readAudit } from '../../lib/store/audit';
import { auditPartition, credentialKey, merchantKey } from '../../lib/store/item-keys';
import { getMerchant } from '../../lib/store/merchant-item';
import { getItem } from '../../lib/store/table';
import { createVerifier } from '../../lib/verify/verifier';
import { manager } from '../support/management';
import { dieAfter, faultFor } from '../support/proxy';
import { describeOnBothEngines, failureOf, times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

describeOnBothEngines('settings', (engine) => {
  const world = useWorld({ engine, settings: { dpop: true } });
  const update = ({ clientId }, request, actor = OPERATOR) => updateCredential(world.store, actor, clientId, request);
  const setClaims = ({ targetId }, claims, store = world.store) =>
    updateMerchant(store, OPERATOR, targetId, { claims });
  const claimsOf = async (credential) =>
    (
      await createVerifier({ issuer: world.url, audience: world.url, now: world.now }).verify(
        await world.token(credential),
      )
    ).claims;
  const formatOf = async (key) => (await getItem(world.store, key)).v;

  test("a token has the merchant's claims and the credential's, which win, for one write", async () => {
    const credential = await world.credential({ claims: { tier: 'own', list: [1, null] } });
    await setClaims(credential, { tier: 'shared', region: 'eu' });
    const claims = { tier: 'own', list: [1, null], region: 'eu' };
    expect(await claimsOf(credential)).toEqual(claims);
    expect(await claimsOf(await world.credential({ targetId: credential.targetId }))).toEqual({
      tier: 'shared',
      region: 'eu',
    });
    expect(await world.callsDuring(() => world.token(credential))).toEqual(['UpdateItem']);
    const token = await world.token(credential);
    expect((await world.post('/introspect', credential, { token })).body).toMatchObject(claims);
    const event = { routeKey: 'GET /whoami', headers: { authorization: `Bearer ${token}` }, requestContext: {} };
    expect(JSON.parse((await world.invoke('authorizer', event)).context.claims)).toEqual(claims);
  });

  test('the two have 512 bytes together, whichever changes', async () => {
    const credential = await world.credential({ claims: { a: 'é'.repeat(200) } });
    await setClaims(credential, { b: 'x'.repeat(97) });
    const tooMany = '513 bytes';
    await expect(setClaims(credential, { b: 'x'.repeat(98) })).rejects.toThrow(tooMany);
    await expect(update(credential, { claims: { a: 'x'.repeat(401) } })).rejects.toThrow(tooMany);
    await expect(world.credential({ targetId: credential.targetId, claims: { a: 'x'.repeat(401) } })).rejects.toThrow(
      tooMany,
    );
  });

  test("a change to a merchant's claims that dies at any write is finished by repeating it", async () => {
    const targetId = await world.merchant();
    const credentials = await times(2, () => world.credential({ targetId }));
    for (let writes = 0; writes < 8; writes++) {
      world.dynamoDb.fault = dieAfter(writes, ({ operation }) => /^(Put|Update)/.test(operation));
      await setClaims({ targetId }, { writes }, world.proxiedStore).catch(() => undefined);
      world.dynamoDb.fault = undefined;
      await setClaims({ targetId }, { writes });
      expect(await Promise.all(credentials.map(claimsOf))).toEqual([{ writes }, { writes }]);
    }
  });

  test('a credential made while the claims change gets the new ones, whichever call it falls before', async () => {
    for (let before = 0; before < 9; before++) {
      const targetId = await world.merchant();
      let calls = 0;
      world.dynamoDb.fault = async () => void (calls++ === before && (await setClaims({ targetId }, { before })));
      const made = await createCredential(world.proxiedStore, OPERATOR, {
        targetId,
        name: 'Racer',
        permissions: ['orders:read'],
      });
      world.dynamoDb.fault = undefined;
      expect(await claimsOf(made)).toEqual({ before });
    }
  });

  test('a credential whose making died at the last step is finished by its next change', async () => {
    const targetId = await world.merchant();
    world.dynamoDb.fault = faultFor(
      1,
      'deny',
      ({ operation, input }) => operation === 'UpdateItem' && input.Key.pk.S.startsWith('client#'),
    );
    await failureOf(
      createCredential(world.proxiedStore, OPERATOR, { targetId, name: 'Cut', permissions: ['orders:read'] }),
    );
    const [{ clientId }] = (await getMerchant(world.store, targetId)).roster;
    await world.token(await rotateSecret(world.store, OPERATOR, clientId, { overlap: 0 }));
  });

  test('a removed permission leaves new tokens, the authorizer and introspection at once', async () => {
    const credential = await world.credential({ permissions: ['orders:read', 'orders:write'] });
    const token = await world.token(credential);
    await update(credential, { permissions: ['orders:read', 'events:read'] });
    expect((await world.requestToken(credential)).body.scope).toBe('orders:read events:read');
    expect((await world.whoami(token)).body.permissions).toEqual(['orders:read']);
    expect((await world.post('/introspect', credential, { token })).body.scope).toBe('orders:read');
  });

  test('a lifetime is set, and taken away', async () => {
    const credential = await world.credential({ tokenLifetimeSeconds: 3600 });
    const { access_token, expires_in } = (await world.requestToken(credential)).body;
    expect([expires_in, decodeJwt(access_token).exp - decodeJwt(access_token).iat]).toEqual([3600, 3600]);
    await update(credential, { tokenLifetimeSeconds: null });
    expect((await world.requestToken(credential)).body.expires_in).toBe(900);
  });

  test('a member can set neither, and nobody can change an ended credential', async () => {
    const credential = await world.credential();
    const guest = { email: 'a@example.com', role: 'admin', link: { targetId: credential.targetId, role: 'admin' } };
    for (const request of [{ claims: { a: 1 } }, { tokenLifetimeSeconds: 60 }]) {
      await expect(update(credential, request, guest)).rejects.toThrow('Only the platform');
    }
    await expect(update(await world.credential(), { permissions: ['orders:read'] }, guest)).rejects.toThrow(
      'no longer a member',
    );
    await revokeCredential(world.store, OPERATOR, credential.clientId);
    await expect(update(credential, { claims: {} })).rejects.toThrow('revoked');
  });

  test('require_dpop gives format 4 to the item, to its secrets and to the record that brings it in', async () => {
    const formatsOf = async ({ clientId, targetId }) => {
      const item = await getItem(world.store, credentialKey(clientId));
      const { entries } = await readAudit(world.store, targetId, { limit: 10 });
      const { id } = entries.find(({ subject }) => subject === clientId);
      return [item.v, item.secrets.v, await formatOf({ pk: auditPartition(targetId), sk: id })];
    };
    const credential = await world.credential();
    for (const [request, expected] of [
      [{ requireDpop: true }, [4, 4, 4]],
      [{ tokenLifetimeSeconds: 60 }, [4, 4, 2]],
      [{ requireDpop: false }, [2, undefined, 2]],
    ]) {
      world.advance(1000);
      await update(credential, request);
      expect(await formatsOf(credential)).toEqual(expected);
    }
    expect(await formatsOf(await world.credential({ requireDpop: true }))).toEqual([4, 4, 4]);
  });

  test('an item has format 2 just while it holds something that a reader of format 1 would ignore', async () => {
    const credential = await world.credential();
    const formats = async () => [
      await formatOf(credentialKey(credential.clientId)),
      await formatOf(merchantKey(credential.targetId)),
    ];
    for (const [change, expected] of [
      [() => update(credential, { permissions: ['orders:read'] }), [1, 1]],
      [() => update(credential, { tokenLifetimeSeconds: 60 }), [2, 1]],
      [() => setClaims(credential, { a: 1 }), [2, 2]],
      [() => setClaims(credential, {}), [2, 1]],
      [() => setClaims(credential, { a: 1 }), [2, 2]],
      [() => update(credential, { tokenLifetimeSeconds: null }), [2, 2]],
      [() => setClaims(credential, {}), [1, 1]],
      [() => update(credential, { claims: { a: 1 } }), [2, 1]],
    ]) {
      await change();
      expect(await formats()).toEqual(expected);
    }
    expect(await formatOf(credentialKey((await manager(world)).credential.clientId))).toBe(2);
  });
});
