/** How the table's trail of a merchant differs from the backup's. */
import { isEnding, worstCaseOf, type Step } from '../../domain/backup/replay';
import { collect } from '../../primitives/streams';
import { decodeIfSound, idOf, isNewer, keyOf, type MerchantItems } from '../../store/backup/items';
import { decodeStep, standingOf } from '../../store/backup/records';
import { auditPartition } from '../../store/item-keys';
import { queryItems, type Item, type Store } from '../../store/table';

export interface History {
  /** What the table has recorded and the backup's items have not been through, the oldest first. */
  later: Step[];
  /** What the backup has recorded and the table has not. */
  unknown: Step[];
  /** The records that the backup's items have been through. */
  savedIds: Set<unknown>;
  /** The table's records that are sound or of a newer format, by key. */
  stored: Map<string, Item>;
}

async function stepsOf(store: Store, record: Item, clientIds: string[]): Promise<Step[]> {
  switch (await standingOf(store, record)) {
    case 'true':
      return [decodeStep(record)];
    case 'in doubt':
      return [decodeStep(record)].filter(isEnding);
    case 'unreadable':
      return [worstCaseOf({ id: String(record.sk), subject: String(record.subject), at: store.now() }, clientIds)];
    case 'false':
      return [];
  }
}

export async function readHistory(store: Store, backup: MerchantItems): Promise<History> {
  const trail = await collect(queryItems(store, auditPartition(idOf(backup.merchant))));
  const savedIds = new Set(backup.records.filter(({ unapplied }) => !unapplied).map(({ sk }) => sk));
  const later: Step[] = [];
  for (const record of trail.filter(({ sk, unapplied }) => !savedIds.has(sk) && !unapplied)) {
    later.push(...(await stepsOf(store, record, backup.credentials.map(idOf))));
  }
  const sound = trail.filter((record) => isNewer(record) || decodeIfSound(record, decodeStep));
  const stored = new Map(sound.map((record) => [keyOf(record), record]));
  const unknown = backup.records.filter((record) => !stored.has(keyOf(record))).map(decodeStep);
  return { later, unknown, savedIds, stored };
}
