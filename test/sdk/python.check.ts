import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pythonTool } from '../outside/python';
import { succeed, useDev } from '../support/processes';
import { scratch } from '../support/tools';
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
