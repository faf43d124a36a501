/** Each step leaves what the next run needs to find the rest. */
import { makesCredential } from '../domain/audit/entry';
import type { Merchant } from '../domain/merchants/merchant';
import type { MerchantDetails } from '../domain/merchants/settings';
import { Fields } from '../primitives/stored-fields';
import { inBatches } from '../primitives/streams';
import {
  ALL_MERCHANTS,
  auditPartition,
  credentialKey,
  NEWEST_FORMAT,
  invitationsOf,
  keyIn,
  lapsingOf,
  membershipsOf,
  merchantKey,
  SECOND_FORMAT,
} from './item-keys';
import { NOT_FOR_RESTORE } from './changes';
import { keepEvents } from './index/outbox';
import { deletePointers, pointersToItem, trailPointer } from './index/pointers';
import { eraseLapsing } from './lapsing';
import { deleteItem, getItem, queryItems, updateItem, type Item, type Store } from './table';

/** What turns a merchant's item into the marker of its deletion. */
export const ERASED_FIELDS = {
  name: '',
  members: [],
  roster: [],
  claims: undefined,
  plan: undefined,
  invitedAt: undefined,
  requestId: undefined,
  // Nothing that needed a later format is left.
  v: SECOND_FORMAT,
} satisfies Item & Record<keyof MerchantDetails, unknown>;

/** Deletes the credential's own item last: once that item is gone, another merchant may import the same ID. */
async function eraseCredential(store: Store, clientId: string, targetId: string): Promise<void> {
  const key = credentialKey(clientId);
  for await (const items of inBatches(queryItems(store, key.pk), 100)) {
    // Read after the query, so that what the query found is known to be this merchant's.
    const item = await getItem(store, key);
    if (item?.targetId !== targetId) {
      return;
    }
    // No record names the pointers that were filled in for an earlier release's item.
    await deletePointers(store, pointersToItem(item));
    for (const { sk } of items.filter(({ sk }) => sk !== key.sk)) {
      await deleteItem(store, { pk: key.pk, sk: String(sk) });
    }
  }
  await deleteItem(store, key, 'targetId = :target', { ':target': targetId });
}

/** The trail also names credentials that are on no roster, and people who were once invited or members. */
async function eraseRecord(store: Store, record: Item, targetId: string): Promise<void> {
  const fields = Fields.ofVersion(NEWEST_FORMAT, record, 'audit record');
  const [action, subject] = [fields.string('action'), fields.string('subject')];
  if (makesCredential(action)) {
    await eraseCredential(store, subject, targetId);
  }
  if (action === 'member.invited') {
    await deleteItem(store, { pk: invitationsOf(subject), sk: targetId });
  }
  if (fields.has('pointer')) {
    await deleteItem(store, { pk: fields.string('pointer'), sk: targetId });
  }
  const id = fields.string('sk');
  const named = fields.has('pointers') ? fields.objects('pointers') : [];
  await deletePointers(store, [trailPointer(targetId, id), ...named.map(keyIn)]);
  await deleteItem(store, { pk: auditPartition(targetId), sk: id });
}

/** What cuts the record of a deletion down to the target ID, the time and the actor. */
const BARE_RECORD = {
  onBehalfOf: undefined,
  delta: undefined,
  deltaSum: undefined,
  pendingOn: undefined,
  ...NOT_FOR_RESTORE,
};

/** Leaves a marker that holds the target ID, and the deletion's own record. `onErased` hears how many more things are gone. */
export async function eraseOwnedItems(
  store: Store,
  { targetId, roster, members }: Merchant,
  onErased?: (count: number) => void,
): Promise<void> {
  async function eraseEach<T>(values: AsyncIterable<T> | T[], erase: (value: T) => Promise<unknown>): Promise<void> {
    for await (const batch of inBatches(values, 25)) {
      await Promise.all(batch.map(erase));
      onErased?.(batch.length);
    }
  }
  await keepEvents(store, targetId);
  await eraseEach(roster, ({ clientId }) => eraseCredential(store, clientId, targetId));
  await eraseEach(
    members.flatMap(({ identity }) => identity ?? []),
    (identity) => deleteItem(store, { pk: membershipsOf(identity), sk: targetId }),
  );
  // The marker names the deletion that landed. The trail may also hold one that died, or that a restore undid.
  const deletionId = (await getItem(store, merchantKey(targetId)))?.lastChange;
  const pk = auditPartition(targetId);
  await eraseEach(queryItems(store, pk), (record) =>
    record.sk === deletionId && record.action === 'merchant.deleted'
      ? updateItem(store, { pk, sk: String(record.sk) }, BARE_RECORD, { expression: 'attribute_exists(pk)' })
      : eraseRecord(store, record, targetId),
  );
  await eraseEach(queryItems(store, lapsingOf(targetId)), ({ sk }) => eraseLapsing(store, targetId, String(sk)));
  await updateItem(store, merchantKey(targetId), ERASED_FIELDS, { expression: 'attribute_exists(deletedAt)' });
  await deleteItem(store, { pk: ALL_MERCHANTS, sk: targetId });
}

/** Erases what `eraseOwnedItems` leaves. */
export async function eraseRemains(store: Store, targetId: string): Promise<void> {
  for await (const record of queryItems(store, auditPartition(targetId))) {
    await eraseRecord(store, record, targetId);
  }
  await deleteItem(store, merchantKey(targetId), 'attribute_exists(deletedAt)');
}
