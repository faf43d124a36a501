import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chooseOn, controlOn, inspectPage, launchBrowser } from '../support/browser';
import { call, formOf } from '../support/http';
import { succeed, useDev } from '../support/processes';
import { describeIf, scratch } from '../support/tools';
import { credentialOf } from '../support/visitor';

describeIf(process.env.TEST_BROWSER)('the console in a browser', () => {
  const dev = useDev();
  let browser, page, violations;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser.close());
  beforeEach(async () => {
    page = await (
      await browser.newContext({ permissions: ['clipboard-read', 'clipboard-write'], timezoneId: 'Asia/Kolkata' })
    ).newPage();
    violations = [];
    page.on('console', (message) => /Content Security Policy/.test(message.text()) && violations.push(message.text()));
    page.on('pageerror', (error) => violations.push(error.message));
  });
  afterEach(async () => {
    await page.context().close();
    expect(violations).toEqual([]);
  });

  const control = (name) => controlOn(page, name);
  const choose = (...names) => chooseOn(page, names);
  const heading = (name) => page.getByRole('heading', { name, exact: true }).waitFor();
  const ticked = () => page.locator('input[type=checkbox]:checked').count();
  const requestToken = (file) => call(file.token_endpoint, { method: 'POST', body: formOf(credentialOf(file)) });

  const inspect = (name, title) => inspectPage(page, name, title);

  async function signIn(email) {
    await page.goto(dev.url);
    await choose(email);
    await heading('Demo Store');
  }

  async function download(act = () => choose('Download credentials file')) {
    const [saved] = await Promise.all([page.waitForEvent('download'), act()]);
    return { fileName: saved.suggestedFilename(), ...JSON.parse(readFileSync(await saved.path(), 'utf8')) };
  }

  test('an owner follows the guide, uses the file, rotates, revokes and is refused', async () => {
    await page.goto(dev.url);
    await inspect('sign-in', 'Sign in');
    await choose('owner@example.com');
    await inspect('home', 'Demo Store');
    await choose('Settings');
    await inspect('settings', 'Settings');
    await choose('API Credentials', 'Generate credentials');
    await page.getByLabel('Credentials name').fill('Order sync');
    await page.getByLabel('Full access').check();
    expect(await ticked()).toBe(12);
    await inspect('generate', 'Generate credentials');
    await control('Generate').dblclick();
    await inspect('secret', 'Your credentials are ready');
    const file = await download();
    expect([file.fileName, file.permissions.length]).toEqual(['order-sync-credentials.json', 12]);

    const cwd = scratch();
    writeFileSync(join(cwd, file.fileName), JSON.stringify(file));
    await choose('Copy curl command');
    await page.getByText('Copied').waitFor();
    const { access_token } = JSON.parse(
      await succeed('sh', ['-c', await page.evaluate('navigator.clipboard.readText()')], { cwd }),
    );
    const whoami = () => call(`${dev.url}/whoami`, { headers: { authorization: `Bearer ${access_token}` } });
    expect((await whoami()).body.client_id).toBe(file.client_id);

    await page.reload();
    await inspect('reloaded', 'Already generated');
    await choose('Open the credentials', 'Rotate secret');
    await inspect('rotate', 'Rotate the secret of Order sync?');
    await choose('Yes, rotate secret');
    await inspect('rotated', 'Your new secret is ready');
    const rotated = await download();
    expect([(await requestToken(file)).status, (await requestToken(rotated)).status]).toEqual([200, 200]);
    await choose('Done', 'Order sync');
    await inspect('detail', 'Order sync');
    await choose('End overlap now', 'Yes, end overlap', 'Change expiry');
    await inspect('expiry', 'Change expiry');
    await choose('Cancel', 'Keys and addresses', 'Add key');
    await inspect('add-key', 'Add key');
    await choose('Cancel', 'Change addresses');
    await inspect('addresses', 'Change addresses');
    await choose('Cancel', 'Order sync', 'Rename');
    await inspect('rename', 'Rename');
    await page.getByLabel('Credentials name').fill('Order sync, old');
    await choose('Rename', 'Revoke');
    expect([(await requestToken(file)).status, (await requestToken(rotated)).status]).toEqual([400, 200]);
    await inspect('revoke', 'Revoke Order sync, old?');
    await choose('Revoke credentials');
    await inspect('revoked', 'Order sync, old');
    expect([(await requestToken(rotated)).status, (await whoami()).status]).toEqual([401, 401]);

    await choose('API Credentials');
    await inspect('ended', 'Revoked and expired');
    await page.getByRole('searchbox').fill(rotated.client_secret.slice(-4));
    await choose('Search');
    await control('Show all').waitFor();
    expect(await page.locator('tbody a').allTextContents()).toEqual(['Order sync, old']);

    await choose('Activity');
    await inspect('activity', 'Activity');
    const time = page.locator('time').first();
    expect([await time.textContent(), await time.getAttribute('title')]).toEqual([
      expect.stringMatching(/GMT\+5:30$/),
      expect.stringMatching(/UTC$/),
    ]);
    await page.getByLabel('What').selectOption('credential.revoked');
    await choose('Filter');
    await page.waitForURL(/action=/);
    const [csv] = await Promise.all([page.waitForEvent('download'), choose('Download CSV')]);
    expect(readFileSync(await csv.path(), 'utf8')).toMatch(/^\ufeffWhen,.*\r\n.*Revoked credentials.*\r\n$/);
    await choose('Sign out');
    await inspect('signed-out', 'You are signed out');
    await page.goto(`${dev.url}/console`);
    await heading('Sign in');
  }, 240_000);

  test('an admin generates Custom credentials by keyboard alone', async () => {
    async function tabTo(target, key = 'Enter') {
      await target.waitFor();
      for (let presses = 0; presses < 40; presses++) {
        if (await target.evaluate((element) => element === element.ownerDocument.activeElement)) {
          return page.keyboard.press(key);
        }
        await page.keyboard.press('Tab');
      }
      throw new Error('Tab never reached it.');
    }
    await page.goto(dev.url);
    for (const name of ['admin@example.com', 'Settings', 'API Credentials', 'Generate credentials']) {
      await tabTo(control(name));
    }
    await tabTo(page.getByLabel('Credentials name'), 'Home');
    await page.keyboard.type('Warehouse 📦\n');
    await page.getByText('Choose at least one permission').waitFor();
    await inspect('generate-error', 'Generate credentials');
    await tabTo(page.getByLabel('Custom'), 'ArrowLeft');
    expect(await ticked()).toBe(12);
    await page.keyboard.press('ArrowRight');
    expect(await ticked()).toBe(0);
    for (const label of ['View orders', 'Edit inventory']) {
      await tabTo(page.getByLabel(label), 'Space');
    }
    await tabTo(control('Generate'));
    const file = await download(() => tabTo(control('Download credentials file')));
    expect([file.name, (await requestToken(file)).body.scope]).toEqual(['Warehouse 📦', 'orders:read inventory:write']);
    await tabTo(control('Done'));
    await inspect('list', 'API Credentials');
  }, 120_000);

  test('a viewer sees the list, and is refused the form', async () => {
    await signIn('viewer@example.com');
    await choose('Settings', 'API Credentials');
    await control('Demo credentials').waitFor();
    expect(await control('Generate credentials').count()).toBe(0);
    await page.goto(`${page.url()}/new`);
    await inspect('forbidden', 'Not allowed');
    await page.goto(`${dev.url}/console/nowhere`);
    await inspect('not-found', 'Page not found');
  });

  test('an owner manages members, and switches to another merchant', async () => {
    await signIn('owner@example.com');
    await choose('Settings', 'Members');
    await page.getByLabel('Email', { exact: true }).fill('Agency@Example.com');
    await choose('Invite');
    await page.getByLabel('Role of agency@example.com', { exact: true }).selectOption('admin');
    await choose('Save role of agency@example.com');
    await page.getByText('The role is saved').waitFor();
    await page.getByLabel('Remove agency@example.com', { exact: true }).click();
    await inspect('members', 'Members');
    await choose('Yes, remove agency@example.com');
    await page.getByText('The member is removed').waitFor();

    await dev.json('merchants', 'create', '--name', 'Second Store', '--owner', 'OWNER@example.com');
    await choose('Switch');
    await inspect('merchants', 'Your merchants');
    await choose('Second Store', 'Settings', 'API Credentials');
    await inspect('empty', 'No credentials yet');
  }, 120_000);
});
