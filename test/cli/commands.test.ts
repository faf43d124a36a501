import { decodeProtectedHeader } from 'jose';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { DAY } from '../../lib/primitives/time';
import { call, formOf } from '../support/http';
import { CLI, tokenwell, useDev } from '../support/processes';
import { scratch } from '../support/tools';
import { credentialOf } from '../support/visitor';

const dev = useDev();
const post = (path, file, fields) => call(dev.url + path, { method: 'POST', body: formOf(credentialOf(file), fields) });
const statusOf = async (file) => (await post('/token', file)).status;
const CREATE = ['credentials', 'create', '--target', 'demo', '--name'];
const demoToken = async () => (await tokenwell(['token', '--credentials', dev.credentialsFile])).stdout;

test("a credential's whole life, with flags as people type them", async () => {
  const target = ['--target', 'Shop-1'];
  expect(
    await dev.json('merchants', 'create', '--name', 'Café "One"\n🚀', ...target, '--owner', ' Boss@Example.COM'),
  ).toMatchObject({ name: 'Café "One" 🚀', owner: 'boss@example.com' });
  expect(await dev.json('members', 'list', ...target)).toEqual([
    { email: 'boss@example.com', role: 'owner', status: 'invited' },
  ]);

  const created = await dev.cli(
    'credentials',
    'create',
    ...target,
    '--name',
    'Sync',
    '--permission',
    'Events:Read, orders:read',
    '--permission',
    'ORDERS:WRITE',
    '--expires-in',
    '90D',
  );
  const file = JSON.parse(created.stdout);
  expect(file).toMatchObject({
    target_id: 'Shop-1',
    permissions: ['orders:read', 'orders:write', 'events:read'],
    token_endpoint: `${dev.url}/token`,
  });
  const rotated = await dev.json('credentials', 'rotate', file.client_id);
  expect(await statusOf(file)).toBe(200);

  const [listed] = await dev.json('credentials', 'list', ...target);
  const [fresh, old] = listed.secrets;
  expect([listed.token_count, fresh.last_used_at, old.last_four]).toEqual([1, null, file.client_secret.slice(-4)]);
  expect(Date.parse(listed.expires_at) - Date.parse(listed.created_at)).toBe(90 * DAY);
  expect(Date.parse(old.expires_at) - Date.parse(fresh.created_at)).toBe(DAY);
  expect((await dev.cli('credentials', 'list', ...target)).stdout).toMatch(
    new RegExp(`tokens issued: 1[^]*…${old.last_four}( +20\\S+Z){3}`),
  );

  await dev.json('credentials', 'end-overlap', file.client_id);
  expect(await statusOf(file)).toBe(400);
  for (const [command, status] of [
    ['suspend', 401],
    ['suspend', 401],
    ['resume', 200],
  ]) {
    await dev.json('merchants', command, 'Shop-1');
    expect(await statusOf(rotated)).toBe(status);
  }
  expect((await dev.json('credentials', 'revoke', file.client_id)).status).toBe('revoked');
  expect(await statusOf(rotated)).toBe(401);
  expect((await dev.json('audit', ...target)).map(({ action }) => action).reverse()).toEqual([
    'merchant.created',
    'member.invited',
    'credential.created',
    'credential.rotated',
    'credential.overlap_ended',
    'merchant.suspended',
    'merchant.resumed',
    'credential.revoked',
  ]);
});

test('the operator can replace a mistyped owner, and demote the last one', async () => {
  const target = ['--target', 'typo'];
  await dev.json('merchants', 'create', '--name', 'Typo', ...target, '--owner', 'wrong@example.com');
  await dev.json('members', 'invite', 'right@example.com', ...target, '--role', 'Owner');
  await dev.json('members', 'remove', 'wrong@example.com', ...target);
  expect((await dev.cli('members', 'list', ...target)).stdout).toMatch(
    /^EMAIL.*\nright@example.com +owner +invited\n$/,
  );
  await dev.json('members', 'role', 'right@example.com', ...target, '--role', 'viewer');
  expect(await dev.json('members', 'list', ...target)).toMatchObject([{ role: 'viewer' }]);
});

test.each(['remove', 'role --role admin'])(
  'members %s looks for an address that only an earlier release took',
  async (command) => {
    const { stderr } = await dev.cli('members', ...command.split(' '), 'a..b@-x-.com', '--target', 'demo');
    expect(stderr).toContain('a..b@-x-.com is not a member');
  },
);

test('--out makes a private file, replaces none, and leaves none behind on a refusal', async () => {
  const [out, other] = [join(scratch(), 'a.json'), join(scratch(), 'b.json')];
  expect((await dev.cli(...CREATE, 'Saved', '--full-access', '--out', out)).stdout).not.toContain('tws_');
  const file = JSON.parse(readFileSync(out, 'utf8'));
  expect(statSync(out).mode & 0o777).toBe(0o600);
  expect(await dev.cli('credentials', 'rotate', file.client_id, '--overlap', '0', '--out', out)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already exists'),
  });
  expect(await statusOf(JSON.parse(readFileSync(out, 'utf8')))).toBe(200);
  expect([(await dev.cli(...CREATE, 'saved', '--full-access', '--out', other)).code, existsSync(other)]).toEqual([
    1,
    false,
  ]);
});

test('a secret that a closed pipe swallows is an error that names its client', async () => {
  const child = spawn(process.execPath, [CLI, ...CREATE, 'Piped', '--full-access', '--out', '-', '--data', dev.data]);
  child.stdout.destroy();
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'close')]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/secret of twc_\w+ is lost/)]);
});

test('with --json, an error in the flags is JSON too', async () => {
  const { stderr } = await dev.cli('merchants', 'create', '--json');
  expect(JSON.parse(stderr).error).toEqual({ code: 'usage', message: expect.stringContaining('--name') });
});

test("a resource server's credential introspects a merchant's token", async () => {
  const file = await dev.json('credentials', 'create', '--resource-server', '--name', 'Orders API');
  expect((await post('/introspect', file, { token: await demoToken() })).body.active).toBe(true);
  expect(await dev.json('credentials', 'list', '--resource-server')).toMatchObject([{ name: 'Orders API' }]);
});

test('token prints the token alone, and verify checks it', async () => {
  const token = await demoToken();
  expect(token).toMatch(/^eyJ[\w.-]+\n$/);
  const verified = await tokenwell(
    ['verify', '--issuer', `${dev.url}/`, '--permission', 'Orders:Read', '-', '--json'],
    { input: token },
  );
  expect(JSON.parse(verified.stdout)).toMatchObject({ client_id: dev.demo.clientId, target_id: 'demo' });
  expect(await tokenwell(['verify', token, '--issuer', dev.url, '--audience', 'other'])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('audience_mismatch'),
  });
});

test('keys rotate once, are refused too soon, and are all dropped in an emergency', async () => {
  const whoami = async (token) =>
    (await call(`${dev.url}/whoami`, { headers: { authorization: `Bearer ${token.trim()}` } })).status;
  const [before, { keys }] = [await demoToken(), await dev.json('keys', 'list')];
  await dev.json('keys', 'rotate');
  expect([decodeProtectedHeader(await demoToken()).kid, await whoami(before)]).toEqual([keys[0].kid, 200]);
  expect(await dev.cli('keys', 'rotate')).toMatchObject({ code: 1, stderr: expect.stringContaining('two hours') });
  await dev.json('keys', 'rotate', '--emergency');
  expect([await whoami(before), await whoami(await demoToken())]).toEqual([401, 200]);
});

test.each([
  [[...CREATE, 'X', '--permission', 'order:raed'], 'Did you mean orders:read?'],
  [[...CREATE, 'X'], 'Choose --full-access'],
  [[...CREATE, 'X', '--full-access', '--permission', 'orders:read'], 'cannot be used with'],
  [[...CREATE, 'X', '--full-access', '--expires-in', '90'], 'a whole number and a unit'],
  [[...CREATE, 'X', '--full-access', '--expires-in', '0'], 'from 1 second'],
  [[...CREATE, 'X', '--permission', '\u001b[2J'], 'no permission \\u001b[2J'],
  [['credentials', 'list', '--target', 'nobody'], 'There is no merchant nobody'],
  [['credentials', 'revoke', `tws_${'a'.repeat(49)}`], 'not a client ID'],
  [['credentials', `tws_${'a'.repeat(49)}`], "unknown command '[redacted]'"],
  [['merchants', 'create', '--name', 'X', '--target', 'a#b'], 'A target ID has'],
  [['merchants', 'create', '--name', 'X', '--owner', 'nobody'], 'email address'],
  [['merchants', 'list', '--stack', 'X'], 'cannot be used with'],
  [[...CREATE, 'X', '--permission', 'zzzzzz'], 'one of orders:read, orders:write'],
  [[...CREATE, 'X', '--full-access', '--expires-in', '6M'], 'could mean months'],
  [['merchants', 'list', '--region', 'eu-west-1'], '--region goes with --stack'],
  [['verify', 'x', '--issuer', 'auth.example'], 'starts with https://'],
  [['verify', 'x', '--issuer', 'http://127.0.0.1:9', '--permission', ''], '--permission is empty'],
  [['dev', '--port', '70000'], '--port takes'],
])('%j fails, and says why on standard error', async (args, cause) => {
  expect(await dev.cli(...args)).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(cause) });
});

test.each(['-Vintage- Shop', '-V', '-help'])('%s is a name, and not a flag', async (name) => {
  expect((await dev.json('merchants', 'create', '--name', name)).name).toBe(name);
  expect((await dev.cli('-V')).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});

test.each(['honeyjar-store', 'HoneyJar-store.example', 'newtws_shop'])('an error names %s in full', async (id) => {
  expect((await dev.cli('merchants', 'get', id)).stderr).toBe(`error: There is no merchant ${id}.\n`);
});

test('a token in the wrong place is not printed', async () => {
  expect((await dev.cli('merchants', (await demoToken()).trim())).stderr).toContain("'[redacted]'");
});

test('merchants are searched, and the trail is narrowed to one subject', async () => {
  const [found, none, trail] = await Promise.all([
    dev.json('merchants', 'list', '--search', 'DEMO sto'),
    dev.cli('merchants', 'list', '--search', 'nobody'),
    dev.json('audit', '--target', 'demo', '--subject', 'Viewer@example.com'),
  ]);
  expect([found, none.stdout]).toMatchObject([[{ target_id: 'demo' }], 'No merchant matches.\n']);
  expect(trail).toMatchObject([{ action: 'member.invited', subject: 'viewer@example.com' }]);
});
