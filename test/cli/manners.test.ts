/** Where a command acts, what it asks first, and the help that it gives. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { everyCommand } from '../../lib/cli/commands/completion';
import { EFFECTS } from '../../lib/cli/effects';
import { EXAMPLES } from '../../lib/cli/examples';
import { pathOf } from '../../lib/cli/global-flags';
import { createProgram } from '../../lib/cli/program';
import { CLI, run, startDev, succeed, tokenwell, useDev, withProps } from '../support/processes';
import { describeIf, scratch } from '../support/tools';

const dev = useDev({
  cwd: withProps({ permissions: [{ name: 'orders:read', description: 'See orders.' }], requireMfa: true }),
});
const leavesOf = (program) => everyCommand(program).filter(({ commands }) => commands.length === 0);
const PATHS = leavesOf(createProgram([])).map(pathOf);

test('a change, a dry run and a backup say where they act, and another reading does not', async () => {
  const place = `the local tokenwell dev in ${dev.data}, and no deployed stack (${dev.url}).\n`;
  const said = async (line) => (await dev.cli(...line.split(' '))).stderr;
  expect(await said('merchants resume demo')).toBe(`Acting on ${place}`);
  expect(await said('merchants resume demo --json')).toBe(`Acted on ${place}`);
  expect(JSON.parse(await said('merchants resume none --json')).error.code).toBe('not_found');
  expect(await said(`credentials leaked ${dev.credentialsFile} --dry-run`)).toBe(`Reading from ${place}`);
  expect(await said(`backup --out ${join(scratch(), 'backup.jsonl')}`)).toBe(`Reading from ${place}`);
  expect(await said('merchants list')).toBe('');
});

test('credentials get names the merchant', async () =>
  expect((await dev.cli('credentials', 'get', dev.demo.clientId)).stdout).toContain('\n  merchant: demo\n'));

test('every command either is known to change something, or only reads', () => {
  const readers = /(list|get|installations|access|audit|backup|token|verify|scanner-rules|completion|dev)$/;
  expect(Object.keys(EFFECTS).sort()).toEqual(PATHS.filter((path) => !readers.test(path)).sort());
});

test.each(PATHS)('the help of %s has an example that its flags take', async (path) => {
  const program = createProgram([]);
  const command = leavesOf(program).find((each) => pathOf(each) === path);
  const [ran, help] = [jest.fn(), []];
  command
    .action(ran)
    .exitOverride()
    .configureOutput({ writeOut: (text) => help.push(text) })
    .outputHelp();
  expect(help.join('')).toContain(`Example:\n  tokenwell ${path} ${EXAMPLES[path]}`);
  await program.parseAsync(`${path} ${EXAMPLES[path]}`.match(/"[^"]*"|\S+/g), { from: 'user' });
  expect(ran).toHaveBeenCalled();
});

test('the question before a rotation says all that will stop', () => {
  const { ask } = EFFECTS['credentials rotate'];
  expect(ask('id', { overlap: '7d' })).toMatch(/stops in 7d\.$/);
  expect(ask('id', { overlap: '0s', endTokens: true })).toMatch(/stops now\. Its tokens end now\.$/);
  expect(() => ask('id', { overlap: 'banana' })).toThrow('--overlap');
});

test("the commands of a test's own Tokenwell never follow TOKENWELL_STACK", async () => {
  const script = `const tokenwell = await (await import('./dist/lib/testing.mjs')).startTokenwell();
    console.log((await tokenwell.command('merchants', 'get', 'demo').finally(tokenwell.close)).target_id);`;
  const env = { TOKENWELL_STACK: 'Production' };
  expect(await succeed(process.execPath, ['--input-type=module', '--eval', script], { env })).toContain('demo');
});

test('permissions list shows the catalogue, or the management permissions', async () => {
  expect(await dev.json('permissions', 'list')).toEqual([{ name: 'orders:read', description: 'See orders.' }]);
  expect((await dev.cli('permissions', 'list', '--management')).stdout).toMatch(/^audit:read/m);
});

test('bash completes commands and flags', async () => {
  const script = (await tokenwell(['completion', 'bash'])).stdout;
  const complete = (line) =>
    succeed('bash', [], {
      input: `${script}\nCOMP_WORDS=(tokenwell ${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _tokenwell; echo -n \${COMPREPLY[@]}`,
    });
  expect(
    await Promise.all(
      [
        'me',
        '--stack Auth credentials r',
        'credentials rotate id --o',
        'keys list --st',
        'restore b',
        '--st',
        'completion z',
      ].map(complete),
    ),
  ).toEqual(['merchants members', 'rotate revoke', '--overlap --out', '--stack', '', '--stack', 'zsh']);
});

test('dev names its settings and what it ignores, and takes another file whatever TOKENWELL_STACK says', async () => {
  expect(dev.output.stdout).toContain('Settings: from cdk.json\nIgnored, because only AWS uses them: requireMfa\n');
  const file = join(scratch(), 'props.json');
  writeFileSync(file, JSON.stringify({ permissions: [{ name: 'own' }] }));
  const other = await startDev({ flags: ['--settings', file], env: { TOKENWELL_STACK: 'Auth' } });
  expect(await other.json('permissions', 'list').finally(other.stop)).toEqual([{ name: 'own' }]);
  expect(other.output.stdout).toContain(`Settings: from ${file}\n\n`);
});

test.each([
  ['{"permission": []}', 'Did you mean permissions?'],
  ['{"context": {}}', 'context.tokenwell'],
  ['{"app": "node app.js"}', 'context.tokenwell'],
  ['[]', 'not one object'],
])('the settings %s are refused', async (text, cause) => {
  const file = join(scratch(), 'props.json');
  writeFileSync(file, text);
  expect(await dev.cli('dev', '--settings', file)).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
});

describeIf(process.env.TEST_PYTHON)('on a terminal', () => {
  test('text can be pasted after the question is answered', async () => {
    const typist = `import os, pty, sys
child, terminal = pty.fork()
if child == 0:
    os.execv(sys.argv[1], sys.argv[1:])
seen = b''
for prompt, keys in [(b'[y/N]', b'y\\n'), (b'Ctrl-D', b'no secret\\n\\x04'), (b'was found', b'')]:
    while prompt not in seen:
        seen += os.read(terminal, 1000)
    os.write(terminal, keys)
print(os.waitpid(child, 0)[1])`;
    const command = [process.execPath, CLI, '--data', dev.data, 'credentials', 'leaked'];
    expect((await succeed(process.env.TEST_PYTHON, ['-c', typist, ...command], { env: { CI: '' } })).trim()).toBe('0');
  });

  test('what cannot be undone asks first, unless it is told --yes', async () => {
    const inTerminal = ['-c', 'import pty, sys; pty.spawn(sys.argv[1:])', process.execPath, CLI, '--data', dev.data];
    const type = async (input, line) =>
      (await run(process.env.TEST_PYTHON, [...inTerminal, ...line.split(' ')], { input, env: { CI: '' } })).stdout;
    const revoke = `credentials revoke ${dev.demo.clientId}`;
    expect(await type('\n', revoke)).toMatch(/Acting on the local[^]*Revoke twc_[^]*\[y\/N\][^]*Nothing was changed/);
    expect((await dev.json('credentials', 'get', dev.demo.clientId)).status).toBe('active');
    expect(await type('y\n', revoke)).toContain('Revoked Demo');
    expect(await type('n\n', 'keys rotate --emergency --yes')).toContain('Rotated');
    expect(await type('n\n', 'keys rotate --emergency')).toContain('Nothing was changed');
  });
});
