/** Reads what the table has of one merchant of a backup. */
import { changesRoster } from '../../domain/audit/entry';
import { withOwnIdentities } from '../../domain/backup/merchant-rules';
import type { Merchant } from '../../domain/merchants/merchant';
import { toSeconds } from '../../primitives/time';
import { decodeIfSound, idOf, isNewer, keyOf, type MerchantItems } from '../../store/backup/items';
import { readMerchant, type Reading } from '../../store/backup/reading';
import { stepsByItem, withoutIdentities, type JudgedRecord } from '../../store/backup/records';
import { takeCensus, type Census } from '../../store/backup/table-access';
import { decodeMerchant, encodeMerchant } from '../../store/merchant-item';
import { getItems, type Item, type Store } from '../../store/table';

export interface Source {
  /** The backup's members signed in at another user pool. */
  isOtherPool?: boolean;
  /** Only a merchant that is lost, or was made again, needs this scan. One scan serves a whole restore. */
  census?: () => Promise<Census>;
}

export interface Sides {
  /** Without the revoked tokens that have lapsed. */
  backup: MerchantItems;
  table: Reading;
  /** The table's merchant, if it is sound. */
  found?: Merchant;
  /** The client IDs whose items have a newer format, or are another merchant's. */
  foreign: Set<unknown>;
  /** Both sides' records of changes that have landed. */
  landed: Item[];
  savedSteps: ReturnType<typeof stepsByItem>;
  tableSteps: ReturnType<typeof stepsByItem>;
  /** The highest `statusVersion` on the merchant's credentials in the table. */
  latestCopy: number;
  /** What the backup has, and the table lacks or has in a worse state. */
  lacking: Pick<MerchantItems, 'revocations' | 'records'>;
}

async function readTable(store: Store, file: MerchantItems, { census }: Source): Promise<Reading> {
  const targetId = idOf(file.merchant);
  const named = file.records.filter(({ action }) => changesRoster(action)).map(({ subject }) => String(subject));
  const table = await readMerchant(store, targetId, [...file.credentials.map(idOf), ...named]);
  if (decodeIfSound(table.merchant, decodeMerchant)?.createdAt === file.merchant.createdAt) {
    return table;
  }
  const held = (await (census?.() ?? takeCensus(store))).holdings.get(targetId) ?? [];
  const unread = held.filter((clientId) => !table.credentials.has(clientId));
  return unread.length > 0 ? readMerchant(store, targetId, [...table.credentials.keys(), ...unread]) : table;
}

export async function readSides(store: Store, file: MerchantItems, source: Source): Promise<Sides> {
  const table = await readTable(store, file, source);
  const found = decodeIfSound(table.merchant, decodeMerchant);
  const backup = { ...file, revocations: file.revocations.filter(({ ttl }) => Number(ttl) > toSeconds(store.now())) };
  const clientIds = new Set(table.credentials.keys());
  backup.records = source.isOtherPool ? file.records.map(withoutIdentities) : file.records;
  const saved = new Map(
    backup.records.map((record): [unknown, JudgedRecord] => [record.sk, { record, standing: 'landed' }]),
  );
  // The backup's copy of a record stands in for one that is damaged or unconfirmed.
  const judged = table.records.map((each) => (each.standing === 'landed' ? each : (saved.get(each.record.sk) ?? each)));
  const [savedSteps, tableSteps] = [stepsByItem([...saved.values()], clientIds), stepsByItem(judged, clientIds)];
  if (source.isOtherPool) {
    const own = { found, savedSteps: savedSteps(), tableSteps: tableSteps() };
    backup.merchant = encodeMerchant(withOwnIdentities(decodeMerchant(file.merchant), own, store.now()));
  }
  const isInPlace = ({ record, standing }: JudgedRecord): boolean =>
    isNewer(record) ||
    (standing === 'landed' && !record.pendingOn && (!record.unapplied || !!saved.get(record.sk)?.record.unapplied));
  const revocations = await getItems(
    store,
    backup.revocations.map(({ pk, sk }) => ({ pk: String(pk), sk: String(sk) })),
  );
  const inPlace = new Set([...revocations, ...table.records.filter(isInPlace).map(({ record }) => record)].map(keyOf));
  const isLacking = (item: Item): boolean => !inPlace.has(keyOf(item));
  const own = [...table.credentials.values()].filter((item) => item?.targetId === idOf(file.merchant));
  const isForeign = (item?: Item): boolean =>
    isNewer(item) || (typeof item?.targetId === 'string' && !own.includes(item));
  return {
    backup,
    table,
    found,
    foreign: new Set([...table.credentials].filter(([, item]) => isForeign(item)).map(([clientId]) => clientId)),
    landed: [...judged, ...saved.values()].filter(({ standing }) => standing === 'landed').map(({ record }) => record),
    savedSteps,
    tableSteps,
    latestCopy: Math.max(-1, ...own.map((item) => Number(item?.statusVersion) || 0)),
    lacking: { revocations: backup.revocations.filter(isLacking), records: backup.records.filter(isLacking) },
  };
}
