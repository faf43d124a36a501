import { keyPair } from '../support/assertions';
import { chooseOn, inspectPage, launchBrowser } from '../support/browser';
import { useDev } from '../support/processes';
import { describeIf } from '../support/tools';

describeIf(process.env.TEST_BROWSER)("a credential's pages in a browser", () => {
  const dev = useDev();
  let browser, page, summary;
  beforeAll(async () => {
    browser = await launchBrowser();
    page = await (await browser.newContext()).newPage();
    await page.goto(dev.url);
    await chooseOn(page, ['owner@example.com']);
    await page.getByRole('heading', { name: 'Demo Store' }).waitFor();
    summary = `${dev.url}/console/merchants/demo/settings/api-credentials/${dev.demo.clientId}`;
  }, 60_000);
  afterAll(() => browser.close());
  beforeEach(() => page.goto(summary));

  const choose = (...names) => chooseOn(page, names);
  const box = (tab, permission) => tab.locator(`input[value="${permission}"]`);

  test('a stale tab undoes nothing, and Back shows no old notice or ticks', async () => {
    const other = await page.context().newPage();
    await other.goto(`${summary}/permissions`);
    await choose('Change permissions');
    await box(page, 'orders:write').uncheck();
    await choose('Save permissions');
    await page.getByText('The permissions are saved').waitFor();

    await box(other, 'events:read').uncheck();
    await chooseOn(other, ['Save permissions']);
    await other.getByText('changed since you opened').waitFor();
    await inspectPage(other, 'stale-permissions', 'Change permissions');
    expect(await other.locator('.chips').innerText()).not.toContain('orders:write');
    expect(await box(other, 'events:read').isChecked()).toBe(false);
    await other.close();

    await choose('Change permissions');
    await box(page, 'orders:write').check();
    await choose('Cancel');
    await page.getByRole('heading', { name: 'Secrets' }).waitFor();
    await page.goBack();
    expect(await box(page, 'orders:write').isChecked()).toBe(false);
    await page.goBack();
    expect([page.url(), await page.getByRole('status').count()]).toEqual([summary, 0]);
  }, 120_000);

  test('what cannot be undone asks first', async () => {
    await choose('Rotate secret', 'Yes, rotate secret', 'Done', 'Demo credentials');
    await inspectPage(page, 'summary', 'Demo credentials');
    await choose('End overlap now');
    await inspectPage(page, 'end-overlap', 'End the overlap of Demo credentials?');
    await choose('Cancel', 'Keys and addresses', 'Add key');
    await page.getByLabel('Public key', { exact: true }).fill(keyPair().pem);
    await choose('Add key');
    await inspectPage(page, 'keys', 'Keys and addresses');
    await choose('Demo credentials', 'Stop every secret', 'Yes, stop every secret', 'Keys and addresses');
    await page.getByRole('link', { name: /^Remove / }).click();
    await inspectPage(page, 'only-key', 'Remove the only key of Demo credentials?');
    expect(await page.locator('main').innerText()).toMatch(/Demo Store[^]*no token at all/);
  }, 120_000);
});
