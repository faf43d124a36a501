import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pythonTool } from '../outside/python';
import { call } from '../support/http';
import { succeed, useDev, withProps } from '../support/processes';
import { scratch } from '../support/tools';
import { freePort, until } from '../support/waiting';
import { BUILD_TIME, describeJourney } from './journey';

const cwd = resolve('sdk/python');
const env = { PYTHONPATH: 'src', PYTHONDONTWRITEBYTECODE: '1' };
const tool = (name, ...args) => succeed(join(pythonTool('sdk'), name), args, { cwd, env });

test('mypy passes the source and the examples', () =>
  expect(tool('mypy', '--cache-dir', scratch())).resolves.toContain('Success'), BUILD_TIME);

test('pytest passes', () => expect(tool('pytest', '-p', 'no:cacheprovider')).resolves.toMatch(/\d+ passed/), BUILD_TIME);

describe('introspect, against dev', () => {
  const dev = useDev();
  const program = `
import sys
from tokenwell import Introspect, VerificationError, Verifier
issuer, file, token = sys.argv[1:]
try:
    print(Verifier(issuer=issuer, audience=issuer, introspect=Introspect(file)).verify(token).target_id)
except VerificationError as error:
    print(error.status, error.code)`;

  test('a token is refused after rotate --end-tokens', async () => {
    const file = join(scratch(), 'api.json');
    await dev.json('credentials', 'create', '--resource-server', '--name', 'API', '--out', file);
    const { access_token } = await dev.json('token', '--credentials', dev.credentialsFile);
    const check = () => tool('python', '-c', program, dev.url, file, access_token);
    expect(await check()).toContain('demo');
    const { client_id } = JSON.parse(readFileSync(dev.credentialsFile, 'utf8'));
    await dev.json('credentials', 'rotate', client_id, '--end-tokens');
    expect(await check()).toContain('401 token_revoked');
  });
});

describe('the first call with proofs, by requests-oauth2client', () => {
  const dev = useDev({ cwd: withProps({ dpop: true }) });
  const project = scratch();
  const example = (name) => readFileSync(join(cwd, 'examples', name), 'utf8');
  const python = () => join(pythonTool('sdk'), 'python');
  let api, ordersUrl;

  // The credential needs a proof, so a 200 shows that the token was bound.
  beforeAll(async () => {
    const flags = ['--target', 'demo', '--name', 'Bound', '--permission', 'orders:read', '--require-dpop'];
    await dev.json('credentials', 'create', ...flags, '--out', join(project, 'credentials.json'));
    const port = await freePort();
    ordersUrl = `http://127.0.0.1:${port}/merchants/demo/orders`;
    const source = example('api.py')
      .replaceAll('https://auth.example.com', dev.url)
      .replace('import VerifiedToken', 'import DPoP, VerifiedToken')
      .replace('Verifier(', `Verifier(dpop=DPoP("http://127.0.0.1:${port}", required=True), `);
    writeFileSync(join(project, 'api.py'), source);
    const child = spawn(python(), ['-m', 'uvicorn', 'api:app', '--host', '127.0.0.1', '--port', String(port)], {
      cwd: project,
      env: { ...process.env, ...env, PYTHONPATH: join(cwd, 'src') },
      stdio: 'ignore',
    });
    api = { child, ended: once(child, 'exit') };
    await until('the example API', () => call(ordersUrl).catch(() => undefined), { seconds: 60 });
  }, BUILD_TIME);
  afterAll(() => (api?.child.kill(), api?.ended));

  function firstCall(url) {
    const source = example('first_call_dpop.py')
      .replace('https://auth.example.com/whoami', url)
      .replace('auth=(', 'testing=True, auth=(');
    return succeed(python(), ['-c', source], { cwd: project });
  }

  test('to /whoami', async () => expect(await firstCall(`${dev.url}/whoami`)).toMatch(/^200 .*"target_id":"demo"/));

  test('to a FastAPI app', async () => expect(await firstCall(ordersUrl)).toBe('200 {"merchant":"demo"}\n'));
});

describeJourney({
  examples: 'sdk/python/examples',
  files: ['api.py', 'first_call.py'],
  async install(project, port) {
    const python = join(project, '.venv/bin/python');
    await succeed('python3', ['-m', 'venv', '.venv'], { cwd: project });
    const packages = [`${cwd}[fastapi]`, 'uvicorn', 'requests'];
    await succeed(python, ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', ...packages]);
    return {
      api: [python, '-m', 'uvicorn', 'api:app', '--host', '127.0.0.1', '--port', String(port)],
      firstCall: [python, join(project, 'first_call.py')],
    };
  },
});
