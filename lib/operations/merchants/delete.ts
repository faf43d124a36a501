import type { Actor } from '../../domain/audit/actors';
import { cleanTargetId } from '../../domain/merchants/names';
import { Refusal } from '../../primitives/errors';
import { retryIfOvertaken } from '../../store/changes';
import { eraseOwnedItems, eraseRemains } from '../../store/erase';
import { changeMerchant, findEvenIfDeleted, noSuchMerchant } from '../../store/merchant-item';
import { copyStatus } from '../../store/status-copies';
import type { Store } from '../../store/table';
import { setSuspended } from './update';

/** Erases a suspended merchant's credentials, members and earlier trail. A repeat finishes a run that died. */
export async function deleteMerchant(
  store: Store,
  actor: Actor,
  typedId: string,
  onErased?: (count: number) => void,
): Promise<void> {
  const targetId = cleanTargetId(typedId);
  const marked = await retryIfOvertaken(async () => {
    const merchant = await findEvenIfDeleted(store, targetId);
    if (!merchant) {
      throw noSuchMerchant(targetId);
    }
    if (merchant.deletedAt !== undefined) {
      return merchant;
    }
    if (!merchant.suspended) {
      throw new Refusal('conflict', `${targetId} is not suspended. Suspend it first: a deletion cannot be undone.`);
    }
    // Once it is marked, nothing could finish a suspension that had died.
    await copyStatus(store, merchant);
    await changeMerchant(
      store,
      merchant,
      { deletedAt: store.now() },
      { actor, action: 'merchant.deleted', subject: targetId },
    );
    return merchant;
  });
  await eraseOwnedItems(store, marked, onErased);
}

/** Leaves nothing at all. It is for the smoke test's own merchant, whose random ID needs no marker. */
export async function deleteAndFreeTargetId(store: Store, actor: Actor, targetId: string): Promise<void> {
  await setSuspended(store, actor, targetId, { suspended: true });
  await deleteMerchant(store, actor, targetId);
  await eraseRemains(store, targetId);
}
