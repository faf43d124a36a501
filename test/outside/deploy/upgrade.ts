/** The release before the index, from this repository's history, with today's code deployed over it. */
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CLI, run, succeed } from '../../support/processes';
import { currentKeyOf, expectSmoke } from './first-deploy';

const RELEASE = { version: '0.2.0', commit: '6bf2aac' };

export async function buildRelease(folder, { version, commit }) {
  const cwd = join(folder, version);
  if (existsSync(cwd)) {
    return cwd;
  }
  mkdirSync(cwd);
  await succeed('sh', ['-ec', `git archive ${commit} | tar -x -C "$0"`, cwd]);
  symlinkSync(resolve('node_modules'), join(cwd, 'node_modules'));
  await succeed(process.execPath, ['--import', 'tsx', 'scripts/build.ts'], { cwd });
  return cwd;
}

export async function upgrade({ step, folder }, service) {
  let file, token, before;
  const read = async () => ({
    issuer: service.outputs.Issuer,
    key: await currentKeyOf(service),
    trail: await service.tokenwell('audit', '--target', 'old'),
  });
  await step(`cdk deploy of ${RELEASE.version}, and its data`, async () => {
    await service.deploy({ build: await buildRelease(folder, RELEASE) });
    await service.tokenwell('merchants', 'create', '--name', 'Old shop', '--target', 'old', '--claim', 'plan=gold');
    file = await service.tokenwell('credentials', 'create', '--target', 'old', '--name', 'Sync', '--full-access');
    token = await service.tokenFor(file);
    before = await read();
    const todays = await run(process.execPath, [CLI, 'audit', '--stack', service.trial.name]);
    assert.match(todays.stderr, /Deploy that first/);
  });
  await step(
    "cdk deploy of today's code over it keeps the issuer, the keys, the trail, a secret and a token",
    async () => {
      await service.deploy({ build: resolve() });
      assert.deepEqual(await read(), before);
      for (const each of [token, await service.tokenFor(file)]) {
        assert.equal((await service.whoami(each)).target_id, 'old');
      }
    },
  );
  await step('its secret and its trail are found with no step from the operator', async () => {
    const leak = join(folder, 'leak.txt');
    writeFileSync(leak, file.client_secret);
    const { found } = await service.tokenwell('credentials', 'leaked', leak, '--dry-run');
    assert.equal(found[0].client_id, file.client_id);
    assert.equal((await service.tokenwell('audit')).length, before.trail.length);
  });
  await step('tokenwell smoke after the upgrade', () => expectSmoke(service));
}
