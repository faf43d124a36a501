import { fingerprintOf } from '../../lib/domain/shown';
import { acceptInvitations, changeMember, inviteMember } from '../../lib/operations/members';
import { setSuspended } from '../../lib/operations/merchants/update';
import { changeMerchant, getMerchant } from '../../lib/store/merchant-item';
import { startCognito } from '../support/cognito';
import { openShop } from '../support/shop';
import { hiddenFields } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();
let shop, owner;
beforeEach(async () => void (owner = await (shop = await openShop(world)).as('owner')));

const merchant = () => getMerchant(world.store, shop.targetId);
const roleOf = async (email) => (await merchant()).members.find((member) => member.email === email)?.role;

test.each(['role', 'remove'])('a stale %s form changes nothing, and shows the present role', async (action) => {
  const email = shop.emailOf('viewer');
  const forms = (await owner.get(shop.members)).text.split('<form');
  const fields = hiddenFields({
    text: forms.find((text) => text.includes(`/${action}"`) && text.includes(`value="${email}"`)),
  });
  await changeMember(world.store, OPERATOR, shop.targetId, email, 'owner');
  const { status, text } = await owner.post(`${shop.members}/${action}`, { ...fields, role: 'admin' });
  expect([status, await roleOf(email)]).toEqual([409, 'owner']);
  expect(text.split(`Role of ${email}`)[1]).toMatch(
    action === 'role' ? /"admin" selected.*The role is owner/ : /"owner" selected/,
  );
  await owner.post(`${shop.members}/${action}`, { email, role: 'admin', shown: fingerprintOf('owner') });
  expect(await roleOf(email)).toBe(action === 'role' ? 'admin' : undefined);
});

test("lowering one's own role asks first, and the last owner is not asked", async () => {
  const email = shop.emailOf('owner');
  const lower = async () => owner.follow(await owner.post(`${shop.members}/role`, { email, role: 'viewer' }));
  expect([(await lower()).status, (await owner.get(`${shop.members}/leave`)).status]).toEqual([409, 409]);
  await inviteMember(world.store, OPERATOR, shop.targetId, 'partner@example.com', 'owner');
  await acceptInvitations(world.store, { identity: 'partner', verifiedEmail: 'partner@example.com' });
  const question = await lower();
  expect(question.text).toMatch(/own role to viewer.*Shop.*revoke credentials/);
  expect(await roleOf(email)).toBe('owner');
  await owner.post(`${shop.members}/role`, hiddenFields(question));
  expect(await roleOf(email)).toBe('viewer');
});

test.each(['admin', 'viewer'])('the %s can leave, and can change nothing else', async (role) => {
  const [person, email, path] = [await shop.as(role), shop.emailOf(role), `${shop.members}/leave`];
  const self = (await merchant()).members.find((member) => member.email === email);
  const guest = { email, role, link: { targetId: shop.targetId, role } };
  for (const [actor, whom, to] of [
    [self, email, 'owner'],
    [self, shop.emailOf('owner')],
    [guest, email],
  ]) {
    await expect(changeMember(world.store, actor, shop.targetId, whom, to)).rejects.toMatchObject({
      kind: 'forbidden',
    });
  }
  expect((await person.get(shop.members)).text).toContain(path);
  expect((await person.follow(await person.submit(path, path))).text).toContain('You have left Shop.');
  expect([await roleOf(email), (await person.get(shop.home)).status]).toEqual([undefined, 404]);
});

test('an invitation whose email failed is in the table', async () => {
  const cognito = Object.assign(await startCognito(), { failure: 'LimitExceededException' });
  world.redeploy(undefined, { userPoolId: 'pool' });
  world.env().AWS_ENDPOINT_URL_COGNITO_IDENTITY_PROVIDER = cognito.url;
  const { text } = await owner.post(`${shop.members}/invite`, { email: 'new@example.com', role: 'admin' });
  world.redeploy();
  await cognito.close();
  expect(text).toMatch(/could not be sent.*<table.*new@example.com.*<\/table>/);
});

test('a suspended merchant is not offered Invite', async () => {
  const isOffered = async () => (await owner.get(shop.members)).text.includes('/invite"');
  expect(await isOffered()).toBe(true);
  await setSuspended(world.store, OPERATOR, shop.targetId, { suspended: true });
  expect(await isOffered()).toBe(false);
});

test('an address that cannot be invited today can still be changed and removed', async () => {
  const email = 'a..b@-x-.com';
  expect((await owner.post(`${shop.members}/invite`, { email, role: 'viewer' })).status).toBe(400);
  const stored = await merchant();
  const members = [...stored.members, { email, role: 'viewer' }];
  await changeMerchant(world.store, stored, { members }, { actor: OPERATOR, action: 'member.invited', subject: email });
  await owner.post(`${shop.members}/role`, { email, role: 'admin' });
  expect(await roleOf(email)).toBe('admin');
  await owner.post(`${shop.members}/remove`, { email });
  expect(await roleOf(email)).toBeUndefined();
});
