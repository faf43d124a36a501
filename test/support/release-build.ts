import { mkdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { succeed } from './processes';

/** Builds a release from this repository's history, and returns its folder. */
export async function buildRelease({ version, commit }, folder) {
  const cwd = join(folder, version);
  mkdirSync(cwd);
  await succeed('sh', ['-ec', `git archive ${commit} | tar -x -C "$0"`, cwd]);
  symlinkSync(resolve('node_modules'), join(cwd, 'node_modules'));
  await succeed(process.execPath, ['--import', 'tsx', 'scripts/build.ts'], { cwd });
  return cwd;
}
