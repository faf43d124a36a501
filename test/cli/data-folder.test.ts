/** What is said when the data folder cannot be written, and when dev dies under a command. */
import { chmodSync, existsSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cutShort } from '../../lib/cli/cut-short';
import { EFFECTS } from '../../lib/cli/effects';
import { DataFolder } from '../../lib/local/data-folder';
import { DamagedData } from '../../lib/primitives/errors';
import { CLI, startDev } from '../support/processes';
import { describeIf, scratch } from '../support/tools';

const NOBODY = 65534;

describeIf(existsSync('/dev/full'))('a full folder', () => {
  test('has its file named', async () => {
    const folder = await DataFolder.open(scratch());
    symlinkSync('/dev/full', folder.file('state.json.new'));
    symlinkSync('/dev/full', folder.file('events.jsonl'));
    expect(() => folder.writeState({})).toThrow(`${folder.file('state.json')}: the disk is full`);
    expect(() => folder.append('events.jsonl', [{}])).toThrow(
      /events.jsonl: the disk is full.*safe to start dev again/,
    );
    await folder.close();
  });
});

test('a read-only folder is named', async () => {
  const path = mkdtempSync(join(tmpdir(), 'tokenwell-read-only-'));
  chmodSync(path, 0o555);
  // Root may write anywhere. The first write comes before open() first waits.
  const user = process.geteuid();
  process.seteuid(user || NOBODY);
  const opening = DataFolder.open(path);
  process.seteuid(user);
  await expect(opening).rejects.toThrow(`Cannot write ${path}/.gitignore: permission is denied`);
  rmSync(path, { recursive: true });
});

test("when the table's disk fills during an import, both sides say so, and a repeat finishes it", async () => {
  const dev = await startDev({ command: ['sh', '-c', 'ulimit -f 64; exec "$@"', 'sh', process.execPath, CLI] });
  const file = join(scratch(), 'clients.csv');
  const rows = Array.from({ length: 60 }, (_, index) => `id-${index},a-secret-of-another-issuer-${index}`);
  writeFileSync(file, ['client_id,client_secret', ...rows].join('\n'));
  const [{ name }] = await dev.json('permissions', 'list');
  const line = ['credentials', 'import', file, '--from', 'csv', '--target', 'demo', '--permission', name];
  const { code, stderr } = await dev.cli(...line);
  if (code === 0) {
    await dev.stop();
  }
  expect([code, stderr]).toEqual([1, expect.stringMatching(/stopped before the command ended.*is safe to repeat/)]);
  expect(dev.output.stderr).toMatch(/^error: Cannot write \S+dynamodb: the file has reached its size limit.*\n$/);

  const again = await startDev({ data: dev.data });
  const { imported, unchanged } = await again.json(...line).finally(again.stop);
  expect(imported + unchanged).toBe(60);
});

test.each([
  ['restore', 'is safe to repeat'],
  ['merchants delete', 'is safe to repeat'],
  ['credentials rotate', 'look before you repeat'],
])('%s, cut short on a stack, gives the cause and says: %s', async (path, advice) => {
  const { message } = await cutShort(new Error('socket hang up'), { stack: 'Tokenwell' }, EFFECTS[path]);
  expect(message).toMatch(new RegExp(`socket hang up\\. .*${advice}`));
});

test.each(['merchants update', 'credentials rotate', 'credentials get'])(
  '%s advises no repeat after damaged data',
  async (path) => {
    const { message } = await cutShort(new DamagedData('It has format 9.'), { stack: 'Tokenwell' }, EFFECTS[path]);
    expect(message).toMatch(/format 9\. .*Upgrade.*restore/);
    expect(message).not.toContain('repeat');
  },
);
