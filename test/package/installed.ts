import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

/** What our tests ran on, as `NAME@VERSION`. */
export function lockedPackages() {
  const needed = Object.entries(readJson('package-lock.json').packages).filter(([path, { dev }]) => path && !dev);
  return needed.map(([path, { version }]) => `${path.split('node_modules/').pop()}@${version}`).sort();
}

/** The same of what is on disk in a project's copy of Tokenwell. Node looks there first, whatever else the project has. */
export function installedPackages(project) {
  const root = join(project, 'node_modules/tokenwell');
  return readdirSync(root, { recursive: true })
    .filter((path) => /node_modules\/(@[^/]+\/)?[^/]+\/package\.json$/.test(path))
    .map((path) => `${dirname(path).split('node_modules/').pop()}@${readJson(root, path).version}`)
    .sort();
}
