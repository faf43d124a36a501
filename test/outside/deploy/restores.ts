/** The two procedures of docs/backup.md: a restore on the live table, and a move to another deployment. */
import {
  DeleteItemCommand,
  DeleteTableCommand,
  DynamoDBClient,
  RestoreTableToPointInTimeCommand,
  UpdateItemCommand,
  waitUntilTableExists,
} from '@aws-sdk/client-dynamodb';
import { marshall } from '@aws-sdk/util-dynamodb';
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { credentialKey, merchantKey } from '../../../lib/store/item-keys';

const makeCredential = (service, name) =>
  service.tokenwell('credentials', 'create', '--target', 'shop', '--name', name, '--full-access');

export async function restoreInPlace({ step, folder }, service, file) {
  await step('a point-in-time restore mends the live table, and undoes no revocation', async () => {
    const client = new DynamoDBClient();
    const [{ TableName }, out] = [service.outputs, join(folder, 'point-in-time.jsonl')];
    const [damaged, revoked] = [await makeCredential(service, 'Damaged'), await makeCredential(service, 'Ended')];
    const copy = { TableName: `${TableName}-restored` };
    // On AWS the latest time that can be restored is about five minutes ago.
    await service.place.waitForRecoveryPoint();
    await client.send(
      new RestoreTableToPointInTimeCommand({
        SourceTableName: TableName,
        TargetTableName: copy.TableName,
        UseLatestRestorableTime: true,
      }),
    );
    await waitUntilTableExists({ client, minDelay: 1, maxWaitTime: 3600 }, copy);
    try {
      await service.tokenwell('backup', '--table', copy.TableName, '--out', out);
    } finally {
      await client.send(new DeleteTableCommand(copy));
    }

    await service.tokenwell('credentials', 'revoke', revoked.client_id);
    for (const key of [merchantKey('shop'), credentialKey(revoked.client_id)]) {
      await client.send(new DeleteItemCommand({ TableName, Key: marshall(key) }));
    }
    await client.send(
      new UpdateItemCommand({
        TableName,
        Key: marshall(credentialKey(damaged.client_id)),
        UpdateExpression: 'REMOVE createdAt',
      }),
    );
    await assert.rejects(service.tokenFor(damaged), /went wrong/);

    const [{ restored }] = await Promise.all([service.tokenwell('restore', out), service.tokenFor(file)]);
    assert.equal(restored, 3);
    await service.tokenFor(damaged);
    await assert.rejects(service.tokenFor(revoked), /revoked/);
  });
}

export async function move({ step, folder, onEmulator }, from, to, file) {
  await step('a backup moves to another deployment, where the secret works and a member is invited again', async () => {
    const out = join(folder, 'move.jsonl');
    // On a real account this would send an email.
    const invite = onEmulator ? ['--invite'] : [];
    await (onEmulator &&
      from.tokenwell('members', 'invite', 'owner@example.com', '--target', 'shop', '--role', 'owner'));
    await from.tokenwell('backup', '--out', out);
    const { notes, emailed } = await to.tokenwell('restore', out, ...invite);
    // `smoke` has made the list of management credentials on both sides, so those two are joined.
    const named = [...new Set(notes.map(({ subject }) => subject))];
    assert.deepEqual([named, emailed], [['_management'], onEmulator ? 1 : undefined]);
    assert.equal((await to.whoami(await to.tokenFor(file))).target_id, 'shop');
    assert.deepEqual(
      await to.tokenwell('audit', '--target', 'shop'),
      await from.tokenwell('audit', '--target', 'shop'),
    );
    assert.equal((await to.tokenwell('restore', out)).restored, 0);
  });
}
