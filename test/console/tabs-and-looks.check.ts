/** What only a browser shows: cookies that tabs share, and long names beside a wide, dark logo. */
import { inviteMember } from '../../lib/operations/members';
import { HOUR } from '../../lib/primitives/time';
import { chooseOn, controlOn, inspectPage, launchBrowser } from '../support/browser';
import { manager } from '../support/management';
import { openShop } from '../support/shop';
import { describeIf } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

const LOGO =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 120 20"><text y="16" font-size="18" fill="#111">ACME GROUP</text></svg>';
const branding = { logoUrl: `data:image/svg+xml;base64,${btoa(LOGO)}`, signInUrl: 'https://app.example/api' };
const [LIVE, TEST] = ['Northwind Trading Company (Live)', 'Northwind Trading Company (Test)'];

describeIf(process.env.TEST_BROWSER)('tabs and looks', () => {
  const world = useWorld({ settings: { platformName: 'Acme Commerce', branding } });
  let browser, context, live, page;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser.close());
  beforeEach(async () => {
    [context, live] = [await browser.newContext(), await openShop(world, LIVE)];
    page = await context.newPage();
  });
  afterEach(() => context.close());

  async function openLink(tab, { targetId }) {
    const { api } = await manager(world);
    const body = { user: { id: '1', email: 'guest@example.com' }, role: 'admin' };
    await tab.goto((await api('POST', `/merchants/${targetId}/console-links`, body)).body.url);
  }

  test('a search after a lapsed sign-in leaves by a page, which a provider on another origin needs', async () => {
    await inviteMember(world.store, OPERATOR, live.targetId, 'admin@example.com', 'admin');
    await world.credential({ targetId: live.targetId });
    await live.as('viewer');
    await page.goto(world.url + live.credentials);
    await chooseOn(page, ['admin@example.com']);
    await page.getByRole('searchbox').fill('sync');
    await context.clearCookies({ name: /session/ });
    const [answer] = await Promise.all([page.waitForResponse(/q=sync/), controlOn(page, 'Search').click()]);
    expect(answer.status()).toBe(200);
    await page.waitForURL((url) => !url.pathname.startsWith('/console/') || url.search === '?q=sync');
    await Promise.race([controlOn(page, 'admin@example.com').click(), page.getByRole('searchbox').waitFor()]);
    expect([await page.getByRole('searchbox').inputValue(), new URL(page.url()).search]).toEqual(['sync', '?q=sync']);
  });

  test('two tabs sign in, and the first signs out after the sign-in has lapsed', async () => {
    await inviteMember(world.store, OPERATOR, live.targetId, 'owner@example.com', 'owner');
    await live.as('viewer');
    const second = await context.newPage();
    await page.goto(world.url + live.members);
    await second.goto(`${world.url}${live.activity}?q=joined`);
    for (const tab of [page, second]) {
      await chooseOn(tab, ['owner@example.com']);
      await controlOn(tab, 'Sign out').waitFor();
    }
    expect([page.url(), second.url()]).toEqual([world.url + live.members, `${world.url}${live.activity}?q=joined`]);
    await inspectPage(page, 'long-names', 'Members');

    await context.clearCookies({ name: 'tokenwell_session' });
    await chooseOn(page, ['Sign out']);
    await page.getByRole('heading', { name: 'You are signed out' }).waitFor();
    await page.goto(world.url + live.home);
    await page.getByRole('heading', { name: 'Sign in', exact: true }).waitFor();
  }, 90_000);

  test('a second link explains itself in both tabs, and so does the end of the visit', async () => {
    const second = await context.newPage();
    await openLink(page, live);
    await openLink(second, await openShop(world, TEST));
    expect([(await page.title()).slice(0, 20), (await second.title()).slice(0, 20)]).toEqual([
      expect.stringContaining('(Live)'),
      expect.stringContaining('(Test)'),
    ]);
    await second.getByText('replaced your earlier sign-in').waitFor();
    await inspectPage(second, 'second-link', TEST);
    await page.reload();
    await inspectPage(page, 'first-tab', 'Signed in to another merchant');

    world.advance(HOUR);
    await second.reload().finally(() => world.advance(-HOUR));
    await inspectPage(second, 'visit-ended', 'Your visit has ended');
    expect(await controlOn(second, 'Back to Acme Commerce').getAttribute('href')).toBe(branding.signInUrl);
  }, 90_000);

  test('names and permissions stay whole, and a dark logo stays visible', async () => {
    const name = 'Nightly order and inventory synchronization for the Rotterdam warehouse';
    const permissions = ['orders:read', 'orders:write'];
    // Dates in both columns leave the least room.
    await world.token(await world.credential({ targetId: live.targetId, name, permissions, expiresIn: 24 * HOUR }));
    await openLink(page, live);
    await page.goto(world.url + live.credentials);
    await inspectPage(page, 'long-list', 'API Credentials');
    const isCut = (element) => element.scrollWidth > element.clientWidth;
    for (const width of [1280, 1024, 768, 360]) {
      await page.setViewportSize({ width, height: 720 });
      for (const [selector, mostLines] of Object.entries({ '.chips li': 1, '.brand span': 2, '.account bdi': 1 })) {
        const text = page.locator(selector).first();
        const fits = !(await text.evaluate(isCut)) && (await text.boundingBox()).height < 28 * mostLines;
        expect([width, selector, fits]).toEqual([width, selector, true]);
      }
      expect([width, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([width, width]);
    }
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await page.evaluate("getComputedStyle(document.querySelector('.brand img')).backgroundColor")).toBe(
      'rgb(255, 255, 255)',
    );
  }, 90_000);
});
