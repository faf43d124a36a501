/** The checks of the `plans` and `defaultPlan` props. */
import { MAX_EXPIRES_IN } from '../domain/credentials/credential';
import { choosePermissions, namesOf, retiredIn, type Permission } from '../domain/credentials/permissions';
import { MAX_LIVE_CREDENTIALS } from '../domain/credentials/roster';
import type { Plan, PlanSettings } from '../domain/plans/plan';
import { REQUIREMENTS } from '../domain/plans/policy';
import { Refusal } from '../primitives/errors';
import { isRecord } from '../primitives/json';
import { mapValues } from '../primitives/objects';
import { suggest } from '../primitives/suggest';
import { DAY } from '../primitives/time';
import { listOf, object, oneOf, text, trueOrFalse, wholeNumber, type Validator } from '../primitives/validators';

const MAX_PLANS = 50;
const PLAN_NAME = /^[A-Za-z0-9][\w.-]{0,31}$/;
const PLAN_NAME_FORM = '1 to 32 letters, digits, dots, dashes or underscores, starting with a letter or a digit';

export const requestsPerSecond = wholeNumber(1, 100);
export const planName = text(PLAN_NAME, PLAN_NAME_FORM);

const PLAN_VALIDATORS: Record<keyof Plan, Validator> = {
  permissions: listOf(text(/./, 'a name'), 250),
  requestsPerSecond,
  maxCredentials: wholeNumber(1, MAX_LIVE_CREDENTIALS),
  maxExpiryDays: wholeNumber(1, MAX_EXPIRES_IN / DAY),
  require: listOf(oneOf(...Object.keys(REQUIREMENTS)), 10),
  partnerApps: trueOrFalse,
};

function problemOfPlan(name: string, plan: unknown): string | undefined {
  if (!PLAN_NAME.test(name)) {
    return `has the name "${name.slice(0, 40)}". A plan's name is ${PLAN_NAME_FORM}`;
  }
  // A lookup that missed must not lift a limit.
  const unset = isRecord(plan) ? Object.keys(plan).find((key) => plan[key] === undefined) : undefined;
  const problem = object(PLAN_VALIDATORS)(plan) ?? (unset && `${unset} is undefined. Leave it out for no limit`);
  return problem && `${name} ${problem}`;
}

export const plansProblem: Validator = (plans) => {
  const entries = isRecord(plans) ? Object.entries(plans) : [];
  if (entries.length === 0 || entries.length > MAX_PLANS) {
    return `must be an object with 1 to ${MAX_PLANS} plans, by name`;
  }
  return entries.map(([name, plan]) => problemOfPlan(name, plan)).find(Boolean);
};

function permissionsOfPlan(name: string, typed: readonly string[], catalogue: readonly Permission[]): string[] {
  const refusal = (problem: string): Refusal =>
    new Refusal('invalid', `Tokenwell: plans ${name} permissions: ${problem}`);
  let chosen: string[];
  try {
    chosen = choosePermissions(typed, namesOf(catalogue));
  } catch (error) {
    throw refusal((error as Error).message);
  }
  const retired = retiredIn(catalogue);
  if (chosen.every((each) => retired.includes(each))) {
    throw refusal('Each one is retired, so its merchants could make no credential.');
  }
  return chosen;
}

const resolvePlan = (name: string, plan: Plan, catalogue: readonly Permission[]): Plan => ({
  ...plan,
  permissions: plan.permissions && permissionsOfPlan(name, plan.permissions, catalogue),
  require: plan.require && [...new Set(plan.require)],
});

/** Checks the plans against each other and the catalogue, and spells each permission as the catalogue does. */
export function resolvePlans({ plans, defaultPlan }: PlanSettings, catalogue: readonly Permission[]): PlanSettings {
  if (!plans && defaultPlan === undefined) {
    return {};
  }
  if (!plans || defaultPlan === undefined) {
    throw new Refusal('invalid', `Tokenwell: ${plans ? 'plans needs defaultPlan' : 'defaultPlan needs plans'}.`);
  }
  if (!Object.hasOwn(plans, defaultPlan)) {
    const hint = suggest(defaultPlan, Object.keys(plans));
    throw new Refusal('invalid', `Tokenwell: defaultPlan ${defaultPlan} is not in plans. ${hint}`);
  }
  return { plans: mapValues(plans, (plan, name) => resolvePlan(name, plan, catalogue)), defaultPlan };
}
