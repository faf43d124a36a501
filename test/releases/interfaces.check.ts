/** A program written against a release keeps working today. */

import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { lazy } from '../../lib/primitives/lazy';
import { codeBlocks } from '../support/markdown';
import { CLI, run, startDev, withProps } from '../support/processes';
import { resourcesOf, synth } from '../support/synth';
import { readFlags, runEveryCommand, SETTINGS } from './command-line';
import { callEveryLibrary } from './libraries';
import { recorded, releaseFile, RELEASES, STATEFUL } from './recorded';

const SOURCES = { cdk: 'stack', broken: 'verify' };

/** What must compile for one exported name. `holds<A, B>()` compiles if an A can be used as a B. */
function promisesOf(kind, name) {
  const [old, today] = [`old.${name}`, `today.${name}`];
  const promises = {
    function: [[`typeof ${today}`, `typeof ${old}`]],
    class: [[`typeof ${today}`, `new (...given: ConstructorParameters<typeof ${old}>) => ${old}`]],
    type: [[old, today]],
    // Whether a type is passed in or handed back is held by the functions that use it.
    interface: [[`keyof ${old}`, `keyof ${today}`]],
  };
  return promises[kind].map(([from, to]) => `holds<${from}, ${to}>();`);
}

/** The compiler's complaints about today's entry points, taken as those of the reports. */
async function compileAgainst(reports) {
  const folder = mkdtempSync(resolve('node_modules/.cache/release-'));
  for (const [entry, report] of Object.entries(reports)) {
    const exported = [...report.matchAll(/^export (\w+) (\w+)/gm)];
    expect(exported.length).toBeGreaterThan(0);
    writeFileSync(join(folder, `${entry}.d.ts`), report);
    const lines = [
      `import type * as old from './${entry}';`,
      `import type * as today from '../../../lib/${SOURCES[entry] ?? entry}';`,
      'declare function holds<_A extends B, B>(): void;',
      ...exported.flatMap(([, kind, name]) => promisesOf(kind, name)),
    ];
    writeFileSync(join(folder, `${entry}-promises.ts`), lines.join('\n'));
  }
  const config = { extends: resolve('tsconfig.json'), include: ['*.ts'] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  const { stdout } = await run('npx', ['--no', '--', 'tsc', '--project', folder]);
  rmSync(folder, { recursive: true });
  return stdout;
}

/** 0.3.0 wrongly lost the address of the last use at some updates. */
const withAddressKept = (shapes) =>
  JSON.parse(JSON.stringify(shapes), (name, type) =>
    name === 'last_used_from' && type === 'null' ? expect.stringMatching(/^(null|string)$/) : type,
  );

const todaysFlags = lazy(() => readFlags(CLI));
const todaysResults = lazy(() => callEveryLibrary('.'));
const todaysShapes = lazy(async () => {
  const dev = await startDev({ cwd: withProps(SETTINGS) });
  return runEveryCommand(CLI, dev).finally(dev.stop);
});

describe.each(RELEASES)('what %s offered', (release) => {
  const reports = Object.fromEntries(
    readdirSync(releaseFile(release, 'api')).map((name) => [
      name.split('.')[0],
      codeBlocks(releaseFile(release, `api/${name}`), 'ts')[0],
    ]),
  );

  test('every type still fits, and one that did not would show', async () => {
    // Only the newer option `introspect` leads to the first two codes, and only the newer prop `dpop` to the others.
    const newer = "| 'token_revoked' | 'introspection_unavailable' | 'proof_missing' | 'proof_invalid'";
    const verify = reports.verify.replace("| 'keys_unavailable'", `$& ${newer}`);
    const narrowed = verify.replace('audience: string', 'audience: number');
    mkdirSync('node_modules/.cache', { recursive: true });

    const complaints = (await compileAgainst({ ...reports, verify, broken: narrowed })).match(/^\S+(?=\()/gm);
    expect(complaints.map((path) => basename(path))).toEqual(['broken-promises.ts']);
  }, 120_000);

  test('every command and flag is there, and --json has every field', async () => {
    const { flags, shapes } = recorded(release, 'command-line');
    const today = await todaysFlags();
    for (const [command, names] of Object.entries(flags)) {
      expect({ command, names: today[command] }).toEqual({ command, names: expect.arrayContaining(names) });
    }
    expect(await todaysShapes()).toMatchObject(withAddressKept(shapes));
  }, 240_000);

  if (existsSync(releaseFile(release, 'libraries.json'))) {
    test('every library call works, and its result has every field', async () => {
      expect(await todaysResults()).toMatchObject(recorded(release, 'libraries'));
    });
  }

  // A new logical ID would replace the resource and lose its data. The API's ID is the default issuer.
  test('stateful resources keep their logical IDs, and outputs and routes their names', () => {
    const [old, today] = [recorded(release, 'template'), synth().template];
    const namesIn = (template) => [
      ...Object.entries(template.Resources).flatMap(([id, { Type }]) => (STATEFUL.test(Type) ? `${Type} ${id}` : [])),
      ...resourcesOf(template, 'ApiGatewayV2::Route').map(({ RouteKey }) => RouteKey),
      ...Object.keys(template.Outputs),
    ];
    expect(namesIn(old)).toContain('AWS::DynamoDB::Table TokenwellStorageTable1DF498A9');
    expect(namesIn(today)).toEqual(expect.arrayContaining(namesIn(old)));
  });
});
