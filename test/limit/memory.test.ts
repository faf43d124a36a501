import { PLATFORM } from '../../lib/domain/credentials/holders';
import { CLIENT_ID, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { credentialKey } from '../../lib/store/item-keys';
import { getItem, putItem } from '../../lib/store/table';
import { times } from '../support/tools';
import { useWorld } from '../support/world';

const world = useWorld({ settings: { requestsPerSecond: 1, signingAlgorithm: 'ES256' } });

test('an instance remembers a resource server, so its next request is one write', async () => {
  const server = await world.credential({ targetId: PLATFORM, permissions: [] });
  const introspect = () => world.post('/introspect', server, { token: 'nonsense' });
  await introspect();
  expect(await world.callsDuring(introspect)).toEqual(['UpdateItem']);
});

test('an instance remembers 1,000 full windows, and forgets the oldest', async () => {
  const first = await world.credential();
  const item = await getItem(world.store, credentialKey(first.clientId));
  // Copies of one item are much quicker to make than credentials.
  async function fillAnotherWindow() {
    const clientId = newIdentifier(CLIENT_ID);
    await putItem(world.store, credentialKey(clientId), item);
    expect((await world.requestFrom('::1', { ...first, clientId })).status).toBe(200);
  }
  const refuseFirst = async () => expect((await world.requestToken(first)).status).toBe(429);

  await world.token(first);
  // The first 429 is noted for the credential's page.
  await refuseFirst();
  for (let batch = 0; batch < 37; batch++) {
    await times(27, fillAnotherWindow);
  }
  expect(await world.callsDuring(refuseFirst)).toEqual([]);
  await fillAnotherWindow();
  expect(await world.callsDuring(refuseFirst)).toContain('UpdateItem');
});
