import type { Merchant } from '../domain/merchants/merchant';
import { Fields } from '../primitives/stored-fields';
import { inBatches } from '../primitives/streams';
import type { Ahead } from './changes';
import { NEWEST_FORMAT } from './item-keys';
import { findMerchants } from './merchant-item';
import { deleteItem, putItem, queryItems, type Store } from './table';

/** The merchants that a pointer partition leads to, by target ID. It holds 100 of them at a time. */
export async function* listedMerchants(
  store: Store,
  partition: string,
  { after, withDeleted }: { after?: string; withDeleted?: boolean } = {},
): AsyncGenerator<Merchant> {
  for await (const pointers of inBatches(queryItems(store, partition, { after, pageSize: 1000 }), 100)) {
    const merchants = await findMerchants(
      store,
      pointers.map((pointer) => Fields.ofVersion(NEWEST_FORMAT, pointer, 'pointer').string('sk')),
    );
    const wanted = merchants.filter(({ deletedAt }) => withDeleted || deletedAt === undefined);
    yield* wanted.sort((a, b) => (a.targetId < b.targetId ? -1 : 1));
  }
}

export const listingAhead = (store: Store, partition: string, targetId: string): Ahead => ({
  write: () => putItem(store, { pk: partition, sk: targetId }),
  remove: () => deleteItem(store, { pk: partition, sk: targetId }),
});
