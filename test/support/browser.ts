import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';

const AXE = readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8');
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
];
const LOOKS = { light: [1280, 'light'], dark: [1280, 'dark'], phone: [360, 'light'] };

export const launchBrowser = () => chromium.launch({ executablePath: process.env.TEST_BROWSER, args: QUIET });

/** Runs axe in each look. Set SCREENSHOTS to a folder to keep a picture of each. */
export async function inspectPage(page, name, title) {
  await page.getByRole('heading', { name: title, exact: true }).waitFor();
  await page.waitForLoadState();
  await page.evaluate(AXE);
  for (const [look, [width, colorScheme]] of Object.entries(LOOKS)) {
    await page.setViewportSize({ width, height: 720 });
    await page.emulateMedia({ colorScheme });
    const found = await page.evaluate('axe.run().then((r) => r.violations.map((v) => v.id + " " + v.nodes[0].html))');
    const overflow = await page.evaluate('document.documentElement.scrollWidth - innerWidth');
    expect({ name, look, found, overflow }).toEqual({ name, look, found: [], overflow: 0 });
    // Three rows, in which long names may wrap.
    expect(await page.evaluate("document.querySelector('header')?.offsetHeight ?? 0")).toBeLessThan(160);
    if (process.env.SCREENSHOTS) {
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${look}.png`), fullPage: true });
    }
  }
  await page.setViewportSize({ width: 1280, height: 720 });
}

export const controlOn = (page, name) =>
  page.getByRole('link', { name, exact: true }).or(page.getByRole('button', { name, exact: true }));

/** Follows links and presses buttons by their names, in turn. */
export async function chooseOn(page, names) {
  for (const name of names) {
    await controlOn(page, name).click();
  }
}
