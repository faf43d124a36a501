import { PATHS } from '../../../lib/deployment/routes';
import type { Consent } from '../../../lib/domain/apps/consent';
import { canManageCredentials } from '../../../lib/domain/merchants/members';
import type { Refusal } from '../../../lib/primitives/errors';
import type { AuthorizationRequest } from '../authorization-request';
import { linksFor } from '../links';
import { Homepage, PermissionList } from './app-parts';
import { Cancel } from './consent-steps';
import { Form, Problem } from './forms';
import { Layout, type Page } from './layout';
import { Facts, Time } from './parts';
import { AskForPlan } from './plan';

const MAX_PEOPLE_NAMED = 5;

const WhomToAsk: Page = ({ c }) => {
  const emails = c.var.merchant.members
    .filter(({ role, identity }) => identity && canManageCredentials(role))
    .map(({ email }) => email)
    .slice(0, MAX_PEOPLE_NAMED);
  const whom =
    emails.length > 0 ? emails.join(' or ') : `whoever manages your account at ${c.env.site.settings.platformName}`;
  return (
    <p class="banner warning">
      Only an owner or admin can install an app. Ask {whom} to install it from the app's own site.
    </p>
  );
};

const Access: Page<{ consent: Consent }> = ({ c, consent: { installation, granted, added, removed, withheld } }) => {
  const usable = granted.filter((name) => !withheld.includes(name));
  return (
    <>
      {installation && (
        <p>
          This app is already installed.{' '}
          {added.length > 0 ? 'It now asks for more, which is marked New.' : 'It asks for nothing new.'}
        </p>
      )}
      {usable.length > 0 && (
        <section>
          <h2>It will be able to</h2>
          <PermissionList c={c} names={usable} marked={installation && added} mark="New" />
        </section>
      )}
      {removed.length > 0 && (
        <section>
          <h2>It will no longer be able to</h2>
          <PermissionList c={c} names={removed} />
        </section>
      )}
      {withheld.length > 0 && (
        <section>
          <h2>It also asks for what your plan withholds</h2>
          <PermissionList c={c} names={withheld} marked={granted} mark="Stays granted, for a plan that has it" />
          <p class="hint">
            <AskForPlan c={c} />
          </p>
        </section>
      )}
    </>
  );
};

type Props = { request: AuthorizationRequest; consent: Consent; problem?: Refusal };

export const ConsentPage: Page<Props> = ({ c, request, consent, problem }) => {
  const { merchant, member, session } = c.var;
  const { app, query, redirectUri } = request;
  const mayInstall = canManageCredentials(member.role);
  const { permissions: held = [], expiresAt } = consent.installation ?? {};
  const hidden = { request: query, agreed: consent.granted.join(' '), held: held.join(' ') };
  const forMerchant = (
    <>
      <bdi class="strong">{merchant.name}</bdi>
      <code class="below">{merchant.targetId}</code>
    </>
  );
  return (
    <Layout c={c} title={`Install ${app.name}`} switchTo={session.link ? undefined : `${PATHS.authorize}?${query}`}>
      <Form c={c} class="card stack consent" action={linksFor(merchant).install} hidden={hidden}>
        <h1>
          Install <bdi>{app.name}</bdi>?
        </h1>
        <p class="muted">
          This app asks to use the {c.env.site.settings.platformName} API for your merchant. Install it only if you
          trust its maker.
        </p>
        {problem?.message !== consent.obstacle && <Problem problem={problem} />}
        {consent.obstacle && <p class="banner danger">{consent.obstacle}</p>}
        {!mayInstall && <WhomToAsk c={c} />}
        <Facts
          facts={[
            ['For the merchant', forMerchant],
            ["The app's homepage", <Homepage app={app} />],
          ]}
        />
        <Access c={c} consent={consent} />
        <div class="actions">
          {mayInstall && !consent.obstacle && <button class="primary">Install</button>}
          <Cancel c={c} request={request} />
        </div>
        <p class="hint">
          You go on to <span class="strong">{new URL(redirectUri).origin}</span>. An app keeps its access until someone
          uninstalls it, under Settings and then Apps.
          {expiresAt !== undefined && (
            <>
              {' '}
              This installation also expires: <Time at={expiresAt} />.
            </>
          )}
        </p>
      </Form>
    </Layout>
  );
};
