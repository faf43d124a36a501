/** Earlier releases wrote no pointers. Whoever first needs the index fills them in, and any other run can take over. */
import { makesCredential } from '../domain/audit/entry';
import { OWN_HOLDERS } from '../domain/credentials/holders';
import { NotReady } from '../primitives/errors';
import { isRecord } from '../primitives/json';
import { inBatches, mapInBatches } from '../primitives/streams';
import { addPointers, trailPointer, type Pointer } from '../store/index/pointers';
import { readProgress, saveProgress, type IndexProgress } from '../store/index/progress';
import { pointersToFill } from '../store/index/secret-hints';
import { ALL_MERCHANTS, auditPartition, credentialKey, merchantKey } from '../store/item-keys';
import { getItem, getItems, queryItems, type Store } from '../store/table';

const MERCHANTS_A_STEP = 20;
/** Few, because the trail's pointers share a partition with live changes. */
const MERCHANTS_AT_ONCE = 4;
const RECORDS_AT_ONCE = 100;

export interface Patience {
  /** When to give up. Default: never. */
  until?: number;
  /** Hears how many more merchants are done. */
  onFilled?: (count: number) => void;
}

const notReady = (): NotReady =>
  new NotReady('What earlier releases stored is still being indexed. Ask again: each try gets further.');

async function credentialPointers(store: Store, targetId: string, clientIds: unknown[]): Promise<Pointer[]> {
  const keys = [...new Set(clientIds)].filter((id) => typeof id === 'string').map(credentialKey);
  return (await getItems(store, keys)).filter((item) => item.targetId === targetId).flatMap(pointersToFill);
}

/**
 * Notes its progress in `records`, so that a trail of any length is finished in the end. The merchant's item may be
 * lost or damaged while its credentials still work. So the item is not decoded, and credentials that the roster lacks
 * are found from the trail.
 */
async function fillFor(store: Store, targetId: string, records: Record<string, string>, until: number): Promise<void> {
  const { roster, deletedAt } = (await getItem(store, merchantKey(targetId))) ?? {};
  if (deletedAt !== undefined) {
    return;
  }
  const listed = Array.isArray(roster) ? roster.filter(isRecord).map(({ clientId }) => clientId) : [];
  const after = Object.hasOwn(records, targetId) ? records[targetId] : undefined;
  if (after === undefined) {
    await addPointers(store, targetId, await credentialPointers(store, targetId, listed));
  }
  for await (const page of inBatches(queryItems(store, auditPartition(targetId), { after }), RECORDS_AT_ONCE)) {
    const ids = page.map(({ sk }) => String(sk));
    const unlisted = page
      .filter(({ action, subject }) => makesCredential(String(action)) && !listed.includes(subject))
      .map(({ subject }) => subject);
    await addPointers(store, targetId, [
      ...ids.map((id) => trailPointer(targetId, id)),
      ...(await credentialPointers(store, targetId, unlisted)),
    ]);
    records[targetId] = ids.at(-1) ?? '';
    if (ids.length === RECORDS_AT_ONCE && store.now() >= until) {
      throw notReady();
    }
  }
}

/** Returns only once the index is whole. If it already is, this costs one read. */
export async function fillIndex(store: Store, { until = Infinity, onFilled }: Patience = {}): Promise<void> {
  let progress = await readProgress(store);
  if (progress.isWhole) {
    return;
  }
  async function fillEach(targetIds: string[], whenDone: IndexProgress): Promise<void> {
    const { after, records = {} } = progress;
    try {
      await mapInBatches(targetIds, MERCHANTS_AT_ONCE, (targetId) => fillFor(store, targetId, records, until));
    } catch (error) {
      await saveProgress(store, { after, records });
      throw error;
    }
    progress = whenDone;
    await saveProgress(store, progress);
  }
  const merchants = queryItems(store, ALL_MERCHANTS, { after: progress.after, pageSize: 1000 });
  for await (const pointers of inBatches(merchants, MERCHANTS_A_STEP)) {
    const targetIds = pointers.map(({ sk }) => String(sk));
    await fillEach(targetIds, { after: targetIds.at(-1) });
    onFilled?.(targetIds.length);
    if (store.now() >= until) {
      throw notReady();
    }
  }
  await fillEach([...OWN_HOLDERS.keys()], { isWhole: true });
}
