import type { Merchant } from '../../domain/merchants/merchant';
import { ALL_MERCHANTS } from '../../store/item-keys';
import { listedMerchants } from '../../store/merchant-lists';
import type { Store } from '../../store/table';

export const listMerchants = (
  store: Store,
  options?: { after?: string; withDeleted?: boolean },
): AsyncGenerator<Merchant> => listedMerchants(store, ALL_MERCHANTS, options);
