/** Changes to merchants and credentials, with no transaction. docs/architecture.md lists the invariants that they keep. */
import { setTimeout as sleep } from 'node:timers/promises';
import { attributionOf, type Actor } from '../domain/audit/actors';
import type { AuditEntry } from '../domain/audit/entry';
import type { Delta } from '../domain/backup/facts';
import { randomText, sha256 } from '../domain/credentials/identifiers';
import { Refusal } from '../primitives/errors';
import { encodeAuditEntry } from './audit';
import { isDeleted } from './deleted';
import { deletePointers, outboxKey, putPointers, sortableTime, trailPointer, type Pointer } from './index/pointers';
import { auditPartition, FOURTH_FORMAT, SECOND_FORMAT, type ItemKey } from './item-keys';
import { allOf, deleteItem, getItem, putItem, updateItem, type Condition, type Item, type Store } from './table';

export interface Change {
  targetId: string;
  key: ItemKey;
  /** The item's `lastChange` when it was read. */
  after: string | undefined;
  /** The one conditional write, which must store the record's ID as `lastChange`. Returns whether it landed. */
  land: (recordId: string) => Promise<boolean>;
  /** What the record keeps for a restore. A change to an item that lapses, and so is in no backup, has none. */
  delta: Delta | undefined;
  /** The item's format on each side of the change. */
  formats?: { before: number; after: number };
  /** The item of the credential that the change makes, from which a restore can start. */
  makes?: Item;
  record: Omit<AuditEntry, 'id' | 'at' | 'actor' | 'onBehalfOf' | 'via'> & {
    actor: Actor;
    /** The partition of a pointer that is written ahead, where the subject does not show it. */
    pointer?: string;
  };
  /** More records of the same change. Each is true exactly when the first is. */
  further?: Change['record'][];
  ahead?: Ahead;
  /** Pointers to the credentials that it makes or changes. Its record names them, so that a deletion finds them. */
  pointers?: Pointer[];
}

/** Items that must be there before a change is. They are written after its records, by which a deletion finds them. */
export interface Ahead {
  write(): Promise<unknown>;
  /** For when the merchant turns out to have been deleted meanwhile. */
  remove(): Promise<unknown>;
}

/** Another change got in first. */
export class Overtaken extends Error {}

/** The `delta` of a further record, whose values the first record of its change keeps. */
export const PART_OF_ANOTHER = 'part';

/** Marks a record that is only there to be read. A restore, ours or 0.3.0's, draws no conclusion from such a record. */
export const NOT_FOR_RESTORE = { unapplied: true };

/** The checksum shows damage, which the delta's values have no one type to show. */
export function encodeDelta(delta: unknown): { delta: string; deltaSum: string } {
  const text = JSON.stringify(delta);
  return { delta: text, deltaSum: sha256(text).slice(0, 8) };
}

const MAX_TRIES = 40;

/** Runs an operation that reads, decides and calls `commit`, again if another change got in first. */
export async function retryIfOvertaken<T>(operation: () => Promise<T>): Promise<T> {
  for (let tries = 1; tries <= MAX_TRIES; tries++) {
    try {
      return await operation();
    } catch (error) {
      if (!(error instanceof Overtaken)) {
        throw error;
      }
      await sleep(Math.random() * Math.min(40 * tries, 500));
    }
  }
  throw new Refusal('conflict', 'Too many changes at once. Nothing was changed; try again.');
}

/** Sorts by time, and within one millisecond by the order in which a process made them. */
const newRecordId = (at: number): string =>
  [sortableTime(at), process.hrtime.bigint().toString(36).padStart(12, '0'), randomText(4)].join('');

/** That the item has had no change since it was read. Our own ID passes too, for when the SDK repeats a write. */
export function isUnchanged(after: unknown, ownId?: string, provided?: Condition): Condition {
  const parts = [after === undefined ? 'attribute_not_exists(lastChange)' : 'lastChange = :after'];
  if (provided) {
    parts.push(allOf(provided).expression);
  }
  return {
    expression: `${ownId === undefined ? '' : 'lastChange = :id OR '}${parts.join(' AND ')}`,
    values: { ...provided?.values, ':after': after, ':id': ownId },
  };
}

/**
 * 0.3.0 takes an item of format 4 for a damaged one, and its restore would mend the item without what it cannot read.
 * So the record of the change that brings in such a format has that format too, which makes the restore strict.
 */
function formatOfRecord({ formats, makes }: Change): Item {
  const raisedTo = Math.max(formats && formats.after > formats.before ? formats.after : 0, Number(makes?.v ?? 0));
  return raisedTo >= FOURTH_FORMAT ? { v: raisedTo } : {};
}

/** A record that someone else has confirmed did land, however the write was answered. */
async function isConfirmed(store: Store, record: ItemKey): Promise<boolean> {
  const item = await getItem(store, record);
  return item !== undefined && item.pendingOn === undefined;
}

/** Clears up after a change that was overtaken. Keeps its pending records: deleting a merchant uses them to find leftover items. */
async function withdraw(store: Store, { targetId, ahead, pointers = [] }: Change, records: ItemKey[]): Promise<void> {
  const keysOf = store.publishes ? [trailPointer, outboxKey] : [trailPointer];
  await deletePointers(
    store,
    records.flatMap(({ sk }) => keysOf.map((keyOf) => keyOf(targetId, sk))),
  );
  if ((ahead || pointers.length > 0) && !(await isDeleted(store, targetId))) {
    return;
  }
  await ahead?.remove();
  await deletePointers(store, pointers);
  for (const record of records) {
    await deleteItem(store, record);
  }
}

export async function commit(store: Store, change: Change): Promise<void> {
  const { targetId, key, after, record, pointers, delta, makes } = change;
  const pk = auditPartition(targetId);
  const confirm = (sk: string): Promise<boolean> =>
    updateItem(store, { pk, sk }, { pendingOn: undefined }, { expression: 'attribute_exists(pk)' });
  const at = store.now();
  const id = newRecordId(at);

  if (after) {
    await confirm(after);
  }
  const encoded = (each: Change['record']): Item => encodeAuditEntry({ ...each, ...attributionOf(each.actor), at });
  const forRestore = delta ? { ...encodeDelta(delta), makes, ...formatOfRecord(change) } : NOT_FOR_RESTORE;
  await putItem(store, { pk, sk: id }, { ...encoded(record), pendingOn: key, pointers, ...forRestore });
  const records = [{ pk, sk: id }];
  for (const each of change.further ?? []) {
    const follower = { pk, sk: newRecordId(at) };
    await putItem(store, follower, { ...encoded(each), follows: id, delta: PART_OF_ANOTHER, v: SECOND_FORMAT });
    records.push(follower);
  }
  await putPointers(store, [...records.map(({ sk }) => trailPointer(targetId, sk)), ...(pointers ?? [])]);
  for (const { sk } of store.publishes ? records : []) {
    await putItem(store, outboxKey(targetId, sk), { changes: key, after });
  }
  await change.ahead?.write();
  const landed = await change.land(id);
  if (!landed && !(await isConfirmed(store, { pk, sk: id }))) {
    await withdraw(store, change, records);
    throw new Overtaken();
  }
  store.onChange?.();
  if (!delta) {
    // The item will lapse, and then nothing could show that a pending record is true.
    await confirm(id);
    return;
  }
  // The change stands without this, and the caller may hold a new secret that must not be lost to an error.
  await confirm(id).catch(() => undefined);
}
