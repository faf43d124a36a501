import { merchantKey } from './item-keys';
import { getItem, type Store } from './table';

/** Call this after storing a merchant's data, because a deletion that ran just before the write has missed that data. */
export const isDeleted = async (store: Store, targetId: string): Promise<boolean> =>
  (await getItem(store, merchantKey(targetId)))?.deletedAt !== undefined;
