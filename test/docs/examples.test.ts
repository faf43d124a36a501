import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { codeBlocks } from '../support/markdown';
import { CLI, succeed, useDev, withProps } from '../support/processes';
import { scratch } from '../support/tools';

const dev = useDev({ cwd: withProps({ dpop: true }) });
let cwd, token;

// A user's project, with the package installed and the credentials file where each page says.
beforeAll(async () => {
  cwd = scratch();
  for (const folder of ['.tokenwell', 'node_modules/.bin']) {
    mkdirSync(join(cwd, folder), { recursive: true });
  }
  symlinkSync(resolve(), join(cwd, 'node_modules/tokenwell'));
  symlinkSync(CLI, join(cwd, 'node_modules/.bin/tokenwell'));
  for (const file of ['credentials.json', '.tokenwell/credentials.json']) {
    cpSync(dev.credentialsFile, join(cwd, file));
  }
  token = (await dev.json('token', '--credentials', dev.credentialsFile)).access_token;
});

const examples = (page, language) =>
  codeBlocks(page, language).map((code) =>
    code.replace(/https:\/\/auth\.example\.com|http:\/\/127\.0\.0\.1:3000/g, dev.url),
  );
const shell = (code, env) => succeed('sh', ['-ec', code], { cwd, env: { npm_config_local_prefix: cwd, ...env } });
const node = (code) => succeed(process.execPath, ['--input-type=module'], { cwd, input: code });
const DEMO = '"target_id":"demo"';

test("the README's curl gets a token and calls the API", async () => {
  const output = await shell(examples('README.md', 'sh').join('\n'));
  expect(output).toMatch(/^\{"access_token":"eyJ/);
  expect(output).toContain(DEMO);
});

test("the guide's curl does too", async () => {
  const [request, apiCall] = examples('docs/guide.md', 'sh');
  const grant = JSON.parse(
    await shell(request, { CLIENT_ID: dev.demo.clientId, CLIENT_SECRET: dev.demo.clientSecret }),
  );
  expect(await shell(apiCall, { ACCESS_TOKEN: grant.access_token })).toContain(DEMO);

  const [shownFile, shownGrant] = codeBlocks('docs/guide.md', 'json').map((json) => Object.keys(JSON.parse(json)));
  expect([shownFile, shownGrant]).toEqual(
    [JSON.parse(readFileSync(dev.credentialsFile, 'utf8')), grant].map(Object.keys),
  );
});

test("the guide's Node example calls the API", async () =>
  expect(await node(examples('docs/guide.md', 'js')[0])).toContain(DEMO));

test.each([
  ['guide', 'python', 'python/examples/first_call.py'],
  ['guide', 'go', 'go/examples/firstcall/main.go'],
  ['guide', 'java', 'java/example/src/main/java/example/FirstCall.java'],
  ['guide', 'php', 'php/first-call.php'],
  ['languages', 'python', 'python/examples/api.py', 'python/examples/first_call_dpop.py'],
  ['languages', 'go', 'go/examples/api/main.go'],
  ['languages', 'java', 'java/example/src/main/java/example/Api.java'],
  ['languages', 'properties', 'java/example/src/main/resources/application.properties'],
])('the page %s shows the very %s that test:sdk runs', (page, language, ...files) =>
  expect(codeBlocks(`docs/${page}.md`, language)).toEqual(files.map((file) => readFileSync(`sdk/${file}`, 'utf8'))),
);

test("an agency's one key gets a token for each of its merchants", async () => {
  await shell(examples('docs/partner-apps.md', 'sh')[1]);
  await dev.json('merchants', 'create', '--name', 'Second', '--target', 'second');
  const flags = ['--name', 'Agency', '--full-access', '--public-key', join(cwd, 'public.pem')];
  const files = await Promise.all(
    ['demo', 'second'].map((id) => dev.json('credentials', 'create', '--target', id, ...flags)),
  );
  writeFileSync(join(cwd, 'merchants.json'), JSON.stringify(files.map(({ client_id }) => client_id)));
  expect(await node(examples('docs/partner-apps.md', 'js')[1])).toBe('demo\nsecond\n');
});

test("the reference's server opens a merchant's orders to its own token alone", async () => {
  writeFileSync(join(cwd, 'server.mjs'), examples('docs/libraries.md', 'js')[0]);
  const statuses = await node(`
    import { server } from './server.mjs';
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    for (const [merchant, token] of [['demo', '${token}'], ['other', '${token}'], ['demo', 'bad']]) {
      const url = 'http://127.0.0.1:' + server.address().port + '/merchants/' + merchant + '/orders';
      console.log((await fetch(url, { headers: { authorization: 'Bearer ' + token } })).status);
    }
    server.close();`);
  expect(statuses).toBe('200\n403\n401\n');
});

test('the page on bound tokens calls the API from Node and from a shell', async () => {
  const page = 'docs/bound-tokens.md';
  const outputs = await Promise.all([node(examples(page, 'js')[0]), shell(examples(page, 'sh')[0])]);
  expect(outputs).toEqual(Array(2).fill(expect.stringContaining(DEMO)));
});
