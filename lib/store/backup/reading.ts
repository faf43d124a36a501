/** Reads one merchant's items and trail as they were at one moment, while changes go on. */
import { changesRoster } from '../../domain/audit/entry';
import { collect, mapInBatches } from '../../primitives/streams';
import { auditPartition, credentialKey, merchantKey } from '../item-keys';
import { decodeMerchant } from '../merchant-item';
import { getItems, queryItems, type Item, type Store } from '../table';
import { decodeIfSound, idOf, isCredentialItem } from './items';
import { judgeRecord, type JudgedRecord } from './records';

const MAX_TRIES = 10;

/** The items are as they are stored, sound or not. */
export interface Reading {
  merchant?: Item;
  /** By client ID: each that was asked for, or that the roster or the trail names. Its item may be missing. */
  credentials: Map<string, Item | undefined>;
  records: JudgedRecord[];
}

/** The trail is read first, so that the items are never older than the trail. */
async function readOnce(store: Store, targetId: string, asked: string[]): Promise<Reading> {
  const trail = await collect(queryItems(store, auditPartition(targetId)));
  const records = await mapInBatches(trail, 25, (record) => judgeRecord(store, record));
  const named = records.filter(({ record, standing }) => standing === 'landed' && changesRoster(record.action));
  const clientIds = new Set([...asked, ...named.map(({ record }) => String(record.subject))]);
  const items = await getItems(store, [merchantKey(targetId), ...[...clientIds].map(credentialKey)]);
  const merchant = items.find((item) => !isCredentialItem(item));
  const listed = decodeIfSound(merchant, decodeMerchant)?.roster.map(({ clientId }) => clientId) ?? [];
  items.push(...(await getItems(store, listed.filter((clientId) => !clientIds.has(clientId)).map(credentialKey))));
  const byId = new Map(items.filter(isCredentialItem).map((item) => [idOf(item), item]));
  return { merchant, credentials: new Map([...clientIds, ...listed].map((id) => [id, byId.get(id)])), records };
}

/** The changes that the items show and the trail does not. */
function changesAhead({ merchant, credentials, records }: Reading): string {
  const landed = new Set(records.filter(({ standing }) => standing === 'landed').map(({ record }) => record.sk));
  const latest = [merchant, ...credentials.values()].map((item) => item?.lastChange);
  return latest.filter((id) => id !== undefined && !landed.has(id)).join();
}

/** If two reads miss the same audit record, that record is lost, and reading again would not help. */
export async function readMerchant(store: Store, targetId: string, clientIds: string[] = []): Promise<Reading> {
  let reading = await readOnce(store, targetId, clientIds);
  let gap = '';
  for (let tries = 1; tries < MAX_TRIES && ![gap, ''].includes(changesAhead(reading)); tries++) {
    gap = changesAhead(reading);
    reading = await readOnce(store, targetId, clientIds);
  }
  return reading;
}
