import type { Platform } from '../operations/credentials/grants';
import { mapValues } from '../primitives/objects';

/**
 * For the credentials that `smoke` and `dev` make for themselves. These need a secret that works from anywhere, whatever
 * the default plan requires of a merchant's. Their tokens are held to the plan like any other.
 */
export function trialStore(store: Platform): Platform {
  const readPlans: Platform['offer']['readPlans'] = async () => {
    const { plans, defaultPlan } = await store.offer.readPlans();
    return { plans: plans && mapValues(plans, ({ permissions }) => ({ permissions })), defaultPlan };
  };
  return { ...store, offer: { ...store.offer, readPlans } };
}
