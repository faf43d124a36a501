/** What a backup counts, and what it says of the items that the table has lost. */
import { join } from 'node:path';
import { connect } from '../../lib/cli/connection';
import { credentialKey, merchantKey } from '../../lib/store/item-keys';
import { deleteItem } from '../../lib/store/table';
import { createCredential } from '../../lib/operations/credentials/create';
import { createMerchant } from '../../lib/operations/merchants/create';
import { useDev } from '../support/processes';
import { scratch } from '../support/tools';

const dev = useDev();

test('it counts only merchants, and names each item that is lost', async () => {
  const { store, actor } = await connect({ data: dev.data });
  const credentialOf = (targetId) => createCredential(store, actor, { targetId, name: 'Sync', permissions: 'all' });
  for (const targetId of ['lost', 'bare', 'gone']) {
    await createMerchant(store, actor, { name: targetId, targetId });
  }
  await credentialOf('lost');
  await credentialOf('_management');
  await dev.json('merchants', 'suspend', 'gone');
  await dev.json('merchants', 'delete', 'gone');
  for (const key of [merchantKey('lost'), merchantKey('bare'), credentialKey(dev.demo.clientId)]) {
    await deleteItem(store, key);
  }
  const { code, stdout, stderr } = await dev.cli('backup', '--out', join(scratch(), 'backup.jsonl'), '--json');
  expect([code, JSON.parse(stdout)]).toMatchObject([1, { merchants: 1, credentials: 1, unreadable: 0, missing: 3 }]);
  for (const named of ['The merchant lost', 'The merchant bare', `The credential ${dev.demo.clientId} of demo`]) {
    expect(stderr).toContain(named);
  }
});
