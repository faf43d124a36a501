/** What only a browser shows: Back, Stop, and a filter that has been typed and not yet sent. */
import { readFileSync } from 'node:fs';
import { acceptInvitations, inviteMember } from '../../lib/operations/members';
import { HOUR } from '../../lib/primitives/time';
import { chooseOn, controlOn, inspectPage, launchBrowser } from '../support/browser';
import { openShop } from '../support/shop';
import { describeIf } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

describeIf(process.env.TEST_BROWSER)('members and lists in a browser', () => {
  const world = useWorld();
  let browser, page, shop;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser.close());
  beforeEach(async () => {
    shop = await openShop(world);
    page = await browser.newPage();
    await page.goto(`${world.url}/console`);
    await page.getByRole('textbox').fill(shop.emailOf('owner'));
    await page.keyboard.press('Enter');
    await page.getByRole('heading', { name: 'Shop' }).waitFor();
  });
  afterEach(() => page.context().close());

  const open = (path) => page.goto(world.url + path);
  const choose = (...names) => chooseOn(page, names);

  test("after Back, each row has its own member's role", async () => {
    for (const role of ['owner', 'viewer', 'admin']) {
      await inviteMember(world.store, OPERATOR, shop.targetId, `${role}@example.com`, role);
    }
    await open(shop.members);
    await page.getByLabel('Remove owner@example.com', { exact: true }).click();
    await choose('Yes, remove owner@example.com');
    await page.getByText('The member is removed').waitFor();
    await page.goBack();
    for (const role of ['viewer', 'admin']) {
      expect(await page.getByLabel(`Role of ${role}@example.com`, { exact: true }).inputValue()).toBe(role);
    }
  });

  test('an owner lowers their own role, and leaves', async () => {
    await inviteMember(world.store, OPERATOR, shop.targetId, 'partner@example.com', 'owner');
    await acceptInvitations(world.store, { identity: 'partner', verifiedEmail: 'partner@example.com' });
    await open(shop.members);
    await inspectPage(page, 'members-of-owner', 'Members');
    await page.getByLabel(`Role of ${shop.emailOf('owner')}`, { exact: true }).selectOption('viewer');
    await choose(`Save role of ${shop.emailOf('owner')}`);
    await inspectPage(page, 'own-role', 'Lower your own role to viewer?');
    await choose('Yes, lower my role', 'Leave this merchant');
    await inspectPage(page, 'leave', 'Leave this merchant?');
    await choose('Yes, leave');
    await page.getByText('You have left Shop.').waitFor();
  });

  test('the CSV has the filter that is on the screen', async () => {
    await world.credential({ targetId: shop.targetId, name: 'Sync', expiresIn: HOUR });
    await open(shop.credentials);
    await inspectPage(page, 'expiring', 'API Credentials');
    await open(shop.activity);
    await inspectPage(page, 'activity-filter', 'Activity');
    await page.getByLabel('What').selectOption('credential.created');
    const [file] = await Promise.all([page.waitForEvent('download'), choose('Download CSV')]);
    expect(
      readFileSync(await file.path(), 'utf8')
        .trim()
        .split('\r\n')
        .slice(1),
    ).toEqual([expect.stringContaining('Sync')]);
  });

  async function fillGenerate() {
    await open(`${shop.credentials}/new`);
    await page.getByLabel('Credentials name').fill('Sync');
    await page.getByLabel('Full access').check();
  }

  test('a secret can be made after a wrong key', async () => {
    await fillGenerate();
    await page.getByText('in place of a secret').click();
    await page.getByLabel('Public key').fill('oops');
    await choose('Generate');
    await page.getByLabel('Use a public key').uncheck();
    await inspectPage(page, 'wrong-key', 'Generate credentials');
    await choose('Generate');
    await controlOn(page, 'Download credentials file').waitFor();
  });

  test.each([true, false])('Generate works after Stop (the browser tells the page: %s)', async (tells) => {
    if (!tells) {
      await page.addInitScript('window.navigation = undefined');
    }
    await fillGenerate();
    await page.route('**/new', () => {}, { times: 1 });
    const devTools = await page.context().newCDPSession(page);
    await Promise.all([page.waitForRequest('**/new'), controlOn(page, 'Generate').click({ noWaitAfter: true })]);
    await devTools.send('Page.stopLoading');
    // A press that is not part of a double click.
    const pressLater = (delay) =>
      page
        .evaluate(
          `Object.defineProperty(SubmitEvent.prototype, 'timeStamp', { value: performance.now() + ${delay}, configurable: true }) && 0`,
        )
        .then(() => choose('Generate'));
    await pressLater(2000);
    if (!tells) {
      await page.getByText('If you stopped it, press again.').waitFor();
      await pressLater(4000);
    }
    await controlOn(page, 'Download credentials file').waitFor();
  });
});
