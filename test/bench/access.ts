/** `tokenwell access` on a real `dev`, with 1,000 and with 10,000 merchants. Each has a member, a guest and a credential. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { connect } from '../../lib/cli/connection';
import { newSecret } from '../../lib/domain/credentials/credential';
import { CLIENT_ID, newIdentifier, randomText } from '../../lib/domain/credentials/identifiers';
import { blankCredential } from '../../lib/domain/credentials/settings';
import { blankMerchant } from '../../lib/domain/merchants/merchant';
import { encodeAuditEntry } from '../../lib/store/audit';
import { putItems } from '../../lib/store/backup/table-access';
import { encodeCredential } from '../../lib/store/credential-item';
import { sortableTime } from '../../lib/store/index/pointers';
import { ALL_MERCHANTS, auditPartition, membershipsOf } from '../../lib/store/item-keys';
import { encodeMerchant } from '../../lib/store/merchant-item';
import { CLI, run, startDev } from '../support/processes';
import { PERMISSIONS, REPORT_MEMORY, reportedMegabytes } from './stage';
import { rounded } from './statistics';

function storedItems(targetId, at) {
  const clientId = newIdentifier(CLIENT_ID);
  const members = [{ email: `${targetId}@example.com`, role: 'owner', identity: targetId }];
  const roster = [{ clientId, name: 'Sync', createdBy: 'operator:bench' }];
  const fields = { permissions: PERMISSIONS, secrets: [newSecret(at).secret], suspended: false, statusVersion: 0 };
  const guest = { actor: 'guest@example.com', subject: 'guest@example.com', onBehalfOf: '1', detail: 'admin' };
  const signIn = encodeAuditEntry({ ...guest, at, action: 'member.signed_in' });
  return [
    encodeMerchant({ ...blankMerchant(targetId, targetId, at), members, roster }),
    encodeCredential({ ...blankCredential(clientId, targetId, at), ...fields }),
    { pk: ALL_MERCHANTS, sk: targetId, v: 1 },
    { pk: membershipsOf(targetId), sk: targetId, v: 1, signedInAt: at },
    { pk: auditPartition(targetId), sk: sortableTime(at) + randomText(16), ...signIn },
  ];
}

async function measure({ folder, node }, count) {
  const dev = await startDev({ data: join(folder, `access-${count}`), command: [node, CLI] });
  try {
    const { store } = await connect({ data: dev.data });
    for (let merchant = 0; merchant < count; merchant++) {
      await putItems(store, storedItems(`m${merchant}`, Date.now()));
    }
    const started = performance.now();
    const command = [CLI, 'access', '--format', 'csv', '--data', dev.data];
    const { stdout, stderr } = await run(node, ['--import', REPORT_MEMORY, ...command]);
    const seconds = rounded((performance.now() - started) / 1000);
    assert.equal(stdout.match(/^m\d+,/gm)?.length, 3 * count);
    return { seconds, peakRssMb: reportedMegabytes(stderr) };
  } finally {
    await dev.stop();
  }
}

export const measureAccess = async (stage, [few, many] = [1000, 10_000]) => ({
  [`with${few}`]: await measure(stage, few),
  [`with${many}`]: await measure(stage, many),
});
