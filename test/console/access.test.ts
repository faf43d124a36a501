import { createApp } from '../../lambda/console/app';
import { changeMember, inviteMember } from '../../lib/operations/members';
import { setSuspended } from '../../lib/operations/merchants/update';
import { DAY } from '../../lib/primitives/time';
import { readAudit } from '../../lib/store/audit';
import { getMerchant } from '../../lib/store/merchant-item';
import { install, registerApp } from '../support/installing';
import { openShop } from '../support/shop';
import { statuses } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

// Read from the app, so that a new route cannot go untested.
const ROUTES = [
  ...new Set(
    createApp()
      .routes.filter(({ method, path }) => method !== 'ALL' && path.includes(':targetId'))
      .map(({ method, path }) => `${method} ${path}`),
  ),
].map((route) => route.split(' '));

const isDownload = (path) => path.endsWith('/csv');

// Some routes answer only where their feature is on.
const world = useWorld({ instances: 2, settings: { dpop: true, partnerApps: true } });
const trail = async ({ targetId }) => (await readAudit(world.store, targetId, { limit: 100 })).entries;

describe('each route', () => {
  let shop, credential, installationId, people, before;
  beforeAll(async () => {
    shop = await openShop(world);
    credential = await world.credential({ targetId: shop.targetId, name: 'Private name' });
    const app = await registerApp(world.store, OPERATOR);
    ({ installationId } = await install(world.store, OPERATOR, shop.targetId, app.clientId));
    people = {
      owner: await shop.as('owner'),
      admin: await shop.as('admin'),
      viewer: await shop.as('viewer'),
    };
    // The last owner would not be shown the pages that ask about leaving.
    await inviteMember(world.store, OPERATOR, shop.targetId, shop.emailOf('partner'), 'owner');
    await shop.as('partner');
    before = await trail(shop);
  });
  afterEach(async () => expect(await trail(shop)).toEqual(before));

  function send(who, method, pattern, { targetId = shop.targetId, fields, headers } = {}) {
    const clientId = pattern.includes('/apps/') ? installationId : credential.clientId;
    const path = pattern.replace(':targetId', targetId).replace(':clientId', clientId);
    const valid = {
      formId: 'abcdefghijkl',
      name: 'New',
      access: 'full',
      overlap: '0',
      seen: '',
      email: shop.emailOf('viewer'),
      role: 'owner',
    };
    return method === 'GET' ? who.send(path) : who.post(path, { ...valid, ...fields }, headers);
  }

  const PAGES = ROUTES.filter(([, path]) => !isDownload(path) && !path.endsWith('/leave'));

  test.each(PAGES)('%s %s shows a viewer no form but a search and the one to sign out', async (method, path) => {
    const { text } = await send(people.viewer, method, path);
    expect(text.match(/<form(?![^>]*role="search")/g)).toHaveLength(1);
  });

  const POSTS = ROUTES.filter(([method]) => method === 'POST');

  test.each([...POSTS, ['POST', '/console/sign-out']])('%s %s refuses a forged form', async (method, path) => {
    for (const forgery of [
      { fields: { csrf: undefined } },
      { fields: { csrf: people.admin.csrf } },
      { headers: { origin: 'https://evil.example' } },
    ]) {
      expect((await send(people.owner, method, path, forgery)).status).toBe(403);
    }
  });

  test.each([...ROUTES.filter(([method]) => method === 'GET'), ['GET', '/console/nowhere']])(
    '%s %s is uncached and unframed, with no inline script',
    async (method, path) => {
      const { status, headers, text } = await send(people.owner, method, path);
      // A redirect to the sign-in has the same headers, and no page to hold a script.
      const mark = isDownload(path) ? 'When,Who' : '<main';
      expect([status, text]).toEqual([path === '/console/nowhere' ? 404 : 200, expect.stringContaining(mark)]);
      expect(headers.get('x-frame-options')).toBe('DENY');
      expect(headers.get('cache-control')).toBe('no-store');
      expect(headers.get('content-security-policy')).toMatch(
        /^default-src 'none'; script-src 'self'; style-src 'self';.* frame-ancestors 'none'$/,
      );
      expect(text).not.toMatch(/<script>|<style| style=| on\w+=/);
    },
  );

  test('refuses an oversized form', async () => {
    expect((await people.owner.post(`${shop.credentials}/new`, { name: 'x'.repeat(33_000) })).status).toBe(413);
  });
});

describe('members', () => {
  let shop, owner;
  beforeEach(async () => void (owner = await (shop = await openShop(world)).as('owner')));
  const setRole = (who, email, role) => who.post(`${shop.members}/role`, { email, role, confirmed: 'yes' });
  const remove = (who, email) => who.post(`${shop.members}/remove`, { email });

  test('an owner invites someone, who can then sign in with that role', async () => {
    expect(
      (await owner.post(`${shop.members}/invite`, { email: ` ${shop.emailOf('NEW')} `, role: 'admin' })).status,
    ).toBe(303);
    expect((await (await shop.as('new')).get(`${shop.credentials}/new`)).status).toBe(200);
  });

  test('a bad invitation keeps what was typed', async () => {
    const { status, text } = await owner.post(`${shop.members}/invite`, {
      email: 'a@b.example, c@d.example',
      role: 'admin',
    });
    expect([status, text]).toEqual([400, expect.stringContaining('value="a@b.example, c@d.example"')]);
    expect(
      (await owner.post(`${shop.members}/invite`, { email: shop.emailOf('owner'), role: 'viewer' })).text,
    ).toContain('already a member');
  });

  test('a demoted or removed member loses access on the next request', async () => {
    const admin = await shop.as('admin');
    await setRole(owner, shop.emailOf('admin'), 'viewer');
    expect((await admin.send(`${shop.credentials}/new`)).status).toBe(403);
    await remove(owner, shop.emailOf('admin'));
    expect((await admin.send(shop.home)).status).toBe(404);
    expect((await admin.get('/console')).text).toContain('not a member of any merchant');
  });

  test('the last owner cannot go, nor leave only an invitation behind', async () => {
    await setRole(owner, shop.emailOf('admin'), 'owner');
    for (const response of [
      await remove(owner, shop.emailOf('owner')),
      await setRole(owner, shop.emailOf('owner'), 'admin'),
    ]) {
      expect([response.status, response.text]).toEqual([409, expect.stringContaining('last owner')]);
    }
  });

  test.each([
    [
      'invite themselves back',
      () => owner.post(`${shop.members}/invite`, { email: shop.emailOf('owner'), role: 'owner' }),
    ],
    ['change a role', () => setRole(owner, shop.emailOf('viewer'), 'owner')],
    [
      'generate credentials',
      () => owner.post(`${shop.credentials}/new`, { formId: 'x'.repeat(12), name: 'Late', access: 'full' }),
    ],
  ])('an owner removed while their request is under way cannot %s', async (_, act) => {
    let reads = 0;
    world.dynamoDb.fault = async ({ operation, input }) => {
      // The first read is the guard's, which still finds them.
      if (operation !== 'GetItem' || !input.Key.pk.S.startsWith('merchant#') || ++reads !== 2) {
        return;
      }
      await changeMember(world.store, OPERATOR, shop.targetId, shop.emailOf('owner'), undefined);
    };
    expect((await act()).status).toBe(403);
    expect((await trail(shop))[0].action).toBe('member.removed');
  });

  test('a merchant sends 15 invitations a day, repeats among them, and none while suspended', async () => {
    const invite = () => owner.post(`${shop.members}/invite`, { email: shop.emailOf('admin'), role: 'admin' });
    world.advance(-DAY);
    for (let sent = 0; sent < 15; sent++) {
      expect((await invite()).status).toBe(303);
    }
    expect((await invite()).text).toContain('at most 15 invitations');
    world.advance(DAY);
    expect((await invite()).status).toBe(303);
    await setSuspended(world.store, OPERATOR, shop.targetId, { suspended: true });
    expect((await invite()).text).toContain('cannot invite');
  });

  test('the log names the route, and nothing that was typed', async () => {
    await remove(owner, 'nobody@example.com');
    const event = 'POST /console/merchants/:targetId/settings/members/remove';
    expect(world.lines().at(-1)).toMatchObject({ event, status: 404 });
  });

  test('of two owners who leave at once, one stays', async () => {
    const second = await shop.as('admin');
    await setRole(owner, shop.emailOf('admin'), 'owner');
    // Both requests have read the merchant before either may write to it.
    let release,
      waiting = 0;
    const bothHaveRead = new Promise((resolve) => (release = resolve));
    world.dynamoDb.fault = ({ operation, input }) => {
      if (operation !== 'UpdateItem' || !input.Key.pk.S.startsWith('merchant#')) {
        return undefined;
      }
      if (++waiting === 2) {
        release();
      }
      return bothHaveRead;
    };
    expect(
      statuses(await Promise.all([remove(owner, shop.emailOf('owner')), remove(second, shop.emailOf('admin'))])),
    ).toEqual({ 303: 1, 409: 1 });
    expect((await getMerchant(world.store, shop.targetId)).members.filter(({ role }) => role === 'owner')).toHaveLength(
      1,
    );
    expect((await trail(shop)).filter(({ action }) => action === 'member.removed')).toHaveLength(1);
  });
});
