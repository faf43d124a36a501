import { readFileSync } from 'node:fs';
import semver from 'semver';

const text = readFileSync('package-lock.json', 'utf8');
const locked = Object.entries(JSON.parse(text).packages);

test('every locked package supports the oldest Node that we do', () => {
  const oldest = semver.minVersion(JSON.parse(readFileSync('package.json', 'utf8')).engines.node);
  const tooNew = locked.filter(([, { engines }]) => !semver.satisfies(oldest, engines?.node ?? '*'));
  expect(tooNew.map(([path, { engines }]) => `${path} needs Node ${engines.node}`)).toEqual([]);
});

test('the lock file names no registry', () => {
  expect(locked.filter(([, { resolved }]) => resolved).map(([path]) => path)).toEqual([]);
});
