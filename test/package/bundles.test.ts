import { build } from 'esbuild';
import { readFileSync, statSync } from 'node:fs';
import { FUNCTIONS } from '../../lib/deployment/functions';
import { FUNCTION_BUILD } from '../../scripts/function-build';

async function sourcesOf(name) {
  const { metafile } = await build({
    ...FUNCTION_BUILD,
    entryPoints: [`lambda/${name}/index.ts`],
    write: false,
    metafile: true,
  });
  return Object.keys(Object.values(metafile.outputs)[0].inputs);
}

test('the token bundle, which every cold start parses, stays within 260 kB', () =>
  expect(statSync('dist/functions/token/index.cjs').size).toBeLessThanOrEqual(260_000));

test.each(FUNCTIONS)('the %s bundle holds nothing local, and no search for AWS credentials', async (name) => {
  const sources = await sourcesOf(name);
  expect(sources).toContain(`lambda/${name}/handler.ts`);
  const unwanted = /^(lib\/(local|cli|stack)|test|scripts)\/|\/(dynalite|oidc-provider|level)\/|credential-provider-/;
  expect(sources.filter((path) => unwanted.test(path))).toEqual([]);
});

test('the code that checks assertions and proofs is not in the bundle that a cold start parses', async () => {
  expect(
    (await sourcesOf('token')).filter((path) => /token\/assertions\/|domain\/proofs\/|verify\/dpop\//.test(path)),
  ).toEqual([]);
});

test.each([
  ['token', ['jose', '@aws-sdk/client-dynamodb']],
  ['authorizer', ['jose', '@aws-sdk/client-dynamodb']],
  ['console', ['hono', 'openid-client']],
  ['admin', ['zod']],
])('the %s function carries the licences of what it bundles', (name, packages) => {
  const text = readFileSync(`dist/functions/${name}/THIRD-PARTY-LICENSES.txt`, 'utf8');
  for (const each of packages) {
    expect(text).toMatch(new RegExp(`^${each} \\S+ \\(.+\\)\\n\\n[^-]`, 'm'));
  }
});
