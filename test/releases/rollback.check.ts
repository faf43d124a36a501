/** The real 0.3.0, which lowers the `v` of any credential that it copies a status to, against an item of format 4. */
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { LOCAL_AWS } from '../../lib/local/environment';
import { isNewer } from '../../lib/store/backup/items';
import { credentialKey } from '../../lib/store/item-keys';
import { getItem, updateItem } from '../../lib/store/table';
import { call, formOf } from '../support/http';
import { startDev, succeed } from '../support/processes';
import { buildRelease } from '../support/release-build';
import { scratch } from '../support/tools';
import { credentialOf } from '../support/visitor';

let dev, store, command;

beforeAll(async () => {
  const cli = join(await buildRelease({ version: '0.3.0', commit: '0ae6732' }, scratch()), 'dist/lib/cli.mjs');
  dev = await startDev({ command: [process.execPath, cli], cwd: scratch() });
  command = async (line) =>
    JSON.parse(await succeed(process.execPath, [cli, ...line.split(' '), '--data', dev.data, '--json']));
  const { dynamoDbUrl, outputs } = JSON.parse(readFileSync(join(dev.data, 'running.json'), 'utf8'));
  store = { client: new DynamoDBClient({ ...LOCAL_AWS, endpoint: dynamoDbUrl }), table: outputs.TableName };
}, 180_000);
afterAll(() => dev.stop());

test('0.3.0 goes on refusing a credential that repeats its format among its secrets, and still suspends it', async () => {
  const create = async (name) =>
    credentialOf(await command(`credentials create --target demo --name ${name} --full-access`));
  const [unmarked, marked] = [await create('Unmarked'), await create('Marked')];
  const backup = join(scratch(), 'backup.jsonl');
  await command(`backup --out ${backup}`);
  await command(`credentials update ${marked.clientId} --claim stands=for-a-newer-setting`);
  const { lastChange } = await getItem(store, credentialKey(marked.clientId));
  await updateItem(store, { pk: 'audit#demo', sk: lastChange }, { v: 4 });
  await updateItem(store, credentialKey(unmarked.clientId), { v: 4 });
  await updateItem(store, credentialKey(marked.clientId), { v: 4, 'secrets.v': 4 });
  const statusOf = async (each) => (await call(`${dev.url}/token`, { method: 'POST', body: formOf(each) })).status;

  await command('members role viewer@example.com --target demo --role admin');
  expect([await statusOf(unmarked), await statusOf(marked)]).toEqual([200, 500]);

  await command('merchants suspend demo');
  const item = await getItem(store, credentialKey(marked.clientId));
  expect([item.suspended, isNewer(item)]).toEqual([true, true]);
  await command('merchants resume demo');
  expect(await statusOf(marked)).toBe(500);

  // It takes the item for a damaged one, and the record that it cannot read for a revocation.
  await command(`restore ${backup}`);
  expect(await statusOf(marked)).toBe(401);
});
