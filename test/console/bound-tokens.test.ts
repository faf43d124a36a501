import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { generateKeyPairSync } from 'node:crypto';
import { join, resolve } from 'node:path';
import { boundFirstCalls } from '../../lambda/console/bound-first-calls';
import { getCredential } from '../../lib/operations/credentials/find';
import { updateMerchant } from '../../lib/operations/merchants/update';
import { CLI, succeed } from '../support/processes';
import { openShop } from '../support/shop';
import { scratch } from '../support/tools';
import { credentialOf, downloadOf } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const settings = { dpop: true, plans: { free: {}, bank: { require: ['dpop'] } }, defaultPlan: 'free' };
const world = useWorld({ settings });
const MENTION = /dpop|bound.token|binding/i;
let shop, admin, form;
beforeEach(async () => {
  admin = await (shop = await openShop(world)).as('admin');
  form = `${shop.credentials}/new`;
});

const textAt = async (path) => (await admin.get(path)).text;
const send = (path, fields) => admin.submit(path, path, fields);
const isRequired = async ({ clientId }) => (await getCredential(world.store, clientId)).requireDpop;

async function generate(fields) {
  const answer = await send(form, { name: 'New', access: 'full', ...fields });
  const file = downloadOf(answer);
  const page = `${shop.credentials}/${file.client_id}`;
  return { ...credentialOf(file), file, text: answer.text, page, change: `${page}/security/bound-tokens` };
}

test('the setting is changed on its own page, and explains a refusal', async () => {
  const made = await generate();
  expect(await isRequired(made)).toBe(false);
  expect(await textAt(`${made.page}/security`)).toContain(made.change);
  await send(made.change, { require_dpop: 'yes' });
  await world.requestToken(made);
  expect(await textAt(made.page)).toMatch(/Required \(DPoP\).*had no DPoP proof/s);
  expect(await textAt(shop.activity)).toContain('Bound tokens required: no → yes');
  await send(made.change, {});
  expect(await isRequired(made)).toBe(true);
  expect((await send(form, { name: '', require_dpop: 'yes' })).text).toMatch(/name="require_dpop"[^>]* checked/);
});

test('a plan that requires it leaves no choice', async () => {
  await updateMerchant(world.store, OPERATOR, shop.targetId, { plan: 'bank' });
  expect(await textAt(shop.home)).toMatch(/--dpop --url.*curl -sS -H @-.*Your plan: bank.*Bound tokens/s);
  expect(await textAt(form)).toMatch(/name="require_dpop"[^>]* checked[^>]* disabled/);
  const made = await generate();
  expect(await textAt(made.change)).not.toContain('value="no"');
  expect((await send(made.change, { require_dpop: 'no' })).text).toContain('The plan bank requires');
  expect(await isRequired(made)).toBe(true);
});

test('the shell and Node examples work as the page shows them', async () => {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const bySecret = await generate({ require_dpop: 'yes' });
  const pem = publicKey.export({ type: 'spki', format: 'pem' });
  const byKey = await generate({ name: 'Key', require_dpop: 'yes', public_keys: pem });
  const cwd = scratch();
  mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
  symlinkSync(resolve(), join(cwd, 'node_modules/tokenwell'));
  symlinkSync(CLI, join(cwd, 'node_modules/.bin/tokenwell'));
  writeFileSync(join(cwd, 'new-credentials.json'), JSON.stringify(bySecret.file));
  writeFileSync(join(cwd, 'key-credentials.json'), JSON.stringify(byKey.file));
  writeFileSync(join(cwd, 'private.pem'), privateKey.export({ type: 'pkcs8', format: 'pem' }));

  const shown = ({ text }, start) => new RegExp(`>(${start}[^<]*)<`).exec(text)[1].replaceAll('&#39;', "'");
  const outputs = await Promise.all([
    ...[bySecret, byKey].map((made) =>
      succeed('sh', ['-ec', shown(made, 'npx')], { cwd, env: { npm_config_local_prefix: cwd } }),
    ),
    succeed(process.execPath, ['--input-type=module'], { cwd, input: shown(bySecret, 'import \\{') }),
  ]);
  expect(outputs.map((output) => JSON.parse(output).target_id)).toEqual(Array(3).fill(shop.targetId));
});

test.each([
  ['Python', 'sdk/python/examples/first_call_dpop.py'],
  ['Java', 'sdk/java/example/src/main/java/example/FirstCallDpop.java'],
])('the %s example is the one that test:sdk runs', (language, file) =>
  expect(boundFirstCalls('credentials.json', 'https://auth.example.com/whoami')[language]).toBe(
    readFileSync(file, 'utf8').trim(),
  ),
);

test('with the prop off, the setting can only be dropped', async () => {
  const bound = await generate({ name: 'Old', require_dpop: 'yes' });
  world.redeploy({});
  const plain = await generate();
  const paths = [shop.home, shop.credentials, shop.activity, form, plain.page, `${plain.page}/security`];
  for (const text of [plain.text, ...(await Promise.all(paths.map(textAt)))]) {
    // Random values could spell the word.
    expect(text.replace(/[\w+/-]{20,}/g, (run) => (run.includes('bound-tokens') ? run : ''))).not.toMatch(MENTION);
  }
  expect((await admin.get(plain.change)).status).toBe(404);
  expect(await textAt(bound.page)).toContain('no token is issued');
  expect((await send(bound.change, { require_dpop: 'no' })).status).toBe(303);
  await world.token(bound);
  world.redeploy();
});
