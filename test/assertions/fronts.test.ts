import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createAdminClient } from '../../lib/admin/admin-client';
import { createClient } from '../../lib/client/client';
import { readPublicKeys } from '../../lib/domain/proofs/public-keys';
import { keyPair, startWorkloadIssuer } from '../support/assertions';
import { chooseOn, inspectPage, launchBrowser } from '../support/browser';
import { startDev, tokenwell } from '../support/processes';
import { describeIf, scratch } from '../support/tools';
import { downloadOf } from '../support/visitor';

/** Keys, workloads and addresses through the command line, the management API and the console. */
const GITHUB = 'https://token.actions.githubusercontent.com';
const cwd = scratch();
const [first, second] = [keyPair(), keyPair()];
const privatePart = first.privatePem.split('\n')[1];
let issuer, dev;

beforeAll(async () => {
  issuer = await startWorkloadIssuer(Date.now);
  writeFileSync(
    join(cwd, 'cdk.json'),
    JSON.stringify({ context: { tokenwell: { trustedIssuers: [GITHUB, issuer.url] } } }),
  );
  dev = await startDev({ cwd });
});
afterAll(() => Promise.all([dev.stop(), issuer.close()]));

function saved(contents) {
  const file = join(scratch(), 'file');
  writeFileSync(file, contents);
  return file;
}
const worksWith = (file, { privatePem }) =>
  createClient({ clientId: file.client_id, tokenEndpoint: file.token_endpoint, privateKey: privatePem })
    .getToken()
    .then(
      () => true,
      () => false,
    );

test('the command line', async () => {
  const out = join(scratch(), 'out.json');
  const create = ['credentials', 'create', '--target', 'demo', '--full-access', '--name'];
  await dev.json(
    ...create,
    'Keyed',
    '--public-key',
    saved(first.publicKey.export({ type: 'spki', format: 'der' })),
    '--allow-ip',
    '127.0.0.1',
    '--out',
    out,
  );
  const file = JSON.parse(readFileSync(out, 'utf8'));
  expect(file).not.toHaveProperty('client_secret');
  expect((await tokenwell(['token', '--credentials', out, '--private-key', saved(first.privatePem)])).stdout).toMatch(
    /^eyJ/,
  );

  const workload = ['--issuer', issuer.url, '--subject', 'job', '--require-claim', 'team=a'];
  const changed = await dev.json(
    'credentials',
    'update',
    file.client_id,
    '--public-key',
    saved(second.pem),
    '--any-ip',
    ...workload,
  );
  expect([changed.allowed_ips, await worksWith(file, first), await worksWith(file, second)]).toEqual([[], false, true]);
  expect((await dev.json('credentials', 'update', file.client_id, '--subject', 'job2')).federation.claims).toEqual({
    team: 'a',
  });
  const token = saved(await issuer.mint({ sub: 'job2', team: 'a', aud: dev.url }));
  expect((await tokenwell(['token', '--credentials', out, '--assertion-file', token])).stdout).toMatch(/^eyJ/);

  for (const [flags, cause] of [
    [['--public-key', saved(first.privatePem)], 'private key'],
    [[`--public-key=${first.privatePem}`], 'not its contents'],
    [['--issuer', 'https://evil.example', '--subject', 'x'], 'trustedIssuers'],
  ]) {
    const { code, stderr } = await dev.cli(...create, 'Refused', ...flags);
    expect([code, stderr.includes(cause), stderr.includes(privatePart)]).toEqual([1, true, false]);
  }
});

test('the management API', async () => {
  const backend = await dev.json(
    'credentials',
    'create',
    '--management',
    '--name',
    'Backend',
    '--full-access',
    '--public-key',
    saved(first.pem),
  );
  const { credentials } = createAdminClient({
    clientId: backend.client_id,
    tokenEndpoint: backend.token_endpoint,
    privateKey: first.privatePem,
  });
  const create = () =>
    credentials.create(
      'demo',
      { name: 'By API', full_access: true, public_keys: [first.jwk] },
      { idempotencyKey: 'k' },
    );
  const file = await create();
  expect([await create(), await worksWith(file, first)]).toEqual([file, true]);
  const { public_keys } = await credentials.get('demo', file.client_id);
  const changed = await credentials.update('demo', file.client_id, {
    public_keys: [...public_keys, second.pem],
    assertions: 'compatible',
  });
  expect(changed.public_keys.map(({ last_used_at }) => last_used_at)).toEqual([expect.any(String), null]);
  for (const [changes, field] of [
    [{ public_keys: [first.privateKey.export({ format: 'jwk' })] }, 'public_keys'],
    [{ federation: { issuer: 'https://evil.example', subject: 'x' } }, 'federation.issuer'],
    [{ federation: { issuer: GITHUB, subject: 'x', claims: { id: 1 } } }, 'federation.claims'],
  ]) {
    await expect(credentials.update('demo', file.client_id, changes)).rejects.toMatchObject({ status: 400, field });
  }
});

describeIf(process.env.TEST_BROWSER)('in a browser', () => {
  let browser;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser.close());

  test('the console', async () => {
    const page = await browser.newPage();
    const choose = (...names) => chooseOn(page, names);
    await page.goto(dev.url);
    await choose('admin@example.com', 'Make another');
    await page.getByLabel('Credentials name').fill('By console');
    await page.getByLabel('Full access').check();
    await page.getByText('Use a key or a workload').click();
    await page.getByLabel('Public key').fill(first.privatePem);
    await choose('Generate');
    await page.getByText('That is a private key').waitFor();
    await inspectPage(page, 'private-key', 'Generate credentials');
    expect((await page.content()) + dev.output.stdout).not.toContain(privatePart);
    // With the box now empty, it must not fall back on a secret.
    await choose('Generate');
    await page.getByRole('alert').getByText('Paste the public key again').waitFor();
    await page.getByLabel('Public key', { exact: true }).fill(first.pem);
    await choose('Generate');
    await inspectPage(page, 'keyed', 'Your credentials are ready');
    const file = downloadOf({ text: await page.content() });
    expect([file.client_secret, await worksWith(file, first)]).toEqual([undefined, true]);

    await choose('Done', 'By console', 'Keys and addresses', 'Add key');
    await page.getByLabel('Public key').fill(second.pem);
    await choose('Add key', `Remove ${readPublicKeys(first.pem, 0)[0].thumbprint}`, 'Change workload');
    await page.getByText('Write it for GitHub Actions').click();
    for (const [label, value] of Object.entries({ Owner: 'acme', Repository: 'shop', Branch: 'main' })) {
      await page.getByLabel(label, { exact: true }).fill(value);
    }
    await inspectPage(page, 'subject-helper', 'Change workload');
    await choose('Save workload');
    await page.getByText('someone else can take its name').waitFor();
    expect([await worksWith(file, first), await worksWith(file, second)]).toEqual([false, true]);
    await choose('Change addresses');
    await page.getByLabel('Allowed addresses').fill('203.0.113.0/24\n2001:db8::/32');
    await choose('Save addresses', 'By console');
    await inspectPage(page, 'keyed-detail', 'By console');
    expect(await page.locator('main').innerText()).toMatch(
      /203\.0\.113\.0\/24[^]*repo:acme\/shop:ref:refs\/heads\/main/,
    );
    expect(await worksWith(file, second)).toBe(false);
  }, 120_000);
});
