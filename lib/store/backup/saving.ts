/** What a backup keeps of the items that were read. */
import { decodeWithDiagnostics } from '../credential-item';
import { ERASED_FIELDS } from '../erase';
import { decodeMerchant } from '../merchant-item';
import type { Item } from '../table';
import { decodeIfSound, idOf, keyOf, type MerchantItems } from './items';
import type { Reading } from './reading';

/** Hears of each item that a backup has to leave out. */
export interface LeftOut {
  unreadable(key: string): void;
  missing(what: string): void;
}

/** The limit's windows and the last write's mark, which mean nothing a second later. `t0` is the last use. */
const FLEETING = /^(t[1-9]\d*|f\d+|mark)$/;

export function toSave(
  merchant: Item,
  { credentials, records }: Reading,
  revocations: Map<string, Item[]>,
  leftOut: LeftOut,
): MerchantItems | undefined {
  const { roster, deletedAt } = decodeIfSound(merchant, decodeMerchant) ?? {};
  if (!roster) {
    leftOut.unreadable(keyOf(merchant));
    return undefined;
  }
  const saved: MerchantItems = { merchant, credentials: [], revocations: [], records: [] };
  if (deletedAt !== undefined) {
    return { ...saved, merchant: { ...merchant, ...ERASED_FIELDS } };
  }
  for (const [clientId, item] of credentials) {
    const owner = decodeIfSound(item, decodeWithDiagnostics)?.targetId;
    if (item && owner === idOf(merchant)) {
      saved.credentials.push(Object.fromEntries(Object.entries(item).filter(([name]) => !FLEETING.test(name))));
      saved.revocations.push(...(revocations.get(clientId) ?? []));
    } else if (item && !owner) {
      leftOut.unreadable(keyOf(item));
    } else if (!item && roster.some((entry) => entry.clientId === clientId)) {
      leftOut.missing(`The credential ${clientId} of ${idOf(merchant)}`);
    }
  }
  for (const { record, standing } of records) {
    if (standing === 'landed') {
      saved.records.push({ ...record, pendingOn: undefined, follows: undefined });
    } else if (standing === 'unreadable') {
      leftOut.unreadable(keyOf(record));
    }
  }
  return saved;
}
