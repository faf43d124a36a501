/**
 * Plans can outgrow a stack output, and their names may be nobody else's business. So the output holds this digest, and the
 * metadata shows the plans to a caller who sends it. A match also proves that the stack and its functions have the same plans.
 */
import { sha256 } from '../domain/credentials/identifiers';
import type { PlanSettings } from '../domain/plans/plan';

export const PLANS_PARAMETER = 'plans';

export const plansDigest = ({ plans, defaultPlan }: PlanSettings): string | undefined =>
  plans && sha256(JSON.stringify([plans, defaultPlan]));
