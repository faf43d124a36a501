import { Hono, type MiddlewareHandler } from 'hono';
import type { Child } from 'hono/jsx';
import { PATHS } from '../../../lib/deployment/routes';
import type { Merchant } from '../../../lib/domain/merchants/merchant';
import { consentFor, installApp } from '../../../lib/operations/apps/install';
import { Refusal } from '../../../lib/primitives/errors';
import { getMerchant } from '../../../lib/store/merchant-item';
import { answerUrl, readAuthorizationRequest, type AuthorizationRequest } from '../authorization-request';
import { notFound, placeIn } from '../guards';
import { linksFor, SIGN_IN } from '../links';
import { ConsentPage } from '../pages/consent';
import { ChooseMerchantPage, FaultPage } from '../pages/consent-steps';
import { field, render, submit } from '../respond';
import { standingSession } from '../sessions';
import type { ConsoleContext, ConsoleEnv } from '../site';
import { platformSignInUrl } from '../visits';
import { manager } from './credential-forms';
import { ownMerchants } from './home';

const takesApps: MiddlewareHandler<ConsoleEnv> = (c, next) => {
  if (!c.env.site.settings.partnerApps) {
    throw notFound();
  }
  return next();
};

function toSignIn(c: ConsoleContext, { query }: AuthorizationRequest): Response {
  const to = `${PATHS.authorize}?${query}`;
  const atPlatform = c.env.site.provider ? undefined : platformSignInUrl(c, to);
  return c.redirect(atPlatform ?? `${SIGN_IN}?to=${encodeURIComponent(to)}`);
}

async function consentPage(
  c: ConsoleContext,
  request: AuthorizationRequest,
  merchant: Merchant,
  problem?: Refusal,
): Promise<Child> {
  const member = placeIn(merchant, c.var.session);
  if (!member) {
    throw notFound();
  }
  c.set('merchant', merchant);
  c.set('member', member);
  c.set('formLeavesSite', true);
  const consent = await consentFor(c.env.site.store, request, merchant);
  return <ConsentPage c={c} request={request} consent={consent} problem={problem} />;
}

export const consentRoutes = new Hono<ConsoleEnv>()
  .get(PATHS.authorize, takesApps, async (c) => {
    const { site, line } = c.env;
    const request = await readAuthorizationRequest(site, new URL(c.req.url).searchParams);
    line.clientId = request.app.clientId;
    const session = await standingSession(c);
    if (request.fault) {
      line.outcome = 'invalid';
      // RFC 9700 §4.11.2: someone who has not signed in is never redirected, or a bad request would be an open redirect.
      return session
        ? c.redirect(answerUrl(site, request, request.fault), 303)
        : render(c, <FaultPage c={c} request={request} fault={request.fault} />, 400);
    }
    if (!session) {
      return toSignIn(c, request);
    }
    c.set('session', session);
    const merchants = session.link ? [await getMerchant(site.store, session.link.targetId)] : await ownMerchants(c);
    const chosen = merchants.find(({ targetId }) => merchants.length === 1 || targetId === c.req.query('target_id'));
    return render(
      c,
      chosen ? (
        await consentPage(c, request, chosen)
      ) : (
        <ChooseMerchantPage c={c} request={request} merchants={merchants} />
      ),
    );
  })

  // The guards have checked the form's origin and token (RFC 6749 §10.12), and no page can be framed (RFC 9700 §4.16).
  .post(linksFor({ targetId: ':targetId' }).install, takesApps, manager, async (c) => {
    const { site, line } = c.env;
    const { targetId } = c.var.merchant;
    const request = await readAuthorizationRequest(site, new URLSearchParams(field(c, 'request')));
    const { app, scope, redirectUri, challenge, fault } = request;
    line.clientId = app.clientId;
    if (fault) {
      line.outcome = 'invalid';
      return render(c, <FaultPage c={c} request={request} fault={fault} />, 400);
    }
    return submit(
      c,
      async () => {
        const agreedTo = field(c, 'agreed').split(' ');
        const heldAsShown = field(c, 'held').split(' ').filter(Boolean);
        const install = { targetId, appId: app.clientId, scope, agreedTo, heldAsShown, redirectUri, challenge };
        const { code } = await installApp(site.store, c.var.member, install);
        // RFC 9700 §4.12: after a 303 the browser does not send the form on to the partner.
        return c.redirect(answerUrl(site, request, { code }), 303);
      },
      async (problem) => consentPage(c, request, await getMerchant(site.store, targetId), problem),
    );
  });
