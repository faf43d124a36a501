/** A credential made during a change is either on the roster that is read here, or is made from the changed merchant. */
import type { Actor } from '../../domain/audit/actors';
import { differences } from '../../domain/audit/entry';
import { assertClaimsFit, type Claims } from '../../domain/tokens/claims';
import { isLive } from '../../domain/credentials/credential';
import type { Merchant } from '../../domain/merchants/merchant';
import { cleanTargetId } from '../../domain/merchants/names';
import { changesCopies, checkedDetails, type MerchantSettings } from '../../domain/merchants/settings';
import { retryIfOvertaken } from '../../store/changes';
import { changeMerchant, getMerchant } from '../../store/merchant-item';
import { copyStatus } from '../../store/status-copies';
import type { Store } from '../../store/table';
import { listCredentials } from '../credentials/find';
import type { Platform } from '../credentials/grants';
import { assertPlanOffered } from './plans';

async function finishCopying(store: Store, targetId: string): Promise<Merchant> {
  const merchant = await getMerchant(store, targetId);
  if (merchant.appliedStatusVersion === merchant.statusVersion) {
    return merchant;
  }
  await copyStatus(store, merchant);
  return getMerchant(store, targetId);
}

export async function setSuspended(
  store: Store,
  actor: Actor,
  typedId: string,
  { suspended }: { suspended: boolean },
): Promise<Merchant> {
  const targetId = cleanTargetId(typedId);
  await retryIfOvertaken(async () => {
    const merchant = await getMerchant(store, targetId);
    if (merchant.suspended === suspended) {
      return;
    }
    const edits = { suspended, statusVersion: merchant.statusVersion + 1 };
    const action = suspended ? 'merchant.suspended' : 'merchant.resumed';
    const change = differences({ suspended: merchant.suspended }, { suspended });
    await changeMerchant(store, merchant, edits, { actor, action, subject: targetId, ...change });
  });
  return finishCopying(store, targetId);
}

async function assertClaimsFitEach(store: Store, merchant: Merchant, claims: Claims): Promise<void> {
  for (const credential of await listCredentials(store, merchant)) {
    if (isLive(credential, store.now())) {
      assertClaimsFit(claims, credential.claims, `The claims of ${credential.clientId}`);
    }
  }
}

export async function updateMerchant(
  store: Platform,
  actor: Actor,
  typedId: string,
  { suspended, ...request }: Partial<MerchantSettings>,
): Promise<Merchant> {
  const targetId = cleanTargetId(typedId);
  const wanted = checkedDetails(request);
  await retryIfOvertaken(async () => {
    const merchant = await getMerchant(store, targetId);
    const change = differences<typeof wanted>(merchant, wanted);
    if (!change) {
      return;
    }
    if ('plan' in change.after) {
      await assertPlanOffered(store, wanted.plan);
    }
    if (wanted.claims && 'claims' in change.after) {
      await assertClaimsFitEach(store, merchant, wanted.claims);
    }
    const edits = { ...wanted, statusVersion: merchant.statusVersion + (changesCopies(change.after) ? 1 : 0) };
    await changeMerchant(store, merchant, edits, { actor, action: 'merchant.updated', subject: targetId, ...change });
  });
  return suspended === undefined ? finishCopying(store, targetId) : setSuspended(store, actor, targetId, { suspended });
}
