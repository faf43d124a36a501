import { createServer } from 'node:http';
import { join } from 'node:path';
import { listen } from '../../lib/local/http';
import { chooseOn, inspectPage, launchBrowser } from '../support/browser';
import { serveExample } from '../support/examples';
import { codeBlocks } from '../support/markdown';
import { useDev, withProps } from '../support/processes';
import { describeIf, scratch } from '../support/tools';

describeIf(process.env.TEST_BROWSER)("the docs' partner in a browser", () => {
  const dev = useDev({ cwd: withProps({ partnerApps: true }) });
  let browser, partner, framer;
  beforeAll(async () => {
    const free = await listen(createServer());
    const { port } = new URL(free.url);
    await free.close();
    const [command, code] = ['sh', 'js'].map((language) =>
      codeBlocks('docs/partner-apps.md', language)[0]
        .replaceAll('4000', port)
        .replace('https://auth.example.com', dev.url),
    );
    const cwd = scratch();
    const [, , ...words] = command.match(/"[^"]*"|[^\s\\]+/g).map((word) => word.replaceAll('"', ''));
    await dev.json(...words.with(-1, join(cwd, words.at(-1))));
    [browser, partner] = await Promise.all([launchBrowser(), serveExample(code, { cwd })]);
    framer = await listen(
      createServer((_, response) =>
        response.writeHead(200, { 'content-type': 'text/html' }).end(`<iframe src="${partner.url}/install"></iframe>`),
      ),
    );
  }, 120_000);
  afterAll(() => Promise.all([browser?.close(), partner?.stop(), framer?.close()]));

  test('an owner cancels, installs and uninstalls, and no other page can frame the consent', async () => {
    const page = await browser.newPage();
    await page.goto(`${partner.url}/install`);
    await chooseOn(page, ['owner@example.com']);
    await inspectPage(page, 'consent', 'Install Ledger Sync?');
    await chooseOn(page, ['Cancel']);
    await page.getByText('Not installed: access_denied').waitFor();

    await page.goto(framer.url);
    expect(page.frames()[1].url()).toMatch(/^chrome-error:/);

    await page.goto(`${partner.url}/install`);
    await chooseOn(page, ['Install']);
    await page.getByText('Installed for demo').waitFor();

    await page.goto(dev.url);
    await chooseOn(page, ['Settings', 'Apps']);
    await inspectPage(page, 'apps', 'Ledger Sync');
    await chooseOn(page, ['Uninstall']);
    await inspectPage(page, 'uninstall', 'Uninstall Ledger Sync?');
    await chooseOn(page, ['Uninstall']);
    await page.getByText('Ledger Sync is uninstalled.').waitFor();
  }, 120_000);
});
