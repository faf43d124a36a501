/** The example in docs/management.md, run as a platform's site, with the console in that platform's look. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chooseOn, inspectPage, launchBrowser } from '../support/browser';
import { serveExample } from '../support/examples';
import { call, formOf } from '../support/http';
import { codeBlocks } from '../support/markdown';
import { useDev } from '../support/processes';
import { describeIf, scratch } from '../support/tools';
import { credentialOf, downloadOf } from '../support/visitor';

const LOGO =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><circle cx="4" cy="4" r="4" fill="#d4430f"/></svg>';
const branding = {
  logoUrl: `data:image/svg+xml;base64,${btoa(LOGO)}`,
  accentColor: '#d23f0b',
  docsUrl: 'https://docs.example/api',
  supportUrl: 'mailto:help@acme.example',
};

describeIf(process.env.TEST_BROWSER)("a platform's own site", () => {
  const cwd = scratch();
  const context = { tokenwell: { platformName: 'Acme', branding, consoleSignIn: 'links' } };
  writeFileSync(join(cwd, 'cdk.json'), JSON.stringify({ context }));
  const dev = useDev({ cwd });
  let browser, platform, site;

  beforeAll(async () => {
    await dev.json(
      'credentials',
      'create',
      '--management',
      '--name',
      'Backend',
      '--full-access',
      '--out',
      join(cwd, 'management.json'),
    );
    platform = await serveExample(codeBlocks('docs/management.md', 'js')[0], { cwd });
    // Another host name, so that the console is on another site.
    site = platform.url.replace('127.0.0.1', 'localhost');
    browser = await launchBrowser();
  });
  afterAll(() => Promise.all([browser.close(), platform.stop()]));

  test('a customer signs up, opens the console, makes a first call, sees why one failed, and goes back', async () => {
    const page = await browser.newPage();
    const choose = (...names) => chooseOn(page, names);
    await page.goto(site);
    await choose('Sign up', 'Manage API access');
    await inspectPage(page, 'linked-home', 'Honey Jar');
    expect(await page.locator('.brand img').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
    expect(await page.getByRole('link', { name: 'Support' }).getAttribute('href')).toBe(branding.supportUrl);

    await choose('Make your first');
    await page.getByLabel('Credentials name').fill('Stock sync');
    await page.getByLabel('Full access').check();
    await page.getByLabel('Expires').selectOption('7d');
    await choose('Generate');
    await inspectPage(page, 'linked-secret', 'Your credentials are ready');
    const credential = credentialOf(downloadOf({ text: await page.content() }));
    const requestToken = (fields) => call(`${dev.url}/token`, { method: 'POST', body: formOf(credential, fields) });
    await requestToken();
    await requestToken({ client_secret: dev.demo.clientSecret });

    await choose('Done');
    await page.getByText('These expire within 14 days').waitFor();
    await inspectPage(page, 'linked-list', 'API Credentials');
    await page.locator('.banner').getByRole('link', { name: 'Stock sync' }).click();
    await choose('Change permissions');
    await page.getByLabel('Edit orders').uncheck();
    await inspectPage(page, 'permissions', 'Change permissions');
    await choose('Save permissions');
    await inspectPage(page, 'diagnosis', 'Stock sync');
    expect(await page.locator('main').innerText()).toMatch(/last 14 days: 1\.[^]*The secret was wrong[^]*127\.0\.0\.1/);
    expect((await requestToken()).body.scope).not.toContain('orders:write');
    await choose('Activity');
    await inspectPage(page, 'linked-activity', 'Activity');

    await choose('Back to Acme');
    await page.waitForURL(`${site}/`);
    await page.goto(`${dev.url}/console/link?token=used`);
    await inspectPage(page, 'link-used', 'That link no longer works');
  }, 180_000);

  test('smoke passes with links alone', async () => expect((await dev.json('smoke')).passed).toBe(true));
});
