import { useDev, withProps } from '../support/processes';

const permissions = [{ name: 'sales:read', retired: true }, { name: 'orders:read' }, { name: 'stock:read' }];
const dev = useDev({ cwd: withProps({ permissions }) });

test('the commands know what is retired, count holders, and grant', async () => {
  const create = (...flags) => dev.cli('credentials', 'create', '--target', 'demo', '--name', 'Sync', ...flags);
  expect((await create('--permission', 'sales:read')).stderr).toContain('sales:read is retired');
  const { client_id } = JSON.parse((await create('--permission', 'stock:read')).stdout);
  const { granted } = await dev.json('permissions', 'grant', 'orders:read', '--holding', 'Stock:Read');
  expect(granted).toEqual([{ target_id: 'demo', client_id }]);
  expect(await dev.json('permissions', 'list', '--usage')).toEqual([
    { name: 'sales:read', retired: true, credentials: 0 },
    { name: 'orders:read', credentials: 2 },
    { name: 'stock:read', credentials: 2 },
  ]);
});
