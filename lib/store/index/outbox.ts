/** The events that have yet to be published. */
import type { TrailEntry } from '../../domain/audit/entry';
import { Fields } from '../../primitives/stored-fields';
import { decodeAuditEntry, isTrueRecord } from '../audit';
import { auditPartition, NEWEST_FORMAT, keyIn } from '../item-keys';
import { deleteItem, getItem, queryItems, updateItem, type Item, type Store } from '../table';
import { OUTBOX, outboxKey, wordsOf } from './pointers';

export const outboxEntries = (store: Store): AsyncGenerator<Item> => queryItems(store, OUTBOX, { pageSize: 500 });

/** The entry's audit record if its change has landed. A change cannot land once its item has moved on. */
async function recordOf(store: Store, entry: Item): Promise<Item | 'under way' | 'never'> {
  const [id = '', targetId = ''] = wordsOf(entry);
  const fields = Fields.ofVersion(NEWEST_FORMAT, entry, 'event');
  const changed = fields.object('changes');
  // The item is read first: if it had moved on by then, what the record says next is final.
  const item = await getItem(store, keyIn(changed));
  const record = await getItem(store, { pk: auditPartition(targetId), sk: id });
  if (record && (await isTrueRecord(store, record))) {
    return record;
  }
  return record && item?.lastChange === fields.optionalString('after') ? 'under way' : 'never';
}

/** An erasure may have put a copy of the record there meanwhile. */
async function dropUnlessKept(store: Store, { sk }: Item): Promise<void> {
  await deleteItem(store, { pk: OUTBOX, sk: String(sk) }, 'attribute_not_exists(kept)');
}

/** What to publish for the entry, if anything yet. It waits for a writer however slow, and clears what can never land. */
export async function dueEntry(store: Store, entry: Item): Promise<TrailEntry | undefined> {
  const record = (entry.kept as Item | undefined) ?? (await recordOf(store, entry));
  if (record === 'never') {
    await dropUnlessKept(store, entry);
  }
  return typeof record === 'string' ? undefined : decodeAuditEntry(record);
}

export async function markPublished(store: Store, { targetId, id }: TrailEntry): Promise<void> {
  await deleteItem(store, outboxKey(targetId, id));
}

/** Before a merchant's trail is erased, each event that has yet to go out takes a copy of its record. */
export async function keepEvents(store: Store, targetId: string): Promise<void> {
  for await (const entry of outboxEntries(store)) {
    if (wordsOf(entry)[1] !== targetId || entry.kept) {
      continue;
    }
    const record = store.publishes ? await recordOf(store, entry) : 'never';
    if (typeof record === 'string') {
      await dropUnlessKept(store, entry);
    } else {
      const kept = { ...record, pointers: undefined, delta: undefined, deltaSum: undefined, makes: undefined };
      await updateItem(store, { pk: OUTBOX, sk: String(entry.sk) }, { kept }, { expression: 'attribute_exists(pk)' });
    }
  }
}
