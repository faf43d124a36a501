import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { call, formOf } from '../support/http';
import { startDev, succeed } from '../support/processes';
import { scratch } from '../support/tools';
import { installedPackages, lockedPackages } from './installed';

/** A repository of the files as they are now, committed or not. */
async function commitCopy() {
  const cwd = scratch();
  const listed = await succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of listed.split('\0').filter(existsSync)) {
    cpSync(file, join(cwd, file));
  }
  const author = '-c user.name=Test -c user.email=test@example.com -c commit.gpgsign=false';
  for (const line of ['init', 'add --force .', `${author} commit --message Copy`]) {
    await succeed('git', line.split(' '), { cwd });
  }
  return cwd;
}

test('an install from a git URL has the locked version of every package, and serves tokens', async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'package.json'), '{}');
  const url = `git+file://${await commitCopy()}`;
  const env = { npm_config_local_prefix: cwd };
  await succeed('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', url], { cwd, env });
  expect(installedPackages(cwd)).toEqual(lockedPackages());

  const dev = await startDev({ command: ['npx', '--no', 'tokenwell'], cwd, env });
  const answer = await call(`${dev.url}/token`, { method: 'POST', body: formOf(dev.demo) }).finally(dev.stop);
  expect(answer.status).toBe(200);
}, 600_000);
