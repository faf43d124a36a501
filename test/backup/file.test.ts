/** The two commands and their file, as an operator uses them. */
import { decodeJwt } from 'jose';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { merchantsIn, readBackupOrigin } from '../../lib/cli/backup-file';
import { listen, sendJson } from '../../lib/local/http';
import { collect, readAtMost } from '../../lib/primitives/streams';
import { revokedTokenKey } from '../../lib/store/item-keys';
import { shareOf } from '../support/backups';
import { call, formOf } from '../support/http';
import { tokenwell, useDev } from '../support/processes';
import { scratch, times } from '../support/tools';
import { visitor } from '../support/visitor';

const [from, to] = [useDev(), useDev()];
const file = join(scratch(), 'backup.jsonl');
let saved, text, lines, revokedTokens;

const tokenFrom = async ({ url, demo }) =>
  (await call(`${url}/token`, { method: 'POST', body: formOf(demo) })).body.access_token;

beforeAll(async () => {
  await visitor(from.url).signIn('owner@example.com');
  await from.json('merchants', 'create', '--name', 'Caf\u00e9 \u2028😀', '--target', 'shop');
  revokedTokens = await times(2, () => tokenFrom(from));
  for (const token of revokedTokens) {
    await call(`${from.url}/revoke`, { method: 'POST', body: formOf(from.demo, { token }) });
  }
  saved = await from.json('backup', '--out', file);
  text = readFileSync(file, 'utf8');
  lines = text.trim().split('\n');
});

function fileOf(content) {
  const path = join(scratch(), 'changed.jsonl');
  writeFileSync(path, content);
  return path;
}
const read = async (path) => [await readBackupOrigin(path), await collect(merchantsIn(path))];
const firstTrail = () => JSON.parse(lines[1]).merchant.pk.replace('merchant#', 'audit#');
/** As someone would who knows how the hash is made. */
const rehashed = (body) =>
  [...body, JSON.stringify({ sha256: createHash('sha256').update(body.join('')).digest('hex') })].join('\n');

test('it has mode 600, holds no secret, key or sign-in, and replaces no file', async () => {
  expect([statSync(file).mode & 0o777, saved]).toEqual([
    0o600,
    { file, merchants: 2, credentials: 1, records: expect.any(Number), unreadable: 0, missing: 0 },
  ]);
  expect(text).not.toMatch(new RegExp(`${from.demo.clientSecret}|session#|link#|"d":`));
  expect(await from.cli('backup', '--out', file)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already exists'),
  });
});

test('it holds every revoked token of a credential', async () => {
  const { revocations } = shareOf(await collect(merchantsIn(file)), 'demo');
  const keys = revokedTokens.map((token) => revokedTokenKey(from.demo.clientId, decodeJwt(token).jti));
  expect(revocations.map(({ sk }) => sk).sort()).toEqual(keys.map(({ sk }) => sk).sort());
});

test('--out - prints it, and nothing else', async () => {
  const { code, stdout, stderr } = await from.cli('backup', '--out', '-');
  expect([code, stderr]).toEqual([0, expect.stringContaining('Saved to standard output. Merchants: 2.')]);
  expect(await collect(merchantsIn(fileOf(stdout)))).toEqual(await collect(merchantsIn(file)));
});

test('a table that is not there is named, and leaves no file', async () => {
  const out = join(scratch(), 'none');
  expect([(await from.cli('backup', '--out', out, '--table', 'other')).stderr, existsSync(out)]).toEqual([
    expect.stringContaining('no table other'),
    false,
  ]);
});

test.each([
  ['CRLF', () => text.replaceAll('\n', '\r\n')],
  ['CR', () => text.replaceAll('\n', '\r')],
  ['a byte-order mark and no last line end', () => `\ufeff${text.trim()}`],
  ['blank lines', () => text.replaceAll('\n', ' \n\n')],
  ['UTF-16', () => Buffer.from(`\ufeff${text}`, 'utf16le')],
])('it reads the same with %s', async (_, change) => expect(await read(fileOf(change()))).toEqual(await read(file)));

test.each([
  ['empty', () => '', 'not a file that tokenwell backup made'],
  ['a credentials file', () => readFileSync(from.credentialsFile), 'not a file that'],
  ['compressed', () => gzipSync(text), 'it is compressed'],
  ['one long line', () => 'a'.repeat(2048 * 1024 + 1), 'over 2048 KiB'],
  ['of a newer format', () => text.replace('"v":1', '"v":2'), 'newer format'],
  ['of newer items', () => text.replace(/"itemFormat":\d/, '"itemFormat":9'), 'newer format'],
  ['cut between lines', () => lines.slice(0, -1).join('\n'), 'last line is missing'],
  ['cut within a line', () => `${lines[0]}\n${lines[1].slice(0, 40)}`, 'cut short or altered at line 2'],
  ['altered', () => text.replace('Demo Store', 'Demo Stork'), 'has been altered'],
  ['short of a line', () => [...lines.slice(0, -2), lines.at(-1)].join('\n'), 'has been altered'],
  ['two backups in one', () => text + text, 'past its end'],
  ...[
    ['a sign-in', () => ({ merchant: { ...JSON.parse(lines[1]).merchant, pk: 'session#xdemo' } })],
    [
      "another's credential",
      () => ({
        credential: { ...JSON.parse(lines.find((line) => line.startsWith('{"credential'))).credential, targetId: 'x' },
      }),
    ],
    ["another's record", () => ({ record: { ...JSON.parse(lines.at(-2)).record, pk: 'audit#x' } })],
    ['a record with no ID', () => ({ record: { ...JSON.parse(lines.at(-2)).record, pk: firstTrail(), sk: '' } })],
    ["another's token", () => ({ revocation: { v: 1, pk: 'client#x', sk: 'revoked#x' } })],
    ['a damaged item', () => ({ credential: { pk: 'client#x', sk: '-' } })],
    ['an unknown line', () => ({ session: {} })],
  ].map(([what, line]) => [
    `given ${what}`,
    () => rehashed([...lines.slice(0, 2), JSON.stringify(line())]),
    'altered at line 3',
  ]),
])('a file that is %s is refused', (_, content, cause) => expect(read(fileOf(content()))).rejects.toThrow(cause));

test.each([
  [() => join(scratch(), 'none'), 'does not exist'],
  [scratch, 'a folder'],
  [() => '/dev/null', 'must be a file'],
])('path %# is refused', (path, cause) => expect(read(path())).rejects.toThrow(cause));

test('a bad file, or a bad flag, writes nothing', async () => {
  for (const [args, cause] of [
    [[fileOf(lines.slice(0, -1).join('\n'))], 'cut short'],
    [[file, '--overwrite'], 'Add --target'],
    [[file, '--target', 'none'], 'no merchant none'],
  ]) {
    expect(await to.cli('restore', ...args)).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  }
  expect((await to.cli('restore', file, '--dry-run')).stdout).toContain('nothing was written');
  expect(await to.json('merchants', 'list')).toHaveLength(1);
});

test('in another deployment the same secret works, and members of another pool get back in', async () => {
  const elsewhere = fileOf(
    rehashed([
      lines[0].replace(/}$/, ',"userPool":"old"}'),
      ...lines.slice(1, -1).map((line) => line.replace(/"identity":"/, '$&old')),
    ]),
  );
  await to.json('members', 'remove', 'viewer@example.com', '--target', 'demo');
  expect(await to.json('restore', elsewhere, '--target', 'shop')).toEqual({ restored: 2, unchanged: 0, kept: 0 });
  const { revived } = await to.json('restore', elsewhere, '--target', 'demo', '--overwrite', '--invite');
  expect(revived).toEqual([{ subject: 'demo', what: 'the member viewer@example.com (viewer)' }]);
  for (const credential of [from.demo, to.demo]) {
    expect((await call(`${to.url}/token`, { method: 'POST', body: formOf(credential) })).status).toBe(200);
  }
  expect((await visitor(to.url).signIn('owner@example.com')).text).toContain('Demo Store');
});

test('--invite emails each member who has yet to sign in, but nobody in a dry run', async () => {
  const running = JSON.parse(readFileSync(join(from.data, 'running.json'), 'utf8'));
  const emails = [];
  // The same dev with a user pool. The command asks this server whether the dev is running, and then for the emails.
  const pool = await listen(
    createServer(async (request, response) => {
      if (request.method === 'POST') {
        emails.push(JSON.parse(String(await readAtMost(request, Infinity))).Username);
      }
      sendJson(response, 200, { instance: running.instance });
    }),
  );
  const [data, outputs] = [scratch(), { ...running.outputs, UserPoolId: 'us-east-1_pool' }];
  writeFileSync(join(data, 'running.json'), JSON.stringify({ ...running, outputs, awsUrl: pool.url }));
  async function emailedBy(...flags) {
    expect(await tokenwell(['restore', file, '--invite', '--data', data, ...flags])).toMatchObject({ code: 0 });
    return emails.splice(0).sort();
  }
  try {
    expect(await emailedBy('--dry-run')).toEqual([]);
    expect(await emailedBy()).toEqual(['admin@example.com', 'viewer@example.com']);
  } finally {
    await pool.close();
  }
});
