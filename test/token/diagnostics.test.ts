import { marshall } from '@aws-sdk/util-dynamodb';
import { itemSize } from 'dynalite/db';
import { dayOf } from '../../lib/domain/credentials/diagnostics';
import { CLIENT_SECRET, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { credentialJson } from '../../lib/domain/views/to-json';
import { getCredential } from '../../lib/operations/credentials/find';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { createMerchant } from '../../lib/operations/merchants/create';
import { setSuspended } from '../../lib/operations/merchants/update';
import { DAY, toIso, toSeconds } from '../../lib/primitives/time';
import { dayAttribute } from '../../lib/store/diagnostics';
import { credentialKey } from '../../lib/store/item-keys';
import { getItem, updateItem } from '../../lib/store/table';
import { describeOnBothEngines, times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

describeOnBothEngines("a credential's diagnostics", (engine) => {
  const world = useWorld({ engine, settings: { signingAlgorithm: 'ES256' } });
  let credential;
  beforeEach(async () => void (credential = await world.credential({ expiresIn: 400 * DAY })));
  const shown = async () => credentialJson(await getCredential(world.store, credential.clientId), world.now());
  const days = async () => (await shown()).tokens_by_day.map(({ tokens }) => tokens);
  const storedDays = async () =>
    Object.keys(await getItem(world.store, credentialKey(credential.clientId))).filter((name) => name.startsWith('x'));
  const wrongSecret = () => ({ ...credential, clientSecret: newIdentifier(CLIENT_SECRET) });

  test('tokens are counted by day with no further call, and refusals and introspection are not', async () => {
    await times(3, () => world.token(credential));
    world.advance(2 * DAY);
    const token = await world.token(credential);
    expect(await world.callsDuring(() => world.token(credential))).toEqual(['UpdateItem']);
    await world.requestToken(credential, { scope: 'no:such' });
    await world.post('/introspect', credential, { token });
    expect(await days()).toEqual([...Array(11).fill(0), 3, 0, 2]);
    world.advance(12 * DAY);
    expect(await days()).toEqual([0, 2, ...Array(12).fill(0)]);
  });

  test('old days leave the item, even after a long pause', async () => {
    for (let day = 0; day < 20; day++) {
      world.advance(DAY);
      await world.token(credential);
    }
    expect(await storedDays()).toHaveLength(14);
    world.advance(100 * DAY);
    for (let sent = 0; sent < 2; sent++) {
      await world.token(credential);
    }
    expect(await storedDays()).toHaveLength(1);
  });

  test.each([
    ['wrong_secret', () => world.requestToken(wrongSecret())],
    ['invalid_scope', () => world.requestToken(credential, { scope: 'no:such' })],
    ['throttled', () => times(13, () => world.requestToken(credential))],
    [
      'revoked',
      () => revokeCredential(world.store, OPERATOR, credential.clientId).then(() => world.requestToken(credential)),
    ],
    [
      'suspended',
      () =>
        setSuspended(world.store, OPERATOR, credential.targetId, { suspended: true }).then(() =>
          world.requestToken(credential),
        ),
    ],
    ['expired', () => (world.advance(400 * DAY), world.requestToken(credential))],
  ])('the latest refusal is %s, with its time and address', async (reason, refuse) => {
    expect((await shown()).latest_refusal).toBeNull();
    await refuse();
    expect((await shown()).latest_refusal).toEqual({
      reason,
      at: toIso(toSeconds(world.now()) * 1000),
      address: '127.0.0.1',
    });
  });

  test('the item stays within one write unit at its fullest', async () => {
    const { targetId } = await createMerchant(world.store, OPERATOR, { name: 'Long', targetId: 'x'.repeat(64) });
    // Times with no zeros at the end, which DynamoDB would not store.
    world.advance(1111 - (world.now() % 1000));
    credential = await world.credential({ targetId, expiresIn: 400 * DAY });
    const both = [credential, await rotateSecret(world.store, OPERATOR, credential.clientId, { overlap: DAY })];
    const busyDays = Array.from({ length: 14 }, (_, back) => [dayAttribute(dayOf(world.now()) - back), 1111]);
    await updateItem(
      world.store,
      credentialKey(credential.clientId),
      { ...Object.fromEntries(busyDays), tokens: 1_111_111 },
      { expression: 'attribute_exists(pk)' },
    );
    await times(12, (index) => world.token(both[index % 2]));
    await times(12, () => world.requestFrom('2001:1db8:1111:2222:3333:4444:5555:6666', wrongSecret()));
    const item = await getItem(world.store, credentialKey(credential.clientId));
    expect(item).toMatchObject({ t11: world.now(), f11: world.now(), why: expect.stringContaining('6666') });
    expect(itemSize(marshall(item))).toBeLessThanOrEqual(1024);
  });
});
