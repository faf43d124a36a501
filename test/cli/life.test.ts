/** Renewal, leaks, events and the trail, by command against a real `dev`. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DAY } from '../../lib/primitives/time';
import { call, formOf } from '../support/http';
import { tokenwell, useDev, withProps } from '../support/processes';
import { scratch } from '../support/tools';
import { credentialOf } from '../support/visitor';
import { until } from '../support/waiting';

const dev = useDev({ cwd: withProps({ events: true, leakReports: true, secretPrefix: 'acme' }) });
const create = (name, ...flags) =>
  dev.json('credentials', 'create', '--target', 'demo', '--name', name, '--full-access', ...flags);
const statusOf = async (file) =>
  (await call(`${dev.url}/token`, { method: 'POST', body: formOf(credentialOf(file)) })).status;
const leaked = (flags, input) => tokenwell(['credentials', 'leaked', ...flags, '--data', dev.data], { input });

test('a credential is renewed, and its events reach the file', async () => {
  const { client_id: id } = await create('Renewed', '--expires-in', '3d');
  const typesOf = () =>
    readFileSync(join(dev.data, 'events.jsonl'), 'utf8')
      .trim()
      .split('\n')
      .map(JSON.parse)
      .flatMap((event) => (event.detail.subject === id ? event['detail-type'] : []));
  await until('the notice', () => existsSync(join(dev.data, 'events.jsonl')) && typesOf().length > 1, { seconds: 40 });
  expect(typesOf().sort()).toEqual(['credential.created', 'credential.expiring']);

  const { expires_at, created_at } = await dev.json('credentials', 'update', id, '--expires-in', '1y');
  expect(Math.round((Date.parse(expires_at) - Date.parse(created_at)) / DAY)).toBe(365);
  expect((await dev.cli('credentials', 'rotate', id, '--end-tokens')).stderr).toContain(
    `still expire at ${expires_at}`,
  );
  expect((await dev.json('credentials', 'update', id, '--never-expires')).expires_at).toBeNull();
});

test('secrets are found in files and standard input, and the trail says so in each format', async () => {
  const [one, two] = await Promise.all([create('=One'), create('Two')]);
  expect(one.client_secret).toMatch(/^acme_/);
  const log = join(scratch(), 'log');
  writeFileSync(log, Buffer.from(`\ufeffGET /?secret=${one.client_secret}\r\n`, 'utf16le'));
  const found = { client_id: one.client_id, target_id: 'demo', last_four: one.client_secret.slice(-4), ended: false };
  expect(await dev.json('credentials', 'leaked', log, '--dry-run')).toEqual({ found: [found], unknown: 0 });
  expect(await leaked([], gzipSync(one.client_secret))).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('compressed'),
  });
  expect((await leaked([], '')).stderr).toContain('standard input is empty');
  expect(await statusOf(one)).toBe(200);

  const { stdout } = await leaked(
    ['--exact', '--url', 'a paste'],
    `\ufeff${one.client_secret}\r\n\r\nsomething else\r\n`,
  );
  expect(stdout).toMatch(/ended now\nUnknown to this deployment: 1\./);
  expect(stdout).not.toContain(one.client_secret);
  await call(`${dev.url}/leaks`, { method: 'POST', body: JSON.stringify([{ token: two.client_secret }]) });
  expect([await statusOf(one), await statusOf(two)]).toEqual([400, 400]);

  expect(await dev.json('reindex')).toEqual({ indexed: true });
  const audit = async (...flags) =>
    (await dev.cli('audit', '--since', '1h', '--action', 'credential.leaked', ...flags)).stdout.trim().split('\n');
  const [table, csv, lines] = await Promise.all([
    audit(),
    audit('--format', 'csv'),
    audit('--format', 'jsonl', '--actor', 'operator:local'),
  ]);
  expect(table[2]).toMatch(/^demo .* =One; secret ….{4}; found at a paste/);
  expect(csv).toEqual([
    expect.stringMatching(/^at,target_id,actor,/),
    expect.stringContaining(',Two,'),
    expect.stringContaining(",'=One,"),
  ]);
  expect(lines.map(JSON.parse)).toMatchObject([{ target_id: 'demo', subject: one.client_id }]);
});

test.each(['gitleaks', 'trufflehog'])(
  "the rule for %s matches this deployment's secrets, and of other prefixes only those that are named",
  async (format) => {
    const { stdout } = await dev.cli('scanner-rules', '--format', format, '--prefix', 'old');
    const rule = new RegExp(/'(\(.*\))'/.exec(stdout)[1]);
    const body = dev.demo.clientSecret.slice(-49);
    const texts = [
      dev.demo.clientSecret,
      `tws_${body}`,
      `old_${body}`,
      `new_${body}`,
      dev.demo.clientId,
      `bold_${body}`,
      `%20old_${body}`,
      `\\nold_${body}`,
    ];
    expect(texts.map((text) => rule.test(text))).toEqual([true, false, true, false, false, false, true, true]);
  },
);
