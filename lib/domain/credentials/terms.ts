import { planAllows, planOfCredential, type PlanSettings } from '../plans/plan';
import type { Credential } from './credential';
import { usesCatalogue } from './holders';

/** What a deployment offers now, which may be less than a credential was granted. */
export interface Terms {
  catalogue: readonly string[];
  plans: PlanSettings;
}

/** The granted permissions that a token can have: those still in the catalogue, and in the plan. */
export function usablePermissions(credential: Credential, { catalogue, plans }: Terms): string[] {
  if (!usesCatalogue(credential.targetId)) {
    return credential.permissions;
  }
  const plan = planOfCredential(plans, credential);
  return credential.permissions.filter((name) => catalogue.includes(name) && planAllows(plan, name));
}
