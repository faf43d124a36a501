/** Several tabs, and sign-ins that lapse or are replaced. */
import { discoveryUrl } from '../../lib/local/identity-provider';
import { inviteMember } from '../../lib/operations/members';
import { HOUR } from '../../lib/primitives/time';
import { call } from '../support/http';
import { manager } from '../support/management';
import { openShop } from '../support/shop';
import { hiddenFields, signInCookiesOf, visitor } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const SIGN_IN_URL = 'https://app.example/api-access';
const RETURN_URL = 'https://app.example/~shop?tab=api';
const world = useWorld({ settings: { branding: { signInUrl: SIGN_IN_URL } } });
let shop, person;
// The provider loads at its first request, which on a busy machine takes longer than the console waits.
beforeAll(() => call(discoveryUrl(world.url)));
beforeEach(async () => void ([shop, person] = [await openShop(world), visitor(world.url)]));

async function after(time, act) {
  world.advance(time);
  try {
    return await act();
  } finally {
    world.advance(-time);
  }
}
const signOut = async (who) => /url=([^"]+)/.exec((await who.post('/console/sign-out')).text)?.[1];

describe('a member', () => {
  const begin = (path) => person.authenticate(shop.emailOf('owner'), path);

  test("signs in from two tabs, each to its own page, and the first tab's forms still work", async () => {
    const [first, second] = [await begin(shop.members), await begin(shop.credentials)];
    const pages = [await person.follow(first), await person.follow(second)];
    expect(pages.map(({ url }) => url.pathname)).toEqual([shop.members, shop.credentials]);
    expect((await person.post('/console/sign-out', { csrf: hiddenFields(pages[0]).csrf })).status).toBe(200);
  });

  test("does not inherit another person's CSRF token", async () => {
    const browser = await shop.as('owner');
    const { csrf } = browser;
    await browser.signIn(shop.emailOf('viewer'));
    expect(browser.csrf).not.toBe(csrf);
  });

  test('finishes a sign-in that 0.3.0 began', async () => {
    const callback = await begin(shop.members);
    const [name] = signInCookiesOf(person);
    person.cookies.set('tokenwell_sign_in', person.cookies.get(name)).delete(name);
    expect((await person.follow(callback)).url.pathname).toBe(shop.members);
    expect(signInCookiesOf(person)).toEqual([]);
  });

  test('loses the oldest of many abandoned sign-ins', async () => {
    const names = [];
    for (let tab = 0; tab < 5; tab++) {
      await person.send(`/console/sign-in?to=${shop.activity}?q=${'x'.repeat(1000)}`);
      names.push(signInCookiesOf(person).at(-1));
    }
    expect(signInCookiesOf(person)).toEqual(names.slice(2));
  });

  test.each([
    ['a filter', 'action=member.joined&q=a%3Fb+%7E%C3%A9', 'action=member.joined&q=a%3Fb+%7E%C3%A9'],
    ['the longest search', `q=${'%E6%97%A5'.repeat(200)}`, `q=${'%E6%97%A5'.repeat(200)}`],
    ['no secret', `q=tws_${'a'.repeat(40)}`, 'q=%5Bredacted%5D'],
  ])('comes back to a download with %s', async (_, query, kept) => {
    const { location } = await begin(`${shop.activity}/csv?${query}`);
    expect((await person.send(location)).location).toBe(`${shop.activity}/csv?${kept}`);
  });

  test('is not led to a download whose filter was too long to keep', async () => {
    const { location } = await begin(`${shop.activity}/csv?q=${'x'.repeat(3200)}`);
    expect((await person.send(location)).location).toBe('/console');
  });

  test("reaches the provider's sign-out after the sign-in has lapsed, but not from another site", async () => {
    const owner = await shop.as('owner');
    expect(await after(8 * HOUR, () => signOut(owner))).toContain('/session/end?');
    const forged = await person.post('/console/sign-out', {}, { origin: 'https://evil.example' });
    expect([forged.status, forged.headers.getSetCookie()]).toEqual([403, []]);
  });

  test("sees the platform's name, and no second Sign out, while signing out", async () => {
    const { text } = await (await shop.as('viewer')).post('/console/sign-out');
    expect([text.includes('class="brand"'), text.includes('<form')]).toEqual([true, false]);
  });

  test('opens a merchant that invited them after they signed in', async () => {
    const [admin, other] = [await shop.as('admin'), await openShop(world)];
    expect((await admin.send(other.credentials)).status).toBe(404);
    await inviteMember(world.store, OPERATOR, other.targetId, shop.emailOf('admin'), 'viewer');
    expect((await admin.send(other.credentials)).status).toBe(200);
  });
});

describe("a link's user", () => {
  let api;
  beforeAll(async () => void ({ api } = await manager(world)));

  async function enter(fields, { targetId } = shop) {
    const body = { user: { id: '1', email: 'guest@example.com' }, role: 'admin', ...fields };
    const page = await person.get((await api('POST', `/merchants/${targetId}/console-links`, body)).body.url);
    person.csrf = hiddenFields(page).csrf;
    return page;
  }
  const wayBack = ({ status, text }) => [status, /<h1>(.*?)</.exec(text)[1], /primary" href="([^"]+)/.exec(text)?.[1]];

  test.each([
    [RETURN_URL, RETURN_URL],
    [undefined, SIGN_IN_URL],
    [RETURN_URL.padEnd(2000, 'x'), SIGN_IN_URL],
  ])('is told that the visit has ended, and led back (%#)', async (return_url, expected) => {
    await enter({ return_url });
    const pages = await after(HOUR, async () => [
      await person.get(shop.home),
      await person.post(`${shop.credentials}/new`),
    ]);
    expect(pages.map(wayBack)).toEqual(Array(2).fill([401, 'Your visit has ended', expected]));
  });

  test('is led back from a visit that 0.3.0 began', async () => {
    await enter({ return_url: RETURN_URL });
    person.cookies.delete('tokenwell_visit');
    expect((await person.get(shop.home)).status).toBe(200);
    expect(wayBack(await after(HOUR, () => person.get(shop.home)))).toContain(RETURN_URL);
  });

  test('is led back from a used link, and never to a script', async () => {
    person.cookies.set('tokenwell_visit', 'link~javascript:alert(1)');
    expect(wayBack(await person.get('/console/link?token=used'))).toEqual([
      401,
      'That link no longer works',
      SIGN_IN_URL,
    ]);
  });

  test('signs out to the platform after the hour, and leaves no address behind', async () => {
    await enter({ return_url: RETURN_URL });
    expect(await after(HOUR, () => signOut(person))).toBe(RETURN_URL);
    expect(wayBack(await person.get('/console/signed-out'))).toEqual([200, 'You are signed out', SIGN_IN_URL]);
  });

  test('can still sign in as a member, and is then no longer taken for a visitor', async () => {
    await enter();
    await signOut(person);
    const [, href] = /href="([^"]+)">Sign in as an invited/.exec((await person.get(shop.members)).text);
    const page = await person.signIn(shop.emailOf('owner'), href.replaceAll('&amp;', '&'));
    expect([page.url.pathname, person.cookies.has('tokenwell_visit')]).toEqual([shop.members, false]);
  });

  test("signs out at the provider if a member's sign-in had lapsed before the link", async () => {
    await person.signIn(shop.emailOf('owner'));
    person.cookies.delete('tokenwell_session');
    await enter({ return_url: RETURN_URL });
    expect(await signOut(person)).toContain('post_logout_redirect_uri');
  });

  test("signs out at the provider if the link replaced a member's sign-in", async () => {
    person = await shop.as('owner');
    expect((await enter({ return_url: RETURN_URL })).text).toContain('replaced your earlier sign-in');
    await enter({ return_url: RETURN_URL });
    expect(await signOut(person)).toContain('/session/end?');
  });

  test("is told in both tabs when a link to another merchant replaces the first's sign-in", async () => {
    await enter();
    const { csrf } = person;
    expect([(await enter()).text.includes('replaced'), person.csrf]).toEqual([false, csrf]);
    expect((await enter({}, await openShop(world))).text).toContain('replaced your earlier sign-in');
    const [first, unknown] = [await person.get(shop.home), await person.get('/console/merchants/t_unknown')];
    expect(wayBack(first)).toEqual([404, 'Signed in to another merchant', '/console']);
    expect(unknown.text).toBe(first.text);
    await enter({ user: { id: '2', email: 'other@example.com' } });
    expect(person.csrf).not.toBe(csrf);
  });
});
