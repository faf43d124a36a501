/** What restricts a client in a CSV or at Cognito is honoured, or the row is refused with its name. */
import { readCognitoFiles } from '../../lib/cli/import/cognito';
import { readCsvFiles, readTargetMap } from '../../lib/cli/import/csv';
import { checkRow } from '../../lib/domain/import/row-checks';
import { findLookAlikes } from '../../lib/operations/import/look-alikes';
import { planImport } from '../../lib/operations/import/plan';
import { parseDate } from '../../lib/primitives/dates';
import { DAY } from '../../lib/primitives/time';
import { OLD_SECRET, saidBy, saved } from '../support/exports';
import { asCredential, importClients, sourceClient } from '../support/imports';
import { useWorld } from '../support/world';

const NOW = Date.UTC(2030, 0, 30);
const world = useWorld({ startAt: NOW, settings: { migration: {}, signingAlgorithm: 'ES256' } });
const readRow = (headings, cells) =>
  readCsvFiles(
    [saved(`client_id,client_secret,target_id,permissions,${headings}\nold,${OLD_SECRET},shop,orders:read,${cells}`)],
    { now: NOW },
  );
const check = (fields) => checkRow(sourceClient({ targetId: 'shop', ...fields }), { catalogue: ['orders:read'] }, NOW);

test('expires_at and allowed_ips hold after the import, and a repeat that adds them is told so', async () => {
  const { clients } = readRow('Enabled,Expires at,Allowed IPs', 'Yes,31 Jan 2030,"203.0.113.0/24; 192.0.2.1"');
  await importClients(world, clients);
  const statusFrom = async (address) => (await world.requestFrom(address, asCredential(clients[0]))).status;
  expect([await statusFrom('203.0.113.9'), await statusFrom('198.51.100.1')]).toEqual([200, 401]);
  for (const [change, reason] of [
    [{}, undefined],
    [{ expiresAt: undefined, allowedIps: [] }, undefined],
    [{ expiresAt: NOW + 1 }, expect.stringContaining('another expiry')],
    [{ allowedIps: ['192.0.2.1'] }, expect.stringContaining('other allowed addresses')],
    [{ apis: { a: ['orders:read'] } }, expect.stringContaining('other APIs')],
  ]) {
    expect((await importClients(world, [{ ...clients[0], ...change }])).refused[0]?.reason).toEqual(reason);
  }
  world.advance(DAY);
  expect(await statusFrom('203.0.113.9')).toBe(401);
});

test.each([
  ['enabled', 'FALSE', 'enabled is false'],
  ['enabled', '0', 'enabled is false'],
  ['expires_at', '2030-01-30', 'expires_at has passed'],
])('%s=%s is not imported', (heading, cell, reason) => {
  expect(readRow(heading, cell)).toMatchObject({
    clients: [],
    switchedOff: [{ reason: expect.stringContaining(reason) }],
  });
});

test.each([
  ['enabled', ''],
  ['enabled', 'maybe'],
  ['expires_at', '01/02/2031'],
  ...['disabled', 'isActive', 'Status', 'revoked_at', 'valid until', 'IP whitelist', 'source_ip', 'audience'].map(
    (name) => [name, 'x'],
  ),
])('the column %s with %j refuses its row by name', (heading, cell) => {
  expect(readRow(heading, cell).clients).toMatchObject([{ problem: expect.stringContaining(heading) }]);
});

test('other columns are listed as ignored, and a restriction that is empty is none', () => {
  const source = readRow('description,Shipping,revoked_at,expires_at,allowed_ips', 'a,b,,never,');
  expect(source.clients).toMatchObject([{ problem: undefined, expiresAt: undefined, allowedIps: [] }]);
  expect(saidBy(source)).toMatch(/: ignored the columns description, Shipping\.$/);
  expect(() => check({ allowedIps: ['office'] })).toThrow('Address 1 is neither');
});

test.each([
  ...[
    '2030-01-31',
    '2030/1/31',
    '20300131',
    '31/01/2030',
    '1/31/2030',
    '31.01.2030',
    '31-Jan-2030',
    'January 31st, 2030',
    'Thu, 31 Jan 2030 00:00:00 GMT',
    '2030年1月31日',
    '1896048000',
    '1896048000000',
    '1/31/2030 12:00 AM',
    '2030-01-31T01:30+01:30',
    '2030-01-31T14:00+14:00',
    '2030-01-30 19:00:00.000-0500',
  ].map((text) => [text, '2030-01-31T00:00:00.000Z']),
  ['02/02/2030 1:05:06.7 pm', '2030-02-02T13:05:06.700Z'],
])('the date %s is %s', (text, iso) => expect(new Date(parseDate(text, 'It')).toISOString()).toBe(iso));

test.each([
  ['01/02/2030', 'either way round'],
  ['1.2.2030', 'either way round'],
  ['31/01/30', 'two digits'],
  ...['+99:99', '+14:01', '-01:60'].map((zone) => [`2030-01-31T12:00${zone}`, 'offset']),
  ...['13:00am', '13:00pm', '25:00 pm', '0:30pm'].map((time) => [`2030-01-31 ${time}`, 'from 1 to 12']),
  [`2030-01-31${' '.repeat(100)}or so`, 'not a date'],
  ['2030-01-31'.padEnd(101, '.'), 'over 100'],
  ...[
    '2030-02-30',
    '2030-13-01',
    '2030-01-31 24:30',
    '2030-01-31 10:61',
    '47514',
    'soon',
    '2030-01-0x1f',
    '2030-01',
    '2030-01-31 10:00 PST',
  ].map((text) => [text, 'not a date']),
])('the date %s is refused: %s', (text, cause) => expect(() => parseDate(text, 'It')).toThrow(cause));

test.each([
  '{{orders_service_client_secret}}',
  '$ORDERS_SERVICE_CLIENT_SECRET',
  '$env:orders_service_client_secret',
  '__ORDERS_SERVICE_CLIENT_SECRET__',
  '<orders-service-client-secret>',
  '%ORDERS_SERVICE_CLIENT_SECRET%',
  'prefix-${ORDERS_SERVICE_CLIENT_SECRET}',
  '[orders_service_client_secret]',
  'replace-with-the-real-client-secret',
])('%s is a placeholder', (value) => {
  expect(() => check({ secret: value })).toThrow('secret is a placeholder');
});

test('a random secret may start with the same signs', () => {
  for (const secret of ['$aB3dE5fG7hI9jK1lM3nO5pQ7r', '__aB3dE5fG7hI9jK1lM3nO5pQ7r', '<aB3dE5fG7hI9jK1lM3nO5pQ7r']) {
    expect(check({ secret }).credential.secrets).toHaveLength(1);
  }
  expect(() => check({ clientId: '{{client_id}}' })).toThrow('client_id is a placeholder');
});

test('Cognito: a client with its flows switched off, a secret held by ARN, and the default scope', () => {
  const scope = 'default-m2m-resource-server-a1b2c3/read';
  const described = (fields) => ({
    ClientId: 'c',
    ClientSecret: OLD_SECRET,
    AllowedOAuthFlows: ['client_credentials'],
    AllowedOAuthScopes: [scope],
    ...fields,
  });
  const source = readCognitoFiles([
    saved([described({ AllowedOAuthFlowsUserPoolClient: false }), described({ ClientSecretArn: 'arn' })]),
  ]);
  expect([source.clients.length, saidBy(source)]).toEqual([
    1,
    expect.stringMatching(/go stale[^]*AllowedOAuthFlowsUserPoolClient/),
  ]);
  for (const client of [source.clients[0], { permissions: [scope] }]) {
    expect(() => check(client)).toThrow(`The permission ${scope} is not`);
  }
});

test.each([
  ['client_id,target_id\n,shop\n,other', 'row 2 has a blank client_id'],
  ['client_id,target_id\na,shop,other', 'row 2 has more cells'],
  ['client_id,target_id,enabled\na,shop,false', 'the column enabled looks like a restriction'],
])('the map %j is refused', (text, cause) => expect(() => readTargetMap(saved(text))).toThrow(cause));

test('a new merchant that differs from another only in letter case is pointed out', async () => {
  await importClients(world, [sourceClient({ targetId: 'Old-1' })]);
  const clients = ['Shop-9', 'shop-9', 'OLD-1', 'Old-1', 'alone'].map((targetId) => sourceClient({ targetId }));
  const plan = await planImport(world.store, clients, { createMerchants: true });
  expect(await findLookAlikes(world.store, plan)).toEqual([
    ['shop-9', 'Shop-9'],
    ['OLD-1', 'Old-1'],
  ]);
});
