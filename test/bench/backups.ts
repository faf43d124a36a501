/** The two commands, from one real `dev` into another, with 10,000 and with 100,000 credentials. */
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { newSecret } from '../../lib/domain/credentials/credential';
import { blankCredential } from '../../lib/domain/credentials/settings';
import { CLIENT_ID, newIdentifier, randomText } from '../../lib/domain/credentials/identifiers';
import { blankMerchant } from '../../lib/domain/merchants/merchant';
import { LOCAL_AWS, LOCAL_TABLE } from '../../lib/local/environment';
import { putItems } from '../../lib/store/backup/table-access';
import { encodeCredential } from '../../lib/store/credential-item';
import { sortableTime } from '../../lib/store/index/pointers';
import { auditPartition } from '../../lib/store/item-keys';
import { encodeMerchant } from '../../lib/store/merchant-item';
import { CLI, run, startDev } from '../support/processes';
import { PERMISSIONS, REPORT_MEMORY, reportedMegabytes } from './stage';
import { rounded } from './statistics';

const [ACTOR, A_MERCHANT] = ['operator:bench', 10];

/** A merchant in the stored format, with its credentials and a record of each. */
function storedItems(targetId, at) {
  const clientIds = Array.from({ length: A_MERCHANT }, () => newIdentifier(CLIENT_ID));
  const records = [['merchant.created', targetId], ...clientIds.map((id) => ['credential.created', id])].map(
    ([action, subject]) => {
      return {
        pk: auditPartition(targetId),
        sk: sortableTime(at) + randomText(16),
        v: 1,
        at,
        actor: ACTOR,
        action,
        subject,
      };
    },
  );
  const credentials = clientIds.map((clientId) => {
    const fields = { permissions: PERMISSIONS, secrets: [newSecret(at).secret], suspended: false, statusVersion: 0 };
    return encodeCredential({ ...blankCredential(clientId, targetId, at), ...fields });
  });
  const roster = clientIds.map((clientId, index) => ({ clientId, name: `Key ${index}`, createdBy: ACTOR }));
  const merchant = { ...blankMerchant(targetId, targetId, at), roster, lastChange: records.at(-1).sk };
  return [encodeMerchant(merchant), ...credentials, ...records];
}

async function measure(stage, count) {
  const start = (name) => startDev({ data: join(stage.folder, `${name}-${count}`), command: [stage.node, CLI] });
  async function timed({ data }, ...args) {
    const started = performance.now();
    const { stdout, stderr } = await run(stage.node, [
      '--import',
      REPORT_MEMORY,
      CLI,
      ...args,
      '--json',
      '--data',
      data,
    ]);
    return [
      JSON.parse(stdout),
      { seconds: rounded((performance.now() - started) / 1000), peakRssMb: reportedMegabytes(stderr) },
    ];
  }
  const [from, file] = [await start('from'), join(stage.folder, `backup-${count}.jsonl`)];
  const endpoint = JSON.parse(readFileSync(join(from.data, 'running.json'), 'utf8')).dynamoDbUrl;
  const store = { client: new DynamoDBClient({ ...LOCAL_AWS, endpoint }), table: LOCAL_TABLE };
  for (let merchant = 0; merchant < count / A_MERCHANT; merchant++) {
    await putItems(store, storedItems(`m${merchant}`, Date.now()));
  }
  const [saved, backup] = await timed(from, 'backup', '--out', file);
  await from.stop();
  const to = await start('to');
  const [{ restored }, restore] = await timed(to, 'restore', file);
  await to.stop();
  assert.deepEqual([saved.credentials, restored], [count + 1, saved.merchants + saved.credentials + saved.records]);
  return { backup, restore, fileMb: rounded(statSync(file).size / 1e6) };
}

export const measureBackups = async (stage) => ({
  with10000: await measure(stage, 10_000),
  with100000: await measure(stage, 100_000),
});
