import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { MINUTE } from '../../lib/primitives/time';
import { readAudit } from '../../lib/store/audit';
import { backUp, lose, restore, shareOf } from '../support/backups';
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

const signIns = async () =>
  (await readAudit(world.store, shop.targetId, { limit: 100 })).entries.filter(
    ({ action }) => action === 'member.signed_in',
  );

test('a sign-in by link is in the trail once, however many open the link', async () => {
  const url = await makeLink();
  expect(await signIns()).toEqual([]);
  await Promise.all([call(url), call(url)]);
  expect(await world.callsDuring(() => call(url))).toEqual(['GetItem']);
  const guest = { actor: 'guest@example.com', subject: 'guest@example.com', onBehalfOf: '1', detail: 'viewer' };
  expect(await signIns()).toMatchObject([{ ...guest, via: expect.stringMatching(/^management:twc_/) }]);
  const owner = await shop.as('owner');
  expect((await owner.get(`${shop.home}/settings/activity`)).text).toContain('Signed in by a link');
});

test('nobody is signed in by a link while its entry could still be lost', async () => {
  const url = await makeLink();
  world.dynamoDb.fault = ({ operation, input }) =>
    operation === 'UpdateItem' && input.Key.pk.S.startsWith('audit#') ? 'deny' : undefined;
  expect((await call(url)).status).toBeGreaterThanOrEqual(500);
});

test('a restore brings sign-ins back, and ends nothing because of a later one', async () => {
  await call(await makeLink());
  const backup = [shareOf(await backUp(world.store), shop.targetId)];
  await lose(world, ({ pk, exactAction }) => exactAction && pk === `audit#${shop.targetId}`);
  await call(await makeLink());
  const before = await world.items();
  const isMerchant = ({ pk }) => pk === `merchant#${shop.targetId}`;
  await lose(world, isMerchant);
  await restore(world.store, backup);
  const { members, lastChange } = before.find(isMerchant);
  expect((await world.items()).find(isMerchant)).toMatchObject({ members, lastChange, suspended: false });
  expect(await signIns()).toHaveLength(2);
});
