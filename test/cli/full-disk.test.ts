/** What a command says when its output cannot be written. */
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, run, useDev } from '../support/processes';
import { describeIf, scratch } from '../support/tools';

const dev = useDev();
const inShell = (script, line, data = dev.data) =>
  run('sh', ['-c', script, 'sh', process.execPath, CLI, ...line.split(' '), '--data', data]);
const ontoFullDisk = (line, data) => inShell('exec "$@" > /dev/full', line, data);
const FULL = 'Cannot write to standard output: the disk is full (ENOSPC).';

describeIf(existsSync('/dev/full'))('with the disk full', () => {
  test.each(['audit --format jsonl', 'completion bash', 'merchants --help'])('%s fails, and says why', async (line) =>
    expect(await ontoFullDisk(line)).toMatchObject({ code: 1, stderr: `error: ${FULL} The output is incomplete.\n` }),
  );

  test('a change says that it was made', async () => {
    const { code, stderr } = await ontoFullDisk('merchants update demo --name Renamed --json');
    expect([code, JSON.parse(stderr).error.message]).toEqual([1, expect.stringContaining('did its work')]);
  });

  test('a rotation says that its secret is lost', async () => {
    const { code, stderr } = await ontoFullDisk(`credentials rotate ${dev.demo.clientId}`);
    expect(code).toBe(1);
    expect(stderr).toContain(`${FULL} The change was made, but the secret of ${dev.demo.clientId} is lost.`);
  });

  test('a backup does not say that it was saved', async () => {
    const { code, stderr } = await ontoFullDisk('backup --out - --json');
    expect([code, JSON.parse(stderr).error.message]).toEqual([1, expect.stringContaining('backup is incomplete')]);
  });

  test('dev stops', async () =>
    expect(await ontoFullDisk('dev --port 0', scratch())).toMatchObject({
      code: 1,
      stderr: `error: ${FULL} dev has stopped.\n`,
    }));
});

test("a backup's file that cannot grow is named, and removed", async () => {
  const file = join(scratch(), 'backup.jsonl');
  const { stderr } = await inShell('ulimit -f 1; exec "$@"', `backup --out ${file}`);
  expect([stderr, existsSync(file)]).toEqual([expect.stringContaining(`Cannot write ${file}: the file has`), false]);
});

test('a write of which only a part lands is a failure', async () => {
  const file = join(scratch(), 'trail.jsonl');
  const { code, stderr } = await inShell(`ulimit -f 1; exec "$@" > ${file}`, 'audit --format jsonl');
  expect(statSync(file).size).toBeGreaterThan(0);
  expect([code, stderr]).toEqual([1, expect.stringContaining('size limit (EFBIG). The output is incomplete.')]);
});
