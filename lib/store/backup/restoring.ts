/** The writes that only a restore makes. */
import type { Credential } from '../../domain/credentials/credential';
import { OWN_HOLDERS } from '../../domain/credentials/holders';
import type { Merchant } from '../../domain/merchants/merchant';
import { toSeconds } from '../../primitives/time';
import { isUnchanged, type Change } from '../changes';
import { forgetPassedAddress } from '../credential-changes';
import { encodeState } from '../credential-item';
import { pointersTo, trailPointer, type Pointer } from '../index/pointers';
import { ALL_MERCHANTS, FIRST_FORMAT, invitationsOf, membershipsOf } from '../item-keys';
import { decodeMerchant } from '../merchant-item';
import { getItems, type Item, type Store } from '../table';
import { idOf, keyOf, type MerchantItems } from './items';
import { secretPointersIn } from './records';
import { putItems, replaceItem } from './table-access';

/** The write that puts a whole item in the place of the one that was seen, or where none was. */
export function replacing(store: Store, seen: Item | undefined, item: Item): Change['land'] {
  const isStillSo = { expression: seen ? 'attribute_exists(pk)' : 'attribute_not_exists(pk)' };
  return (id) =>
    replaceItem(store, { ...item, lastChange: id || undefined }, isUnchanged(seen?.lastChange, id, isStillSo));
}

/** A credential that gets no token until its merchant's status is copied to it. */
export const unfinishedItem = (usage: Item, wanted: Credential): Item => ({
  ...usage,
  ...encodeState(wanted),
  ...(wanted.allowedIps.length > 0 && forgetPassedAddress(wanted)),
  suspended: true,
  statusVersion: -1,
});

export function pointersOf(
  backup: MerchantItems,
  wanted: Merchant | undefined,
  credentials: Credential[],
  now: number,
): Pointer[] {
  const { targetId, members } = wanted ?? decodeMerchant(backup.merchant);
  const partitions = [
    ...(OWN_HOLDERS.has(targetId) ? [] : [ALL_MERCHANTS]),
    ...members.map(({ email, identity }) => (identity ? membershipsOf(identity) : invitationsOf(email))),
  ];
  const all: Pointer[] = [
    ...partitions.map((pk) => ({ pk, sk: targetId })),
    ...credentials.flatMap(pointersTo),
    ...backup.records.flatMap((record) => [trailPointer(targetId, String(record.sk)), ...secretPointersIn(record)]),
  ];
  const unique = new Map(all.map((pointer) => [keyOf(pointer), pointer]));
  return [...unique.values()].filter(({ ttl = Infinity }) => ttl > toSeconds(now));
}

/**
 * An existing pointer may note an expiry notice or a leak report, so it is not overwritten. A pointer to an audit
 * record notes nothing, so it is written without a read.
 */
export async function addMissingPointers(store: Store, pointers: Pointer[], newRecords: Item[]): Promise<void> {
  const needNoRead = new Set(newRecords.map((record) => keyOf(trailPointer(idOf(record), String(record.sk)))));
  const keys = pointers.filter((pointer) => !needNoRead.has(keyOf(pointer))).map(({ pk, sk }) => ({ pk, sk }));
  const present = new Set((await getItems(store, keys)).map(keyOf));
  const missing = pointers.filter((pointer) => !present.has(keyOf(pointer)));
  await putItems(
    store,
    missing.map((pointer) => ({ ...pointer, v: FIRST_FORMAT })),
  );
}
