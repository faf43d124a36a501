import type { PlanSettings } from '../../domain/plans/plan';
import { Refusal } from '../../primitives/errors';
import { suggest } from '../../primitives/suggest';
import type { Store } from '../../store/table';
import type { Platform } from '../credentials/grants';
import { listMerchants } from './list';

/** Null, which puts a merchant on the default, is allowed even when there are no plans. */
export async function assertPlanOffered({ offer }: Platform, name: string | null | undefined): Promise<void> {
  if (typeof name !== 'string') {
    return;
  }
  const { plans } = await offer.readPlans();
  if (!plans) {
    throw new Refusal('invalid', 'This deployment has no plans. Set the plans prop first.', 'plan');
  }
  if (!Object.hasOwn(plans, name)) {
    throw new Refusal('invalid', `There is no plan ${name.slice(0, 40)}. ${suggest(name, Object.keys(plans))}`, 'plan');
  }
}

/** How many merchants have each name, one that has left the props too. A merchant with none counts for the default. */
export async function countMerchantsByPlan(
  store: Store,
  { defaultPlan }: PlanSettings,
  onRead?: (count: number) => void,
): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  for await (const merchant of listMerchants(store)) {
    const name = merchant.plan ?? defaultPlan;
    if (name !== undefined) {
      counts.set(name, (counts.get(name) ?? 0) + 1);
    }
    onRead?.(1);
  }
  return counts;
}
