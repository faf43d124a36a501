import { readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { call, formOf } from '../support/http';
import { codeBlocks } from '../support/markdown';
import { run, startDev, succeed } from '../support/processes';
import { scratch } from '../support/tools';
import { visitor } from '../support/visitor';
import { installedPackages, lockedPackages } from './installed';
import { followTutorial } from './tutorial';

const INSTALL_TIME = 600_000;
const TSC = resolve('node_modules/typescript/bin/tsc');
const { devDependencies, version } = JSON.parse(readFileSync('package.json', 'utf8'));

let cwd, dev, packed;
const tarball = (name) => join(packed, `${name}-${version}.tgz`);
const write = (name, text) => writeFileSync(join(cwd, name), text);
const install = (...names) =>
  succeed('npm', ['install', '--prefix', cwd, '--prefer-offline', '--no-audit', '--no-fund', ...names], { cwd });

beforeAll(async () => {
  cwd = scratch();
  packed = scratch();
  await succeed('npm', ['run', 'pack', '--', packed]);
  write('package.json', '{}');
  await install(tarball('tokenwell'), `@types/node@${devDependencies['@types/node']}`);
  dev = await startDev({ command: ['npx', '--no', 'tokenwell'], cwd, env: { npm_config_local_prefix: cwd } });
}, INSTALL_TIME);
afterAll(() => dev?.stop());

test('the install has the locked version of every package', () => {
  expect(installedPackages(cwd)).toEqual(lockedPackages());
});

test('npx tokenwell dev serves tokens and the console, with no CDK installed', async () => {
  expect(readdirSync(join(cwd, 'node_modules'))).not.toContain('aws-cdk-lib');
  expect((await call(`${dev.url}/token`, { method: 'POST', body: formOf(dev.demo) })).status).toBe(200);
  expect((await visitor(dev.url).signIn('owner@example.com')).text).toContain('Demo Store');
});

test.each([
  ['an ES module', 'mts', 'mjs'],
  ['CommonJS', 'cts', 'cjs'],
])('the client and the verifier load with their types from %s, with no AWS SDK', async (_, source, built) => {
  write(
    `use.${source}`,
    `import { createClient } from 'tokenwell/client';
    import { createVerifier } from 'tokenwell/verify';
    const [issuer = '', credentialsFile] = process.argv.slice(2);
    createClient({ credentialsFile }).getToken()
      .then((token) => createVerifier({ issuer, audience: issuer }).verify(token))
      .then(({ targetId }) => console.log(targetId satisfies string));
    // @ts-expect-error An audience is required.
    export const unsafe = () => createVerifier({ issuer });`,
  );
  await succeed(process.execPath, [TSC, '--strict', '--module', 'node16', '--types', 'node', `use.${source}`], { cwd });
  const [sdk, away] = [join(cwd, 'node_modules/tokenwell/node_modules/@aws-sdk'), join(cwd, 'away')];
  renameSync(sdk, away);
  // As on Lambda, require() must not need to load an ES module.
  const args = ['--no-experimental-require-module', `use.${built}`, dev.url, dev.credentialsFile];
  const result = await run(process.execPath, args, { cwd });
  renameSync(away, sdk);
  expect(result).toEqual({ code: 0, stdout: 'demo\n', stderr: '' });
});

test.each(['tokenwell-client', 'tokenwell-verify', 'tokenwell-admin'])(
  '%s installs as two packages within 1 MB, and works both ways',
  async (name) => {
    const project = scratch();
    await succeed('npm', [
      'install',
      '--prefix',
      project,
      '--prefer-offline',
      '--no-audit',
      '--no-fund',
      tarball(name),
    ]);
    const modules = join(project, 'node_modules');
    const files = readdirSync(modules, { recursive: true });
    expect(readdirSync(modules).filter((each) => !each.startsWith('.'))).toEqual(['jose', name]);
    expect(files.reduce((sum, file) => sum + statSync(join(modules, file)).size, 0)).toBeLessThan(1e6);
    expect(files).toEqual(
      expect.arrayContaining(['README.md', 'LICENSE', 'index.d.mts'].map((file) => join(name, file))),
    );
    expect(readFileSync(join(modules, name, 'THIRD-PARTY-LICENSES.txt'), 'utf8')).toMatch(
      /^jose [^]*Permission is hereby granted/m,
    );

    const { access_token: token } = (await call(`${dev.url}/token`, { method: 'POST', body: formOf(dev.demo) })).body;
    const credentials = await dev.json('credentials', 'create', '--management', '--name', name, '--full-access');
    const use = `(library.createAdminClient?.({ credentials: ${JSON.stringify(credentials)} }).merchants.get('demo') ??
    library.createClient?.({ credentialsFile: '${dev.credentialsFile}' }).getToken() ??
    library.createVerifier({ issuer: '${dev.url}', audience: '${dev.url}' }).verify('${token}')).then(() => console.log('works'))`;
    for (const load of [`require('${name}')`, `await import('${name}')`]) {
      const script = `(async () => { const library = ${load}; ${use} })()`;
      expect(
        await succeed(process.execPath, ['--no-experimental-require-module', '--eval', script], { cwd: project }),
      ).toBe('works\n');
    }
  },
);

test.each(['tokenwell/verify', 'tokenwell-verify'])(
  "the frameworks' examples compile under strict with %s",
  async (entry) => {
    const frameworks = ['express', 'fastify', 'hono'].map((name) => `${name}@${devDependencies[name]}`);
    await install(tarball('tokenwell-verify'), '@types/express@5', ...frameworks);
    const [setUp, ...examples] = codeBlocks('docs/frameworks.md', 'ts');
    // A program that gave `auth` a type of its own, and names the request's, must go on compiling.
    const earlier = `import express, { type Request } from 'express';
      declare global { namespace Express { interface Request { auth?: unknown } } }
      express().use(verifier.middleware((request: Request<{ id: string }>) => toReadOrdersOf(request.params.id)));
      express().use(verifier.middleware({ permissions: [] }));`;
    for (const programs of [examples, [earlier]]) {
      programs.forEach((code, index) => write(`${index}.mts`, (setUp + code).replaceAll('tokenwell/verify', entry)));
      const flags = '--strict --noUncheckedIndexedAccess --noEmit --module node16 --types node --skipLibCheck'.split(
        ' ',
      );
      const files = programs.map((_, index) => `${index}.mts`);
      expect(await run(process.execPath, [TSC, ...flags, ...files], { cwd })).toMatchObject({ code: 0, stdout: '' });
    }
  },
  INSTALL_TIME,
);

test(
  'the tutorial prints what it says',
  async () => {
    const { shown, printed } = await followTutorial(packed);
    expect([shown.length, printed.filter((line) => line.startsWith('{'))]).toEqual([3, shown]);
  },
  INSTALL_TIME,
);

test("the page's tests pass with tokenwell/testing, which loads from CommonJS too, as tokenwell/admin does", async () => {
  codeBlocks('docs/testing.md', 'js').forEach((code, index) => write(`page-${index}.test.mjs`, code));
  expect(
    await succeed(process.execPath, ['--test', '--test-reporter=tap', 'page-0.test.mjs', 'page-1.test.mjs'], { cwd }),
  ).toContain('# pass 2');
  const script = `require('tokenwell/admin');
    require('tokenwell/testing').startTokenwell({ tokenLifetime: 1 }).catch((error) => console.log(error.message))`;
  expect(await succeed(process.execPath, ['--no-experimental-require-module', '--eval', script], { cwd })).toContain(
    'Did you mean tokenLifetimeSeconds?',
  );
});

/** Compiles and runs the first app below a page's heading. */
async function synthesize(page, heading, outdir) {
  await install(...['aws-cdk-lib', 'constructs'].map((name) => `${name}@${devDependencies[name]}`));
  const [, section] = readFileSync(page, 'utf8').split(`# ${heading}\n`);
  write(
    'app.mts',
    codeBlocks(page, 'ts').find((code) => section.includes(code)),
  );
  await succeed(process.execPath, [TSC, '--strict', '--skipLibCheck', '--module', 'node16', 'app.mts'], { cwd });
  await succeed(process.execPath, ['app.mjs'], { cwd, env: { CDK_OUTDIR: outdir } });
}

test(
  "the reference's CDK app compiles, and synthesizes from the shipped bundles",
  async () => {
    await synthesize('docs/construct.md', 'Construct', 'cdk.out');
    const assets = readdirSync(join(cwd, 'cdk.out')).filter((name) => name.startsWith('asset.'));
    const shipped = assets.map((name) => readFileSync(join(cwd, 'cdk.out', name, 'index.cjs'), 'utf8'));
    expect(shipped).toHaveLength(5);
    expect(shipped.includes(readFileSync('dist/functions/token/index.cjs', 'utf8'))).toBe(true);
  },
  INSTALL_TIME,
);

test(
  "the runbook's CDK app makes a live service and a labelled sandbox, each with a prefix of its own",
  async () => {
    await synthesize('docs/operations.md', 'Sandbox and live', 'two.out');
    const read = (...path) => JSON.parse(readFileSync(join(cwd, 'two.out', ...path), 'utf8'));
    function settingsOf(stack) {
      const folders = Object.values(read(`${stack}.assets.json`).files).map(({ source }) => source.path);
      const folder = folders.find((name) => name.startsWith('asset.'));
      const { secretPrefix, branding } = read(folder, 'settings.json');
      return [secretPrefix, branding.environment];
    }
    expect(['Live', 'Sandbox'].map(settingsOf)).toEqual([
      ['acmelive', undefined],
      ['acmetest', 'Sandbox'],
    ]);
  },
  INSTALL_TIME,
);
