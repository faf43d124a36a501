/** Finds the items that the table has lost, by what still points to them. A backup cannot hold these. */
import { PARTITIONS } from '../../deployment/table-schema';
import { isUnfinished } from '../../domain/credentials/credential';
import { inBatches } from '../../primitives/streams';
import { decodeIfSound, idOf, isCredentialItem, type MerchantItems } from '../../store/backup/items';
import { standingOf } from '../../store/backup/records';
import { scanItems } from '../../store/backup/table-access';
import { decodeWithDiagnostics } from '../../store/credential-item';
import { credentialKey, merchantKey, ONLY } from '../../store/item-keys';
import { decodeMerchant } from '../../store/merchant-item';
import { getItems, type Item, type Store } from '../../store/table';

function listedBy(item: Item | undefined): string[] {
  const merchant = decodeIfSound(item, decodeMerchant);
  return merchant && merchant.deletedAt === undefined ? merchant.roster.map(({ clientId }) => clientId) : [];
}

/** The client IDs that a merchant lists, and that have no item. */
export async function missingCredentials(store: Store, { merchant, credentials }: MerchantItems): Promise<string[]> {
  const saved = credentials.map(idOf);
  const unsaved = listedBy(merchant).filter((clientId) => !saved.includes(clientId));
  if (unsaved.length === 0) {
    return [];
  }
  const present = (await getItems(store, unsaved.map(credentialKey))).map(idOf);
  // The merchant is read again, and last, because a deletion may have begun meanwhile.
  const [latest] = await getItems(store, [merchantKey(idOf(merchant))]);
  return listedBy(latest).filter((clientId) => unsaved.includes(clientId) && !present.includes(clientId));
}

const ownerOf = (item: Item): string => (isCredentialItem(item) ? String(item.targetId) : idOf(item));

/** A change that was cut short can leave a credential or a record for a merchant that never was. */
async function provesItsMerchant(store: Store, item: Item): Promise<boolean> {
  if (!isCredentialItem(item)) {
    return (await standingOf(store, item)) === 'true';
  }
  const credential = item.sk === ONLY ? decodeIfSound(item, decodeWithDiagnostics) : undefined;
  return credential !== undefined && !isUnfinished(credential);
}

/** The target IDs that have credentials or a trail, and no item. */
export async function missingMerchants(store: Store): Promise<string[]> {
  const missing = new Set<string>();
  for (const partition of [PARTITIONS.client, PARTITIONS.audit]) {
    for await (const items of inBatches(scanItems(store, 'pk', partition), 500)) {
      const owners = [...new Set(items.map(ownerOf))];
      const present = new Set((await getItems(store, owners.map(merchantKey))).map(idOf));
      for (const item of items.filter((each) => !present.has(ownerOf(each)))) {
        if (!missing.has(ownerOf(item)) && (await provesItsMerchant(store, item))) {
          missing.add(ownerOf(item));
        }
      }
    }
  }
  return [...missing];
}
