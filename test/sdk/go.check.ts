import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { succeed, useDev } from '../support/processes';
import { scratch } from '../support/tools';
import { BUILD_TIME, describeJourney } from './journey';

const cwd = resolve('sdk/go');

test('gofmt and go vet find nothing', async () =>
  expect([await succeed('gofmt', ['-l', '.'], { cwd }), await succeed('go', ['vet', './...'], { cwd })]).toEqual(['', '']), BUILD_TIME);

test('go test -race passes', () =>
  expect(succeed('go', ['test', '-race', '-count=1', '.'], { cwd })).resolves.toMatch(/^ok/), BUILD_TIME);

describeJourney({
  examples: 'sdk/go/examples',
  files: ['api/main.go', 'firstcall/main.go'],
  async install(project) {
    const commands = `go mod init shop && go mod edit -replace tokenwell="$SDK" && go mod tidy && go build -o bin/ ./...`;
    await succeed('sh', ['-c', commands], { cwd: project, env: { SDK: cwd } });
    return { api: [join(project, 'bin/api')], firstCall: [join(project, 'bin/firstcall')] };
  },
});

describe('a verifier with Introspect', () => {
  const dev = useDev();

  test('refuses a token once a rotation has ended it', async () => {
    const [program, apiFile, shopFile] = ['introspect', 'api.json', 'shop.json'].map((name) => join(scratch(), name));
    await succeed('go', ['build', '-o', program, './testdata/introspect'], { cwd });
    const create = (...flags) => dev.json('credentials', 'create', '--name', 'Orders', ...flags);
    const shop = await create('--target', 'demo', '--permission', 'orders:read');
    writeFileSync(shopFile, JSON.stringify(shop));
    writeFileSync(apiFile, JSON.stringify(await create('--resource-server')));
    const { access_token } = await dev.json('token', '--credentials', shopFile);
    const answer = () => succeed(program, [dev.url, apiFile, access_token], { cwd });

    expect(await answer()).toMatch(/^200/);
    await dev.json('credentials', 'rotate', shop.client_id, '--end-tokens');
    expect(await answer()).toMatch(/^401 .*token_revoked/);
  }, BUILD_TIME);
});
