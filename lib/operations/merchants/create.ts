import type { Actor } from '../../domain/audit/actors';
import { assertClaimsFit, hasClaims, type Claims } from '../../domain/tokens/claims';
import { randomText } from '../../domain/credentials/identifiers';
import { blankMerchant, type Merchant } from '../../domain/merchants/merchant';
import { cleanName, cleanTargetId } from '../../domain/merchants/names';
import { Refusal } from '../../primitives/errors';
import { retryIfOvertaken } from '../../store/changes';
import { ALL_MERCHANTS } from '../../store/item-keys';
import { changeMerchant, findEvenIfDeleted, getMerchant } from '../../store/merchant-item';
import { listingAhead } from '../../store/merchant-lists';
import type { Store } from '../../store/table';

export interface MerchantRequest {
  name: string;
  targetId?: string;
  claims?: Claims;
  /** Random. A second request with the same one makes nothing new. */
  requestId?: string;
}

/** Returns the merchant that has the target ID, which is another's if its `requestId` differs. */
function addUnlessTaken(
  store: Store,
  actor: Actor,
  wanted: Pick<Merchant, 'targetId' | 'name' | 'claims' | 'requestId'>,
): Promise<Merchant> {
  const { targetId, name, claims, requestId } = wanted;
  return retryIfOvertaken(async () => {
    const existing = await findEvenIfDeleted(store, targetId);
    if (existing) {
      return existing;
    }
    const ahead = listingAhead(store, ALL_MERCHANTS, targetId);
    const after = hasClaims(claims) ? { claims } : undefined;
    const record = { actor, action: 'merchant.created', subject: targetId, detail: name, after } as const;
    await changeMerchant(store, blankMerchant(targetId, '', store.now()), { name, claims, requestId }, record, {
      ahead,
    });
    return getMerchant(store, targetId);
  });
}

export async function createMerchant(store: Store, actor: Actor, request: MerchantRequest): Promise<Merchant> {
  const { claims = {}, requestId = randomText(16) } = request;
  const targetId = cleanTargetId(request.targetId ?? `m_${requestId.toLowerCase()}`);
  assertClaimsFit(claims);
  const merchant = await addUnlessTaken(store, actor, { targetId, name: cleanName(request.name), claims, requestId });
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
