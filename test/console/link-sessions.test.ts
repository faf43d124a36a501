import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { MINUTE } from '../../lib/primitives/time';
import { call } from '../support/http';
import { managementApi } from '../support/management';
import { faultFor } from '../support/proxy';
import { openShop } from '../support/shop';
import { visitor } from '../support/visitor';
import { useWorld } from '../support/world';

const world = useWorld();
let api, shop;
beforeEach(async () => {
  const request = { targetId: MANAGEMENT, permissions: ['console-links:write'], expiresIn: MINUTE };
  api = managementApi(world.url, await world.token(await world.credential(request)));
  shop = await openShop(world);
});

async function makeLink() {
  const body = { user: { id: '1', email: 'guest@example.com' }, role: 'viewer' };
  return (await api('POST', `/merchants/${shop.targetId}/console-links`, body)).body.url;
}
const isSignedIn = async (person) => (await person.send(shop.home)).status === 200;

test('a link ends the sign-in that the browser had before', async () => {
  const [owner, oldCookies] = [await shop.as('owner'), visitor(world.url)];
  owner.cookies.forEach((value, name) => oldCookies.cookies.set(name, value));
  expect(await isSignedIn(oldCookies)).toBe(true);
  await owner.get(await makeLink());
  expect([await isSignedIn(owner), await isSignedIn(oldCookies)]).toEqual([true, false]);
});

test('links and sign-ins end when the management credential expires', async () => {
  const [person, unopened] = [visitor(world.url), await makeLink()];
  await person.get(await makeLink());
  expect(await isSignedIn(person)).toBe(true);
  world.advance(MINUTE);
  expect([await isSignedIn(person), (await call(unopened)).status]).toEqual([false, 401]);
});

test('a link works, and only once, when the reply to spending it is lost', async () => {
  const url = await makeLink();
  world.dynamoDb.fault = faultFor(1, 'lose reply', ({ operation }) => operation === 'UpdateItem');
  expect([(await call(url)).status, (await call(url)).status]).toEqual([303, 401]);
});
