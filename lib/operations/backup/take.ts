import { inBatches } from '../../primitives/streams';
import type { MerchantItems } from '../../store/backup/items';
import { readMerchant } from '../../store/backup/reading';
import { toSave, type LeftOut } from '../../store/backup/saving';
import { takeCensus } from '../../store/backup/table-access';
import type { Store } from '../../store/table';

const MERCHANTS_AT_ONCE = 8;

/** Every merchant, the markers of deleted ones, and the platform's own credentials. It writes nothing. */
export async function* takeBackup(store: Store, leftOut: LeftOut): AsyncGenerator<MerchantItems> {
  const { holdings, revocations } = await takeCensus(store);
  for await (const batch of inBatches(holdings, MERCHANTS_AT_ONCE)) {
    const read = batch.map(async ([targetId, clientIds]) => ({
      targetId,
      ...(await readMerchant(store, targetId, clientIds)),
    }));
    for (const { targetId, merchant, ...reading } of await Promise.all(read)) {
      const saved = merchant && toSave(merchant, reading, revocations, leftOut);
      yield* saved ? [saved] : [];
      // A smoke test's merchant may have come and gone meanwhile, and left nothing.
      if (!merchant && (reading.records.length > 0 || [...reading.credentials.values()].some(Boolean))) {
        leftOut.missing(`The merchant ${targetId}, without which its credentials and trail cannot be saved,`);
      }
    }
  }
}
