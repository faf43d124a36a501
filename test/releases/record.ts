/** `npm run record-release -- CHECKOUT` runs a built release as its users would, and keeps what it wrote. */
import { DynamoDBClient, paginateScan } from '@aws-sdk/client-dynamodb';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { withAssertion } from '../support/assertions';
import { call, formOf } from '../support/http';
import { managementApi } from '../support/management';
import { goOffline, OFFLINE } from '../support/offline';
import { signedAssertion } from '../support/own-key';
import { run, startDev, succeed, withProps } from '../support/processes';
import { dieAfter, startProxy } from '../support/proxy';
import { credentialOf, downloadOf, visitor } from '../support/visitor';
import { readFlags, runEveryCommand, SETTINGS, writeInputs } from './command-line';
import { callEveryLibrary } from './libraries';
import { changeBothSides, renewAndEnd, stopTheBus } from './record-lifecycle';
import { answerOf, proofOf } from './recorded';

const checkout = resolve(process.argv[2]);
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));
const { version } = readJson(checkout, 'package.json');
const folder = join('test/releases', version);
const save = (name, value) => writeFileSync(join(folder, name), `${JSON.stringify(value, null, 2)}\n`);
const cli = join(checkout, 'dist/lib/cli.mjs');
const work = mkdtempSync(join(tmpdir(), 'tokenwell-release-'));

goOffline();
mkdirSync(folder);
const startRelease = (name) =>
  startDev({ data: join(work, name), command: [process.execPath, cli], cwd: withProps(SETTINGS, work) });
const dev = await startRelease('data');
const inputs = writeInputs(join(work, 'input'));
const privateKey = readFileSync(inputs.PRIVATE, 'utf8');
const running = readJson(dev.data, 'running.json');
const json = async (line, { data } = dev) =>
  JSON.parse(await succeed(process.execPath, [cli, ...line.split(' '), '--data', data, '--json']));
const post = (path, file, fields) => call(dev.url + path, { method: 'POST', body: formOf(credentialOf(file), fields) });

async function itemsOf({ data }) {
  const { dynamoDbUrl, outputs } = readJson(data, 'running.json');
  const client = new DynamoDBClient({ region: OFFLINE.AWS_REGION, endpoint: dynamoDbUrl });
  const items = [];
  for await (const { Items } of paginateScan({ client }, { TableName: outputs.TableName })) {
    items.push(...Items.map((item) => unmarshall(item)));
  }
  return items;
}

/** Runs a command that dies at a write to the partition, after `writes` earlier ones there. */
async function crash(line, partition, writes = 0) {
  const proxy = await startProxy(running.dynamoDbUrl);
  proxy.fault = dieAfter(
    writes,
    ({ operation, input }) =>
      /^(Put|Update|Delete)/.test(operation) && (input.Key ?? input.Item).pk.S.startsWith(partition),
  );
  writeFileSync(join(work, 'running.json'), JSON.stringify({ ...running, dynamoDbUrl: proxy.url }));
  const { code } = await run(process.execPath, [cli, ...line.split(' '), '--data', work]);
  await proxy.close();
  assert.notEqual(code, 0, `${line} ended before the write at which it was to die.`);
}

async function makeCredentials() {
  const create = (target, name, flags = '--full-access') =>
    json(`credentials create --target ${target} --name ${name} ${flags}`);
  for (const target of ['suspended', 'half-suspended']) {
    await json(`merchants create --name Café --target ${target} --owner invited@example.com`);
  }
  const files = {
    expiring: await create('demo', 'Expiring', '--permission orders:read --expires-in 3000d'),
    expired: await create('demo', 'Expired', '--full-access --expires-in 1s'),
    revoked: await create('demo', 'Revoked'),
    inOverlap: await create('demo', 'Rotated'),
    rotatedOut: await create('demo', 'Replaced'),
    suspended: await create('suspended', 'Suspended'),
    halfSuspended: await create('half-suspended', 'Missed'),
    resourceServer: await json('credentials create --resource-server --name Server'),
  };
  files.rotated = await json(`credentials rotate ${files.inOverlap.client_id} --overlap 90d`);
  await json(`credentials rotate ${files.rotatedOut.client_id}`);
  await json(`credentials end-overlap ${files.rotatedOut.client_id}`);
  await json(`credentials revoke ${files.revoked.client_id}`);
  for (const command of ['suspend', 'resume', 'suspend']) {
    await json(`merchants ${command} suspended`);
  }
  await crash('merchants suspend half-suspended', 'client#');
  await crash(`credentials revoke ${files.expiring.client_id}`, 'client#');
  return files;
}

/** Every setting, every kind of proof, and every state in which a merchant's end can leave it. */
async function usePlatformFeatures() {
  await json('merchants create --name Platform --target org|1 --claim plan=free');
  await json('merchants update org|1 --name Renamed --claim plan=gold');
  const create = (name, flags) => json(`credentials create --target org|1 --name ${name} --full-access ${flags}`);
  const key = `--public-key ${inputs.PUBLIC}`;
  const files = {
    withClaims: await create('Claims', '--claim tier=2 --token-lifetime 300'),
    fromHere: await create('Here', '--allow-ip 127.0.0.0/8'),
    fromElsewhere: await create('Elsewhere', '--allow-ip 203.0.113.0/24'),
    byKey: await create('Key', key),
    compatible: await create('Compatible', `${key} --assertions compatible`),
    workload: await create('Workload', '--issuer https://ci.example.com --subject job --require-claim ref=main'),
    secretAndKey: await create('Both', '--any-ip'),
    management: await json('credentials create --management --name Backend --full-access'),
    imported: { client_id: 'old+client', client_secret: 'a+secret/from=another%issuer' },
  };
  await json(`credentials update ${files.secretAndKey.client_id} ${key}`);
  await json(`credentials import ${inputs.CSV} --from csv --create-merchants --skip-refused`);

  for (const target of ['deleted', 'half-deleted']) {
    await json(`merchants create --name Gone --target ${target} --owner gone@example.com`);
    files[target] = await json(`credentials create --target ${target} --name Gone --full-access`);
    await json(`merchants suspend ${target}`);
  }
  await json('merchants delete deleted');
  await crash('merchants delete half-deleted', 'audit#', 2);
  await json('merchants create --name Unfinished --target unfinished');
  await crash(`credentials create --target unfinished --name Unfinished --full-access ${key}`, 'client#', 1);
  return files;
}

async function useManagement(file) {
  const api = managementApi(dev.url, (await post('/token', file)).body.access_token);
  const send = async (path, body, key) => {
    const request = [path, body, { 'idempotency-key': key, 'on-behalf-of': 'user_1' }];
    await api('POST', ...request);
    const { status, body: answer } = await api('POST', ...request);
    return { request, status, answer };
  };
  const repeats = [
    await send('/merchants', { name: 'Once', owner: 'once@example.com' }, 'merchant'),
    await send('/merchants/demo/credentials', { name: 'Once', full_access: true }, 'credential'),
  ];
  const user = { id: 'user_1', email: 'guest@example.com' };
  const newLink = async () => {
    const { body } = await api('POST', '/merchants/demo/console-links', { user, role: 'admin' });
    return body.url.slice(dev.url.length);
  };
  const links = { spent: await newLink(), unspent: await newLink() };
  const guest = visitor(dev.url);
  await guest.get(links.spent);
  return { repeats, links, guestCookie: guest.cookies.get('tokenwell_session') };
}

async function useConsole() {
  const owner = visitor(dev.url);
  await owner.signIn('owner@example.com');
  const settings = '/console/merchants/demo/settings';
  const form = `${settings}/api-credentials/new`;
  const file = downloadOf(await owner.submit(form, form, { name: 'Console', access: 'full' }));
  await owner.post(`${settings}/api-credentials/${file.client_id}/rename`, { name: 'Renamed' });
  await owner.post(`${settings}/members/invite`, { email: 'new@example.com', role: 'viewer' });
  await owner.post(`${settings}/members/role`, { email: 'new@example.com', role: 'admin' });
  await owner.post(`${settings}/members/remove`, { email: 'viewer@example.com' });
  return { file, cookie: owner.cookies.get('tokenwell_session') };
}

const files = { ...(await makeCredentials()), ...(await usePlatformFeatures()) };
const { file, cookie } = await useConsole();
files.fromConsole = file;
const tokenOf = async (each) => (await post('/token', each)).body.access_token;
const tokens = { good: await tokenOf(file), revoked: await tokenOf(file) };
await post('/revoke', file, { token: tokens.revoked });
const management = await useManagement(files.management);
const spentAssertion = await signedAssertion(privateKey, files.byKey.client_id, dev.url, Date.now(), 3600);
await post('/token', files.byKey, withAssertion(spentAssertion));
const recording = { dev, json, tokenOf, inputs };
const { files: lifecycleFiles, endedTokens } = await renewAndEnd(recording);
const other = await startRelease('other');
Object.assign(files, lifecycleFiles, { bothSides: await changeBothSides(recording, other) });
const otherSide = (await itemsOf(other)).filter((item) => JSON.stringify(item).includes('both-sides'));
await other.stop();
await json('keys rotate');
await json('reindex');
const endOutage = await stopTheBus(recording);
const atApi = answerOf(await post('/token', files.forOneApi, { resource: SETTINGS.apis[0].audience }));
const answers = {};
for (const [name, each] of Object.entries(files)) {
  answers[name] = answerOf(await post('/token', each, await proofOf(each, privateKey, dev.url, Date.now())));
}

const targets = (await json('merchants list'))
  .filter(({ status }) => status !== 'deleting')
  .map(({ target_id }) => `--target ${target_id}`);
const reads = ['merchants list', 'keys list', 'credentials list --resource-server', 'credentials list --management'];
for (const command of ['credentials list', 'members list', 'audit']) {
  reads.push(...targets.map((target) => `${command} ${target}`));
}
reads.push('audit --limit 1000');
const printed = {};
for (const line of reads) {
  printed[line] = await json(line);
}

const backup = join(work, 'backup.jsonl');
await json(`backup --out ${backup}`);
const header = JSON.parse(readFileSync(backup, 'utf8').split('\n')[0]);
writeFileSync(`test/releases/backups/${header.v}-of-${version}.jsonl`, readFileSync(backup));

const items = await itemsOf(dev);
const lifecycle = { endedTokens, atApi, otherSide, unsentEvents: await endOutage() };
save('stored.json', { items, secrets: readJson(dev.data, 'state.json').secrets });
const platform = { settings: SETTINGS, privateKey, spentAssertion, ...management };
save('given-out.json', {
  at: Date.now(),
  issuer: dev.url,
  files,
  answers,
  tokens,
  cookie,
  platform,
  lifecycle,
  printed,
});
execFileSync('tar', ['-czf', join(folder, 'data-folder.tar.gz'), '-C', work, 'data']);

const second = await startRelease('second');
save('command-line.json', { flags: await readFlags(cli), shapes: await runEveryCommand(cli, second) });
await second.stop();
save('libraries.json', await callEveryLibrary(checkout));

const synthEnv = { CDK_OUTDIR: work, CDK_CONTEXT_JSON: JSON.stringify(readJson(checkout, 'cdk.json').context) };
await succeed('npx', ['--no', 'tsx', 'bin/app.ts'], { cwd: checkout, env: synthEnv });
save('template.json', readJson(work, 'Tokenwell.template.json'));
cpSync(join(checkout, 'api'), join(folder, 'api'), { recursive: true });
rmSync(work, { recursive: true });
