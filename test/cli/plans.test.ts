import { useDev, withProps } from '../support/processes';

const plans = {
  strict: { permissions: ['stock:read'], requestsPerSecond: 1, maxCredentials: 1, require: ['no-secret'] },
  pro: {},
};
const permissions = [{ name: 'sales:read', retired: true }, { name: 'orders:read' }, { name: 'stock:read' }];
const dev = useDev({ cwd: withProps({ permissions, plans, defaultPlan: 'strict', partnerApps: true }) });

test('the commands know the plans and the catalogue', async () => {
  const create = (...flags) => dev.cli('credentials', 'create', '--target', 'shop', '--name', 'Sync', ...flags);
  await dev.json('merchants', 'create', '--name', 'Shop', '--target', 'shop', '--plan', 'pro');
  expect((await create('--permission', 'sales:read')).stderr).toContain('sales:read is retired');
  const { client_id } = JSON.parse((await create('--permission', 'stock:read')).stdout);
  expect(await dev.json('permissions', 'grant', 'orders:read', '--holding', 'Stock:Read')).toEqual({
    granted: [{ target_id: 'shop', client_id }],
    kept_by_plan: [{ target_id: 'demo', client_id: dev.demo.clientId, plan: 'strict' }],
  });
  const [usage, listed, outside] = await Promise.all([
    dev.json('permissions', 'list', '--usage'),
    dev.json('plans', 'list'),
    dev.json('credentials', 'list', '--outside-plan'),
  ]);
  expect(usage).toEqual([
    { name: 'sales:read', retired: true, credentials: 0 },
    { name: 'orders:read', credentials: 1 },
    { name: 'stock:read', credentials: 2 },
  ]);
  expect(listed).toMatchObject([
    { name: 'strict', default: true, merchants: 1, maxCredentials: 1 },
    { name: 'pro', default: false, merchants: 1 },
  ]);
  expect(outside).toMatchObject([{ target_id: 'demo', outside_plan: ['require'] }]);
  expect((await dev.cli('merchants', 'update', 'shop', '--plan', 'pro', '--default-plan')).code).toBe(1);
  expect((await dev.cli('merchants', 'update', 'shop', '--default-plan')).stdout).toContain(
    'Plan: strict (the default)',
  );
});

test("smoke passes on the strictest default, at that plan's limit", async () => {
  const { stdout, code } = await dev.cli('smoke');
  expect([stdout, code]).toEqual([expect.stringMatching(/default plan, strict[^]*more than 1 requests/), 0]);
});

test('an app is registered, changed, suspended and listed', async () => {
  const flags = ['--name', 'Partner', '--redirect-uri', 'https://partner.example/a', '--permission', 'orders:read'];
  const { client_id } = await dev.json('apps', 'create', ...flags);
  await dev.json('apps', 'update', client_id, '--homepage', 'https://partner.example');
  await dev.json('apps', 'suspend', client_id);
  expect(await Promise.all([dev.json('apps', 'list'), dev.json('apps', 'installations', client_id)])).toMatchObject([
    [{ app_id: client_id, status: 'suspended', homepage: 'https://partner.example', redirect_uris: [flags[3]] }],
    [],
  ]);
});
