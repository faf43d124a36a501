import { updateMerchant } from '../../lib/operations/merchants/update';
import { chooseOn, inspectPage, launchBrowser } from '../support/browser';
import { openShop } from '../support/shop';
import { describeIf } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

describeIf(process.env.TEST_BROWSER)('a plan in a browser', () => {
  const strict = {
    permissions: ['orders:read', 'products:read'],
    maxCredentials: 3,
    maxExpiryDays: 45,
    require: ['no-secret', 'addresses'],
  };
  const branding = { supportUrl: 'https://help.example.com/' };
  const world = useWorld({ settings: { plans: { open: {}, strict }, defaultPlan: 'open', branding } });
  let browser;
  beforeAll(async () => void (browser = await launchBrowser()), 60_000);
  afterAll(() => browser.close());

  test('the list and Generate pass axe, and Full access ticks only what the plan has', async () => {
    const shop = await openShop(world);
    await world.credential({ targetId: shop.targetId, name: 'Warehouse sync' });
    await updateMerchant(world.store, OPERATOR, shop.targetId, { plan: 'strict' });
    const { cookies } = await shop.as('admin');
    const cookie = [...cookies].map((pair) => pair.join('=')).join('; ');
    const page = await (await browser.newContext({ extraHTTPHeaders: { cookie } })).newPage();
    await page.goto(world.url + shop.credentials);
    await inspectPage(page, 'plan-list', 'API Credentials');
    await chooseOn(page, ['Generate credentials']);
    await page.getByLabel('Full access').check();
    await inspectPage(page, 'plan-generate', 'Generate credentials');
    expect(await page.locator('input[name=permission]:checked').count()).toBe(2);
  }, 120_000);
});
