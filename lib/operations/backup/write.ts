/**
 * The merchant goes first, so that a deletion finds all the rest. Revoked tokens go before their credentials, and an
 * item before the records that tell of it. A credential gets no token until it has its merchant's status. If a run dies
 * at any step, the next run continues from there.
 */
import type { Actor } from '../../domain/audit/actors';
import { CREDENTIAL_FACTS } from '../../domain/backup/credential-facts';
import { MERCHANT_FACTS } from '../../domain/backup/merchant-facts';
import type { Credential } from '../../domain/credentials/credential';
import type { Merchant } from '../../domain/merchants/merchant';
import { mapInBatches } from '../../primitives/streams';
import { idOf } from '../../store/backup/items';
import { addMissingPointers, pointersOf, replacing, unfinishedItem } from '../../store/backup/restoring';
import { putItems } from '../../store/backup/table-access';
import { commit, Overtaken, type Change } from '../../store/changes';
import { credentialWrite } from '../../store/credential-changes';
import { formatOf } from '../../store/credential-item';
import { eraseOwnedItems } from '../../store/erase';
import { deletePointers, pointersTo } from '../../store/index/pointers';
import { credentialKey, FIRST_FORMAT, merchantKey } from '../../store/item-keys';
import { encodeMerchant, findEvenIfDeleted, formatOfMerchant } from '../../store/merchant-item';
import { copyStatus, copyStatusTo } from '../../store/status-copies';
import type { Store } from '../../store/table';
import { recordsToCopy, type Plan } from './plan';
import { overruled, type Planned } from './plan-item';

const AT_ONCE = 10;

/**
 * A version that one side already had keeps its own last change. Any other version gets a new audit record from the
 * restore.
 */
async function writeItem<T>(
  store: Store,
  { lineage, item }: Planned<T>,
  change: Omit<Change, 'after' | 'delta'>,
): Promise<void> {
  if (typeof lineage !== 'string') {
    const after = typeof item?.lastChange === 'string' ? item.lastChange : undefined;
    await commit(store, { ...change, after, delta: lineage });
  } else if (!(await change.land(lineage))) {
    throw new Overtaken();
  }
}

function writeMerchant(store: Store, actor: Actor, planned: Planned<Merchant>, latestCopy: number): Promise<void> {
  const { found, wanted, item } = planned;
  const { targetId } = wanted;
  // Higher than the version of every copy in the table, so that this status replaces them all.
  const statusVersion = Math.max(wanted.statusVersion, latestCopy) + 1;
  const appliedStatusVersion = latestCopy < 0 ? statusVersion : statusVersion - 1;
  return writeItem(store, planned, {
    targetId,
    key: merchantKey(targetId),
    land: replacing(store, item, encodeMerchant({ ...wanted, statusVersion, appliedStatusVersion })),
    formats: { before: found ? formatOfMerchant(found) : FIRST_FORMAT, after: formatOfMerchant(wanted) },
    record: { actor, action: 'merchant.restored', subject: targetId, ...overruled(MERCHANT_FACTS, planned) },
  });
}

function writeCredential(store: Store, actor: Actor, planned: Planned<Credential>): Promise<void> {
  const { found, wanted, item, usage } = planned;
  return writeItem(store, planned, {
    targetId: wanted.targetId,
    key: credentialKey(wanted.clientId),
    land: found ? credentialWrite(store, found, wanted) : replacing(store, item, unfinishedItem(usage, wanted)),
    formats: { before: found ? formatOf(found) : FIRST_FORMAT, after: formatOf(wanted) },
    record: { actor, action: 'credential.restored', subject: wanted.clientId, ...overruled(CREDENTIAL_FACTS, planned) },
    pointers: [found ?? wanted, wanted].flatMap(pointersTo),
  });
}

export async function carryOutRestore(store: Store, actor: Actor, plan: Plan): Promise<void> {
  const { merchant, credentials, backup, lacking } = plan;
  const pointers = pointersOf(
    backup,
    merchant?.wanted,
    credentials.map(({ wanted }) => wanted),
    store.now(),
  );
  if (merchant?.outcome === 'restored') {
    await writeMerchant(store, actor, merchant, plan.latestCopy);
  }
  if (merchant && merchant.wanted.deletedAt === undefined) {
    const restored = credentials.filter(({ outcome }) => outcome === 'restored');
    const listed = restored.filter(({ wanted }) =>
      merchant.wanted.roster.some(({ clientId }) => clientId === wanted.clientId),
    );
    await putItems(store, lacking.revocations);
    await mapInBatches(listed, AT_ONCE, (each) => writeCredential(store, actor, each));
    await putItems(store, recordsToCopy(plan));
    // These credentials are not on the roster, so a deletion can find them only by their records, which are written
    // first.
    await mapInBatches(
      restored.filter((each) => !listed.includes(each)),
      AT_ONCE,
      (each) => writeCredential(store, actor, each),
    );
    await addMissingPointers(store, pointers, recordsToCopy(plan));
  }
  const standing = merchant ? await findEvenIfDeleted(store, idOf(backup.merchant)) : plan.found;
  if (standing && standing.deletedAt === undefined) {
    const behind = credentials.filter(({ found }) => (found?.statusVersion ?? -1) < standing.statusVersion);
    await mapInBatches(behind, AT_ONCE, ({ wanted }) => copyStatusTo(store, wanted.clientId, standing));
    if (standing.appliedStatusVersion < standing.statusVersion) {
      await copyStatus(store, standing);
    }
  } else if (standing && backup.merchant.deletedAt === undefined) {
    // The merchant is deleted in the table, but the deletion may have missed what this run, or a run that died, wrote
    // after it.
    await deletePointers(store, pointers);
    const roster = backup.credentials.map((item) => ({ clientId: idOf(item), name: '', createdBy: '' }));
    await eraseOwnedItems(store, { ...standing, roster: [...standing.roster, ...roster] });
  }
}
