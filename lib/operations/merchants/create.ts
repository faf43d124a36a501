import type { Actor } from '../../domain/audit/actors';
import { differences } from '../../domain/audit/entry';
import { randomText } from '../../domain/credentials/identifiers';
import { blankMerchant, type Merchant } from '../../domain/merchants/merchant';
import { cleanTargetId } from '../../domain/merchants/names';
import { checkedDetails, type MerchantDetails } from '../../domain/merchants/settings';
import { Refusal } from '../../primitives/errors';
import { retryIfOvertaken } from '../../store/changes';
import { ALL_MERCHANTS } from '../../store/item-keys';
import { changeMerchant, findEvenIfDeleted, getMerchant } from '../../store/merchant-item';
import { listingAhead } from '../../store/merchant-lists';
import type { Store } from '../../store/table';
import type { Platform } from '../credentials/grants';
import { assertPlanOffered } from './plans';

export interface MerchantRequest extends Partial<MerchantDetails> {
  name: string;
  targetId?: string;
  /** Random. A second request with the same one makes nothing new. */
  requestId?: string;
}

/** Returns the merchant that has the target ID, which is another's if its `requestId` differs. */
function addUnlessTaken(
  store: Store,
  actor: Actor,
  targetId: string,
  details: Partial<MerchantDetails>,
  requestId: string,
): Promise<Merchant> {
  const { name, ...others } = details;
  return retryIfOvertaken(async () => {
    const existing = await findEvenIfDeleted(store, targetId);
    if (existing) {
      return existing;
    }
    const ahead = listingAhead(store, ALL_MERCHANTS, targetId);
    const blank = blankMerchant(targetId, '', store.now());
    const after = differences<typeof others>(blank, others)?.after;
    const record = { actor, action: 'merchant.created', subject: targetId, detail: name, after } as const;
    await changeMerchant(store, blank, { ...details, requestId }, record, { ahead });
    return getMerchant(store, targetId);
  });
}

export async function createMerchant(store: Platform, actor: Actor, request: MerchantRequest): Promise<Merchant> {
  const { requestId = randomText(16) } = request;
  const targetId = cleanTargetId(request.targetId ?? `m_${requestId.toLowerCase()}`);
  await assertPlanOffered(store, request.plan);
  const merchant = await addUnlessTaken(store, actor, targetId, checkedDetails(request), requestId);
  if (merchant.deletedAt !== undefined) {
    throw new Refusal(
      'conflict',
      `The target ID ${targetId} was a deleted merchant's, and is never used again.`,
      'target_id',
    );
  }
  if (merchant.requestId !== requestId) {
    throw new Refusal('conflict', `A merchant with the target ID ${targetId} already exists.`, 'target_id');
  }
  return merchant;
}
