/** The rules that a plan sets for credentials. Making, changing and showing a credential are loops over one table. */
import { isRangeWithin, isVastRange } from '../../primitives/addresses';
import { Refusal } from '../../primitives/errors';
import { DAY } from '../../primitives/time';
import { isLive, type Credential } from '../credentials/credential';
import type { Terms } from '../credentials/terms';
import { planAllows, planOfCredential, type NamedPlan, type Plan, type PlanRequirement } from './plan';

/** The keys of a plan that one credential can break. */
export const POLICY_KEYS = ['permissions', 'maxExpiryDays', 'require', 'partnerApps'] as const satisfies (keyof Plan)[];
export type PolicyKey = (typeof POLICY_KEYS)[number];

interface Rule {
  key: PolicyKey;
  /** The request's field, for a refusal. */
  field: string;
  isBroken: (credential: Credential) => boolean;
  /** For a credential that breaks the rule: whether the change makes the breach worse. */
  isWorse: (before: Credential, after: Credential) => boolean;
  /** Completes "The plan NAME …". `before` is absent unless a change is being refused. */
  demand: (credential: Credential, before?: Credential) => string;
}

export const REQUIREMENTS: Record<PlanRequirement, Omit<Rule, 'key'>> = {
  'no-secret': {
    field: 'public_keys',
    // Even a secret that has stopped counts, because a rotation would replace it with one that works.
    isBroken: ({ secrets }) => secrets.length > 0,
    isWorse: (before) => before.secrets.length === 0,
    demand: () => 'requires a public key or a workload, and no secret',
  },
  addresses: {
    field: 'allowed_ips',
    isBroken: ({ allowedIps }) => allowedIps.length === 0 || allowedIps.some(isVastRange),
    isWorse: ({ allowedIps: before }, { allowedIps: after }) =>
      before.length > 0 &&
      (after.length === 0 || after.some((range) => isVastRange(range) && !isRangeWithin(range, before))),
    demand: () => 'requires a list of allowed addresses, with no range wider than /8, or /16 in IPv6',
  },
  dpop: {
    field: 'require_dpop',
    isBroken: ({ requireDpop }) => !requireDpop,
    isWorse: (before) => before.requireDpop,
    demand: () => 'requires tokens to be bound to a key, by the setting require_dpop',
  },
};

/** Granted, but in no token while the merchant is on this plan. */
export const withheldBy = (plan: Plan | undefined, permissions: readonly string[]): string[] =>
  permissions.filter((name) => !planAllows(plan, name));

function permissionsRule(plan: Plan): Rule {
  const newlyWithheld = ({ permissions }: Credential, before?: Credential): string[] =>
    withheldBy(plan, permissions).filter((name) => !before?.permissions.includes(name));
  return {
    key: 'permissions',
    field: 'permissions',
    isBroken: (credential) => newlyWithheld(credential).length > 0,
    isWorse: (before, after) => newlyWithheld(after, before).length > 0,
    demand: (credential, before) => `does not include ${newlyWithheld(credential, before).join(', ')}`,
  };
}

function expiryRule(days: number, now: number): Rule {
  return {
    key: 'maxExpiryDays',
    field: 'expiry',
    isBroken: ({ expiresAt = Infinity }) => expiresAt > now + days * DAY,
    isWorse: (before, after) => (after.expiresAt ?? Infinity) > (before.expiresAt ?? Infinity),
    demand: () => `requires credentials to expire within ${days} ${days === 1 ? 'day' : 'days'}`,
  };
}

const NO_APPS: Rule = {
  key: 'partnerApps',
  field: 'app_id',
  isBroken: () => true,
  isWorse: () => false,
  demand: () => 'does not include partner apps',
};

/** How an app proves itself is the platform's business with the partner, so an installation is not held to those rules. */
function rulesFor({ appId }: Credential, plan: Plan, now: number): Rule[] {
  if (appId !== undefined) {
    return [permissionsRule(plan), ...(plan.partnerApps === false ? [NO_APPS] : [])];
  }
  return [
    permissionsRule(plan),
    ...(plan.maxExpiryDays === undefined ? [] : [expiryRule(plan.maxExpiryDays, now)]),
    ...(plan.require ?? []).map((name): Rule => ({ key: 'require', ...REQUIREMENTS[name] })),
  ];
}

const brokenRules = (plan: Plan, credential: Credential, now: number): Rule[] =>
  rulesFor(credential, plan, now).filter((rule) => rule.isBroken(credential));

export interface Breach {
  key: PolicyKey;
  /** A sentence that names the plan and the rule. */
  message: string;
}

/** How a live credential falls outside its plan. It goes on working all the same. */
export function breachesOf(held: Credential, { catalogue, plans }: Terms, now: number): Breach[] {
  const plan = planOfCredential(plans, held);
  if (!plan || !isLive(held, now)) {
    return [];
  }
  // No plan can include a name that has left the catalogue, so such a name is not a breach.
  const credential = { ...held, permissions: held.permissions.filter((name) => catalogue.includes(name)) };
  return brokenRules(plan, credential, now).map(({ key, demand }) => ({
    key,
    message: `The plan ${plan.name} ${demand(credential)}.`,
  }));
}

/** Why the plan forbids making `after`, or changing `before` into it. */
export function planRefusal(
  plan: NamedPlan | undefined,
  { before, after }: { before?: Credential; after: Credential },
  now: number,
): Refusal | undefined {
  const rule = plan && brokenRules(plan, after, now).find(({ isWorse }) => !before || isWorse(before, after));
  return (
    rule && new Refusal('invalid', `The plan ${plan.name} ${rule.demand(after, before)} (${rule.key}).`, rule.field)
  );
}

export function assertWithinPlan(...change: Parameters<typeof planRefusal>): void {
  const refusal = planRefusal(...change);
  if (refusal) {
    throw refusal;
  }
}

/** How many credentials count toward `maxCredentials`. Installations do not. */
export const countOnPlan = (credentials: Credential[], now: number): number =>
  credentials.filter((each) => isLive(each, now) && each.appId === undefined).length;

export const hasRoomOnPlan = (plan: Plan | undefined, liveCount: number): boolean =>
  liveCount < (plan?.maxCredentials ?? Infinity);

/** `liveCount` leaves out the credential that is to be made. */
export function assertRoomOnPlan(plan: NamedPlan | undefined, liveCount: number): void {
  if (plan && !hasRoomOnPlan(plan, liveCount)) {
    const allowed = `${plan.maxCredentials} live ${plan.maxCredentials === 1 ? 'credential' : 'credentials'}`;
    const message = `The plan ${plan.name} allows ${allowed} (maxCredentials), and this merchant has ${liveCount}. Revoke some first, or change the plan.`;
    throw new Refusal('conflict', message);
  }
}
