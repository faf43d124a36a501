import { ScanCommand } from '@aws-sdk/client-dynamodb';
import { getCredential, listCredentials } from '../../lib/operations/credentials/find';
import { renameCredential } from '../../lib/operations/credentials/rename';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../lib/operations/credentials/secrets';
import { createMerchant } from '../../lib/operations/merchants/create';
import { listMerchants } from '../../lib/operations/merchants/list';
import { collect } from '../../lib/primitives/streams';
import { DAY, HOUR } from '../../lib/primitives/time';
import { getMerchant } from '../../lib/store/merchant-item';
import { faultFor } from '../support/proxy';
import { describeOnBothEngines, tally, times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

describeOnBothEngines('credentials', (engine) => {
  const world = useWorld({ engine });
  const list = async (targetId, store = world.store) => listCredentials(store, await getMerchant(store, targetId));
  const rotate = (credential, overlap) => rotateSecret(world.store, OPERATOR, credential.clientId, { overlap });
  const statusesOf = (...credentials) =>
    Promise.all(credentials.map(async (each) => (await world.requestToken(each)).status));
  const race = async (count, make) =>
    tally(
      await times(count, (index) =>
        make(index).then(
          () => 'made',
          (error) => error.message,
        ),
      ),
    );

  test('a new credential is listed at once, and its secret is stored nowhere', async () => {
    const { clientId, clientSecret, targetId } = await world.credential({ name: ' Order\r\n sync ' });
    expect([clientId, clientSecret]).toEqual([
      expect.stringMatching(/^twc_[A-Za-z0-9]{28}$/),
      expect.stringMatching(/^tws_[A-Za-z0-9]{49}$/),
    ]);
    expect(await list(targetId)).toMatchObject([{ clientId, name: 'Order sync', createdBy: OPERATOR, tokenCount: 0 }]);
    const { Items } = await world.store.client.send(new ScanCommand({ TableName: world.store.table }));
    expect(JSON.stringify(Items)).not.toContain(clientSecret.slice(4, 20));
  });

  test('a target ID is taken once, even in a race', async () => {
    const made = await race(4, () => createMerchant(world.store, OPERATOR, { name: 'Twin', targetId: 'twin' }));
    expect(made).toEqual({ made: 1, 'A merchant with the target ID twin already exists.': 3 });
    expect((await collect(listMerchants(world.store))).filter(({ name }) => name === 'Twin')).toHaveLength(1);
  });

  test('a name is unique within a merchant, in any letter case, until it is revoked', async () => {
    const targetId = await world.merchant();
    expect((await race(6, () => world.credential({ targetId, name: 'Café' }))).made).toBe(1);
    await expect(world.credential({ targetId, name: 'CAFE\u0301' })).rejects.toThrow('already exist');
    await expect(renameCredential(world.store, OPERATOR, await world.credential({ targetId }), 'café')).rejects.toThrow(
      'already exist',
    );
    for (const name of ['Café\u200b', 'Ca\u00adfé', 'Café\u2800', 'Ｃafé']) {
      await expect(world.credential({ targetId, name })).rejects.toThrow('already exist');
    }
    await world.credential({ name: 'Café' });
    await revokeCredential(world.store, OPERATOR, (await list(targetId))[1].clientId);
    expect((await world.credential({ targetId, name: 'Café' })).name).toBe('Café');
  });

  test.each([
    ['', 'Enter a name'],
    ['\u200b ', 'Enter a name'],
    ['\u2800', 'Enter a name'],
    ['\u3164\u0301', 'Enter a name'],
    ['x'.repeat(101), 'at most 100'],
    ['a\u001b[2J', 'control'],
    ['a\u202eb', 'control'],
  ])('the name %j is refused', (name, cause) => expect(world.credential({ name })).rejects.toThrow(cause));

  test('a merchant has at most 100 live credentials, and lists at most 100 ended ones', async () => {
    const targetId = await world.merchant();
    const oldest = await world.credential({ targetId });
    for (let made = 0; made < 97; made++) {
      await world.credential({ targetId, expiresIn: DAY });
    }
    const full = 'A merchant has at most 100 live credentials. Revoke one first.';
    expect(await race(5, () => world.credential({ targetId, expiresIn: DAY }))).toEqual({
      made: 2,
      [full]: 3,
    });
    const [newest] = await list(targetId);
    await revokeCredential(world.store, OPERATOR, newest.clientId);
    await world.credential({ targetId, expiresIn: DAY });
    expect(await list(targetId)).toHaveLength(101);

    world.advance(DAY + 1);
    await revokeCredential(world.store, OPERATOR, oldest.clientId);
    await world.credential({ targetId });
    const listed = (await list(targetId)).map(({ clientId }) => clientId);
    expect(listed).toHaveLength(101);
    expect([listed.includes(oldest.clientId), listed.includes(newest.clientId)]).toEqual([true, false]);
  });

  test('a list is whole even when DynamoDB leaves keys unread', async () => {
    const { targetId } = await world.credential();
    world.dynamoDb.fault = faultFor(
      1,
      (response) => response.end(JSON.stringify({ UnprocessedKeys: world.dynamoDb.calls.at(-1).input.RequestItems })),
      ({ operation }) => operation === 'BatchGetItem',
    );
    expect(await list(targetId, world.proxiedStore)).toHaveLength(1);
  });

  test('after a rotation both secrets work until the overlap ends, each with its own last use', async () => {
    const old = await world.credential();
    const fresh = await rotate(old, DAY);
    const rotatedAt = world.now();
    await world.token(fresh);
    world.advance(DAY - 1);
    await world.token(old);
    expect(await world.callsDuring(() => world.token(old))).toEqual(['UpdateItem']);
    expect(await getCredential(world.store, old.clientId)).toMatchObject({
      tokenCount: 3,
      secrets: [
        { lastFour: fresh.clientSecret.slice(-4), expiresAt: undefined, lastUsedAt: rotatedAt },
        { lastFour: old.clientSecret.slice(-4), expiresAt: rotatedAt + DAY, lastUsedAt: world.now() },
      ],
    });
    world.advance(1);
    expect(await statusesOf(old, fresh)).toEqual([400, 200]);
  });

  test('an overlap of 0, or ending the overlap, stops old secrets at once', async () => {
    const first = await world.credential();
    const second = await rotate(first, 0);
    const third = await rotate(second, DAY);
    expect(await statusesOf(first, second, third)).toEqual([400, 200, 200]);
    await endOverlap(world.store, OPERATOR, first.clientId);
    expect(await statusesOf(second, third)).toEqual([400, 200]);
  });

  test('rotating again neither cuts off nor prolongs a secret in its overlap', async () => {
    const secrets = [await world.credential()];
    for (const overlap of [HOUR, DAY, DAY, DAY]) {
      secrets.push(await rotate(secrets[0], overlap));
    }
    await expect(rotate(secrets[0], DAY)).rejects.toThrow('5 secrets still work');
    expect(await statusesOf(...secrets)).toEqual([200, 200, 200, 200, 200]);
    world.advance(HOUR);
    expect(await statusesOf(...secrets)).toEqual([400, 200, 200, 200, 200]);
  });

  test('a revoked credential cannot be rotated back to life', async () => {
    const credential = await world.credential();
    await revokeCredential(world.store, OPERATOR, credential.clientId);
    await expect(rotate(credential, 0)).rejects.toThrow('revoked');
  });
});
