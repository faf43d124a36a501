/** What the pages ask about plans. The rules are the domain's. */
import type { Credential } from '../../lib/domain/credentials/credential';
import { isFullAccess, namesOf } from '../../lib/domain/credentials/permissions';
import { usablePermissions, type Terms } from '../../lib/domain/credentials/terms';
import {
  planAllows,
  planOfCredential,
  planOfMerchant,
  type NamedPlan,
  type PlanRequirement,
} from '../../lib/domain/plans/plan';
import { breachesOf, type Breach } from '../../lib/domain/plans/policy';
import type { ConsoleContext } from './site';

export const planIn = (c: ConsoleContext): NamedPlan | undefined => planOfMerchant(c.env.site.settings, c.var.merchant);

export const planRequires = (c: ConsoleContext, requirement: PlanRequirement): boolean =>
  planIn(c)?.require?.includes(requirement) ?? false;

export function termsIn(c: ConsoleContext): Terms {
  const { settings } = c.env.site;
  return { catalogue: namesOf(settings.permissions), plans: settings };
}

export const breachesIn = (c: ConsoleContext, credential: Credential): Breach[] =>
  breachesOf(credential, termsIn(c), c.env.site.store.now());

/** Whether it holds all that Full access would give on its plan. */
export function hasFullAccess(c: ConsoleContext, credential: Credential): boolean {
  const { settings } = c.env.site;
  const plan = planOfCredential(settings, credential);
  const inPlan = settings.permissions.filter(({ name }) => planAllows(plan, name));
  const usable = usablePermissions(credential, termsIn(c));
  return usable.length > 0 && isFullAccess(usable, inPlan);
}

/** The granted permissions that no token has, each with the reason. */
export function unusableLabels(c: ConsoleContext, credential: Credential): string[] {
  const terms = termsIn(c);
  const usable = usablePermissions(credential, terms);
  return credential.permissions
    .filter((name) => !usable.includes(name))
    .map((name) => `${name} (${terms.catalogue.includes(name) ? 'withheld by the plan' : 'no longer offered'})`);
}

export const permissionLabels = (c: ConsoleContext, credential: Credential): string[] => [
  ...usablePermissions(credential, termsIn(c)),
  ...unusableLabels(c, credential),
];
