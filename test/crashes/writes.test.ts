import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { ADMIN_ENDPOINTS } from '../../lambda/admin/endpoints';
import { describeBrokenWrites } from './broken-writes';
import { NOT_OPERATIONS, OPERATIONS } from './operations';

test('the table has every route and every operation that changes data', async () => {
  const files = readdirSync('lib/operations', { recursive: true }).filter((name) => name.endsWith('.ts'));
  const modules = await Promise.all(files.map((name) => import(resolve('lib/operations', name))));
  const exported = modules.flatMap(Object.keys).filter((name) => name !== 'default' && !NOT_OPERATIONS.includes(name));
  const routes = ADMIN_ENDPOINTS.filter(({ method }) => method !== 'GET').map(
    ({ method, path }) => `${method} ${path}`,
  );
  const covered = new Set(Object.values(OPERATIONS).flatMap(({ covers }) => covers));
  expect([...covered].sort()).toEqual([...exported, ...routes, 'POST /revoke', 'POST /token'].sort());
});

describeBrokenWrites(0);
