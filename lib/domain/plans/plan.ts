/** Which plan a merchant is on, and what that plan lets a token have. */
import { OWN_HOLDERS } from '../credentials/holders';

/** What a plan can ask of each credential. */
export type PlanRequirement = 'no-secret' | 'addresses' | 'dpop';

/** A key that is left out sets no limit of its own. */
export interface Plan {
  /** The most that a token can hold. A credential keeps what it was granted, so an upgrade gives the rest back. */
  readonly permissions?: readonly string[];
  /** For each credential, from 1 to 100, in place of the service's. */
  readonly requestsPerSecond?: number;
  /** How many live credentials a merchant can make, from 1 to 100. */
  readonly maxCredentials?: number;
  /** A credential that is made or changed must expire within this many days, from 1 to 3,650. */
  readonly maxExpiryDays?: number;
  /** What a credential that is made or changed must be like. */
  readonly require?: readonly PlanRequirement[];
  /** False forbids installing a partner app. */
  readonly partnerApps?: boolean;
}

export interface NamedPlan extends Plan {
  readonly name: string;
}

export interface PlanSettings {
  /** Up to 50, by name. Only the operator sets a merchant's plan. Default: none. */
  readonly plans?: Readonly<Record<string, Plan>>;
  /** The plan of a merchant that has none, or whose plan has left `plans`. Required with `plans`. */
  readonly defaultPlan?: string;
}

/** Nothing, if there are no plans or the holder is not a merchant. `assigned` is the name that the operator set. */
export function planOf(
  { plans, defaultPlan }: PlanSettings,
  targetId: string,
  assigned: string | null,
): NamedPlan | undefined {
  if (!plans || defaultPlan === undefined || OWN_HOLDERS.has(targetId)) {
    return undefined;
  }
  const name = assigned !== null && Object.hasOwn(plans, assigned) ? assigned : defaultPlan;
  return { ...plans[name], name };
}

export const planOfMerchant = (
  settings: PlanSettings,
  merchant: { targetId: string; plan: string | null },
): NamedPlan | undefined => planOf(settings, merchant.targetId, merchant.plan);

/** Uses the credential's copy of its merchant's plan, as its tokens do. */
export const planOfCredential = (
  settings: PlanSettings,
  credential: { targetId: string; merchantPlan: string | null },
): NamedPlan | undefined => planOf(settings, credential.targetId, credential.merchantPlan);

export const planAllows = (plan: Plan | undefined, permission: string): boolean =>
  plan?.permissions?.includes(permission) ?? true;

/** The claim wins over an extra claim of the same name, so it is spread last. */
export const planClaim = (plan: NamedPlan | undefined): { plan?: string } => (plan ? { plan: plan.name } : {});
