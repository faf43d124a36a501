import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { call } from '../support/http';
import { succeed, useDev, withProps } from '../support/processes';
import { scratch } from '../support/tools';
import { freePort, until } from '../support/waiting';
import { BUILD_TIME, describeJourney } from './journey';

/** A short run gains nothing from Java's optimizing compiler. */
const BRIEFLY = '-XX:TieredStopAtLevel=1';
const maven = (cwd, ...goals) => succeed('mvn', ['--batch-mode', '--no-transfer-progress', ...goals], { cwd, env: { MAVEN_OPTS: BRIEFLY } });

test('the formatter, the compiler and JUnit pass it, and it installs', () =>
  expect(maven('sdk/java', 'spotless:check', 'install')).resolves.toMatch(/Tests run: [1-9]\d+, Failures: 0/), BUILD_TIME);

/** The command that runs a class of the example, once the journey has built it. */
let java;

describeJourney({
  examples: 'sdk/java/example',
  files: ['src/main/resources/application.properties', 'src/main/java/example/FirstCall.java'],
  async install(project, port) {
    await maven(project, 'compile', 'dependency:build-classpath', '-Dmdep.outputFile=classpath');
    const classpath = join(project, 'target/classes') + delimiter + readFileSync(join(project, 'classpath'), 'utf8');
    java = ['java', BRIEFLY, '-cp', classpath];
    return {
      api: [...java, 'example.Api', '--server.address=127.0.0.1', `--server.port=${port}`],
      firstCall: [...java, 'example.FirstCall'],
    };
  },
});

function startApi(dev, port, ...more) {
  const settings = [`--tokenwell.issuer=${dev.url}`, `--tokenwell.audience=${dev.url}`, ...more];
  const child = spawn(java[0], [...java.slice(1), 'example.Api', '--server.address=127.0.0.1', `--server.port=${port}`, ...settings], { stdio: 'ignore' });
  const url = `http://127.0.0.1:${port}/merchants/demo/orders`;
  const ready = () => until('the example API', () => call(url).catch(() => undefined)).then(() => url);
  return { child, ended: once(child, 'exit'), ready };
}

describe('the first call with a proof', () => {
  const dev = useDev({ cwd: withProps({ dpop: true }) });
  let api;
  afterAll(() => (api?.child.kill(), api?.ended));

  async function callWithProof(url) {
    const cwd = scratch();
    await dev.json('credentials', 'create', '--target', 'demo', '--name', url, '--permission', 'orders:read', '--require-dpop', '--out', join(cwd, 'credentials.json'));
    const source = readFileSync('sdk/java/example/src/main/java/example/FirstCallDpop.java', 'utf8');
    writeFileSync(join(cwd, 'FirstCallDpop.java'), source.replace('https://auth.example.com/whoami', url));
    return succeed(java[0], [...java.slice(1), 'FirstCallDpop.java'], { cwd });
  }

  test('/whoami takes it', async () => expect(await callWithProof(`${dev.url}/whoami`)).toMatch(/^200 .*demo/), BUILD_TIME);

  test('so does the example API, which then takes no bearer token', async () => {
    const port = await freePort();
    api = startApi(dev, port, `--tokenwell.dpop.public-url=http://127.0.0.1:${port}`, '--tokenwell.dpop.required=true');
    expect(await callWithProof(await api.ready())).toMatch(/^200 Orders of demo/);
    const { access_token } = await dev.json('token', '--credentials', dev.credentialsFile);
    expect((await call(await api.ready(), { headers: { authorization: `Bearer ${access_token}` } })).status).toBe(401);
  }, BUILD_TIME);
});

describe('the example API, with introspection', () => {
  const dev = useDev();
  let api;
  afterAll(() => (api?.child.kill(), api?.ended));

  test('a token is refused once it has been ended', async () => {
    const [file, port] = [join(scratch(), 'api.json'), await freePort()];
    await dev.json('credentials', 'create', '--resource-server', '--name', 'Orders API', '--out', file);
    api = startApi(dev, port, `--tokenwell.introspect.credentials-file=${file}`);
    const url = await api.ready();
    const { access_token } = await dev.json('token', '--credentials', dev.credentialsFile);
    const status = async () => (await call(url, { headers: { authorization: `Bearer ${access_token}` } })).status;

    expect(await status()).toBe(200);
    await dev.json('credentials', 'rotate', JSON.parse(readFileSync(dev.credentialsFile, 'utf8')).client_id, '--end-tokens');
    expect(await status()).toBe(401);
  }, BUILD_TIME);
});
