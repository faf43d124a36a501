import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { DAY, HOUR, toSeconds } from '../../lib/primitives/time';
import { openShop } from '../support/shop';
import { hiddenFields, signInCookiesOf, visitor } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();
let shop, owner;
beforeEach(async () => {
  shop = await openShop(world);
  owner = await shop.as('owner');
});

describe('forms', () => {
  test('a page from before the latest rotation does not end the overlap', async () => {
    const { clientId } = await world.credential({ targetId: shop.targetId });
    const rotate = () => rotateSecret(world.store, OPERATOR, clientId, { overlap: DAY });
    const page = `${shop.credentials}/${clientId}`;
    const shownAsNewest = await rotate();
    const fields = hiddenFields(await owner.get(page));
    await rotate();
    expect(await owner.post(`${page}/end-overlap`, fields)).toMatchObject({
      status: 409,
      text: expect.stringContaining('rotated since that page was loaded'),
    });
    await world.token(shownAsNewest);
  });

  test.each([undefined, 'x'.repeat(11), 'x'.repeat(13)])('the form ID %j generates nothing', async (formId) => {
    expect(await owner.post(`${shop.credentials}/new`, { formId, name: 'New', access: 'full' })).toMatchObject({
      status: 400,
      text: expect.stringContaining('incomplete'),
    });
  });

  test.each([
    ['invite', 'new', 'root'],
    ['role', 'viewer', 'root'],
    ['role', 'viewer', undefined],
  ])('members/%s does not give %s the role %j', async (action, who, role) => {
    expect(await owner.post(`${shop.members}/${action}`, { email: shop.emailOf(who), role })).toMatchObject({
      status: 400,
      text: expect.stringContaining('A role is owner, admin or viewer'),
    });
  });

  test('a role is checked before the form is, so a refused member is never asked to correct it', async () => {
    const { clientId } = await world.credential({ targetId: shop.targetId });
    const viewer = await shop.as('viewer');
    const paths = [
      ...['invite', 'role', 'remove'].map((action) => `${shop.members}/${action}`),
      ...['new', `${clientId}/rename`, `${clientId}/rotate`].map((action) => `${shop.credentials}/${action}`),
    ];
    for (const path of paths) {
      expect([path, (await viewer.post(path)).status]).toEqual([path, 403]);
    }
  });

  test('a form holds 32 KiB and not a byte more', async () => {
    const form = `csrf=${owner.csrf}&email=${shop.emailOf('viewer')}&role=admin&padding=`;
    const send = (bytes) => owner.send(`${shop.members}/role`, { method: 'POST', body: form.padEnd(bytes, 'x') });
    expect([(await send(32_768)).status, (await send(32_769)).status]).toEqual([303, 413]);
  });
});

describe('pages', () => {
  test('each has the headers that confine it', async () => {
    const { headers } = await owner.get(shop.home);
    expect(Object.fromEntries(headers)).toMatchObject({
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'same-origin',
      'cross-origin-opener-policy': 'same-origin',
      'strict-transport-security': 'max-age=31536000',
      'content-security-policy': expect.stringContaining("form-action 'self'; base-uri 'none'"),
    });
  });

  test('a notice shows once, on its own page, and no link or other sign-in can raise it', async () => {
    const page = `${shop.credentials}/${(await world.credential({ targetId: shop.targetId })).clientId}`;
    const hasNotice = async (who, path) => (await who.get(path)).text.includes('banner success');
    await owner.post(`${page}/rename`, { name: 'Café' });
    const admin = await shop.as('admin');
    admin.cookies.set('tokenwell_notice', owner.cookies.get('tokenwell_notice'));
    expect([await hasNotice(admin, page), await hasNotice(owner, shop.home)]).toEqual([false, false]);
    expect([await hasNotice(owner, page), await hasNotice(owner, `${page}?done=revoked`)]).toEqual([true, false]);
  });

  test("a refused form's address opens the page above it", async () => {
    expect((await owner.send(`${shop.members}/invite`)).location).toBe(shop.members);
    expect((await owner.send(`${shop.members}/nothing`)).status).toBe(404);
  });

  test.each([
    ['a method that fetch refuses', 'TRACE', [], 404],
    ['a cookie that is not Latin-1', 'GET', ['other=☃'], 302],
  ])('%s gets an ordinary answer', async (_, method, cookies, statusCode) => {
    const event = { rawPath: '/console', cookies, requestContext: { requestId: 'r', http: { method } } };
    expect(await world.invoke('console', event)).toMatchObject({ statusCode });
  });
});

describe('sessions', () => {
  test('signing in again ends the earlier one', async () => {
    const copy = visitor(world.url);
    copy.cookies.set('tokenwell_session', owner.cookies.get('tokenwell_session'));
    expect((await copy.send(shop.home)).status).toBe(200);
    await owner.signIn(shop.emailOf('owner'));
    expect((await copy.send(shop.home)).status).toBe(302);
  });

  test('no cookie outlives its use', async () => {
    expect(signInCookiesOf(owner)).toEqual([]);
    await owner.post('/console/sign-out');
    expect(owner.cookies.has('tokenwell_session')).toBe(false);
    expect((await owner.send('/console/sign-in')).headers.get('set-cookie')).toContain('Max-Age=1800;');
  });

  test('the table never holds the cookie, and drops the session after eight hours', () => {
    expect(JSON.stringify(world.dynamoDb.calls)).not.toContain(owner.cookies.get('tokenwell_session'));
    const { input } = world.dynamoDb.calls.findLast((call) => call.input.Item?.pk.S.startsWith('session#'));
    expect(input.Item.ttl).toEqual({ N: String(toSeconds(world.now() + 8 * HOUR)) });
  });

  test('a return path of over 300 characters is dropped', async () => {
    const to = '/console/merchants/'.padEnd(301, 'x');
    const page = await visitor(world.url).signIn(shop.emailOf('owner'), `/console/sign-in?to=${to}`);
    expect(page.url.pathname).toBe(shop.home);
  });

  test('a return path outside the console is not put in the cookie', async () => {
    await owner.send('/console/sign-in?to=/elsewhere');
    expect(owner.cookies.get(signInCookiesOf(owner)[0])).not.toContain('elsewhere');
  });

  test('a return path is checked again when it comes back from the cookie', async () => {
    const someone = visitor(world.url);
    const { location } = await someone.authenticate(shop.emailOf('owner'));
    const parts = someone.cookies.get(signInCookiesOf(someone)[0]).split('~');
    someone.cookies.set(signInCookiesOf(someone)[0], parts.with(3, '/elsewhere').join('~'));
    expect(await someone.send(location)).toMatchObject({ status: 303, location: '/console' });
  });
});
