import type { Child } from 'hono/jsx';
import type { Credential } from '../../../lib/domain/credentials/credential';
import type { NamedPlan, PlanRequirement } from '../../../lib/domain/plans/plan';
import { countOnPlan } from '../../../lib/domain/plans/policy';
import { linksFor } from '../links';
import { breachesIn, planIn } from '../plan';
import type { ConsoleContext } from '../site';
import { daysInWords } from './expiry-field';
import { Layout, type Page } from './layout';
import { capitalize, Facts } from './parts';
import { alternativesIn } from './proof-fields';

export const AskForPlan: Page = ({ c }) => {
  const { platformName, branding } = c.env.site.settings;
  const text = `Ask ${platformName} about other plans.`;
  return branding.supportUrl ? <a href={branding.supportUrl}>{text}</a> : <>{text}</>;
};

function limitsOf(c: ConsoleContext, plan: NamedPlan, liveCount: number): [string, Child][] {
  const { requestsPerSecond = c.env.site.settings.requestsPerSecond, maxCredentials, maxExpiryDays } = plan;
  const requirements: Record<PlanRequirement, [string, Child]> = {
    'no-secret': ['Proof', `${capitalize(alternativesIn(c))}, and no secret`],
    addresses: ['Addresses', 'Each credential lists those that it is used from'],
    dpop: ['Bound tokens', 'Each credential requires them (DPoP)'],
  };
  const limits: ([string, Child] | false)[] = [
    ['Token requests', `${requestsPerSecond} a second for each credential`],
    ['Credentials', maxCredentials === undefined ? `${liveCount} in use` : `${liveCount} of ${maxCredentials} in use`],
    maxExpiryDays !== undefined && ['Expiry', `Within ${daysInWords(maxExpiryDays)}`],
    ...(plan.require ?? []).map((name) => requirements[name]),
    c.env.site.settings.partnerApps && plan.partnerApps === false && ['Partner apps', 'Not included'],
  ];
  return limits.filter((limit) => limit !== false);
}

/** `credentials` are all of the merchant's. */
export const PlanSummary: Page<{ credentials: Credential[] }> = ({ c, credentials }) => {
  const plan = planIn(c);
  if (!plan) {
    return <></>;
  }
  return (
    <section class="card stack">
      <h2>Your plan: {plan.name}</h2>
      <Facts facts={limitsOf(c, plan, countOnPlan(credentials, c.env.site.store.now()))} />
      <p class="hint">
        <AskForPlan c={c} />
      </p>
    </section>
  );
};

export const OutsidePlan: Page<{ credential: Credential }> = ({ c, credential }) => {
  const breaches = breachesIn(c, credential);
  if (breaches.length === 0) {
    return <></>;
  }
  return (
    <div class="banner warning">
      <p>
        These credentials are outside your plan. That does not stop them, but a token has only the plan's permissions.
      </p>
      <ul>
        {breaches.map(({ message }) => (
          <li>{message}</li>
        ))}
      </ul>
    </div>
  );
};

export const NoRoomPage: Page<{ credentials: Credential[] }> = ({ c, credentials }) => (
  <Layout c={c} title="Generate credentials" section="credentials">
    <h1>Generate credentials</h1>
    <p class="banner warning">
      Your plan has no room for more credentials. To make room, revoke some that you no longer use.
    </p>
    <PlanSummary c={c} credentials={credentials} />
    <div class="actions">
      <a class="button" href={linksFor(c.var.merchant).credentials}>
        See your credentials
      </a>
    </div>
  </Layout>
);
