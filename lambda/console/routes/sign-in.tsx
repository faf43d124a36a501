import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { PATHS } from '../../../lib/deployment/routes';
import { describeError } from '../../../lib/domain/credentials/redaction';
import { LINK_SESSION_LIFETIME } from '../../../lib/domain/merchants/console-link';
import { isSameVisit, SESSION_LIFETIME } from '../../../lib/domain/merchants/session';
import { signInByLink } from '../../../lib/operations/console-links';
import { acceptInvitations } from '../../../lib/operations/members';
import { findSession, startSession } from '../../../lib/store/sessions';
import { noteSignIn } from '../../../lib/store/sign-ins';
import { clearCookie, readCookie, writeCookie } from '../cookies';
import { assertOwnOrigin, readOwnForm } from '../guards';
import { linksFor, MEMBER_SIGN_IN, safeReturnPath, SIGN_IN, SIGN_OUT } from '../links';
import { NeedsLinkPage, SignedOutPage, SigningOutPage, WayInPage } from '../pages/messages';
import { rememberSignIn, takeSignIn } from '../pending-sign-ins';
import { done, render } from '../respond';
import { earlierSession, endCurrentSession, standingSession } from '../sessions';
import type { ConsoleEnv } from '../site';
import { forgetVisit, lastVisit, rememberVisit, VISIT_MEMORY } from '../visits';

const REPLACED =
  'This link has replaced your earlier sign-in in this browser. Other tabs of the console now use this sign-in too.';

const signInFailed = (): HTTPException =>
  new HTTPException(401, { message: 'The sign-in was cancelled, took too long or could not be checked.' });

export const signInRoutes = new Hono<ConsoleEnv>()
  .get(SIGN_IN, async (c) => {
    const { issuer, provider } = c.env.site;
    const to = safeReturnPath(c.req.query('to'));
    if (!provider || (lastVisit(c) && !c.req.query('member'))) {
      return (await standingSession(c)) ? c.redirect(to) : render(c, <WayInPage c={c} to={to} />, 401);
    }
    // The provider will return to the issuer's host, so the cookie must be set there.
    if (c.req.header('host') !== new URL(issuer).host && !c.req.query('moved')) {
      const member = c.req.query('member') ? `&${MEMBER_SIGN_IN}` : '';
      return c.redirect(`${issuer}${SIGN_IN}?moved=1${member}&to=${encodeURIComponent(to)}`);
    }
    const { url, challenge } = await provider.begin();
    rememberSignIn(c, challenge, to);
    return c.redirect(url);
  })

  .get(PATHS.signInCallback, async (c) => {
    const { store, provider } = c.env.site;
    const pending = takeSignIn(c);
    if (!provider || !pending) {
      throw signInFailed();
    }
    const person = await provider.finish(new URL(c.req.url).search, pending.challenge).catch((error: unknown) => {
      c.env.line.error = describeError(error);
      throw signInFailed();
    });
    await acceptInvitations(store, person);
    // The sign-in matters more than the record of its time.
    await noteSignIn(store, person.identity).catch((error: unknown) => {
      c.env.line.error = describeError(error);
    });
    const earlier = await earlierSession(c);
    await endCurrentSession(c);
    writeCookie(c, 'session', await startSession(store, person, SESSION_LIFETIME, earlier), SESSION_LIFETIME);
    forgetVisit(c);
    // The provider may remember the person after our sign-in has lapsed. This cookie only says that it might.
    writeCookie(c, 'provider', 'used', VISIT_MEMORY);
    return c.redirect(safeReturnPath(pending.to), 303);
  })

  .get(PATHS.consoleLink, async (c) => {
    // A link checker's HEAD must not use the link up.
    if (c.req.method === 'HEAD') {
      return c.body(null, 204);
    }
    const { store } = c.env.site;
    const earlier = await earlierSession(c);
    const signIn = await signInByLink(store, c.req.query('token') ?? '', earlier);
    if (!signIn) {
      c.env.line.outcome = 'refused';
      const cause = 'A link works once, within five minutes.';
      return render(c, <NeedsLinkPage c={c} title="That link no longer works" cause={cause} />, 401);
    }
    const { cookie, link, next = linksFor(link).home } = signIn;
    await endCurrentSession(c);
    writeCookie(c, 'session', cookie, LINK_SESSION_LIFETIME);
    const hadMember = (earlier !== undefined && !earlier.link) || readCookie(c, 'provider') !== undefined;
    const replacedMember = hadMember || lastVisit(c)?.replacedMember === true;
    rememberVisit(c, { returnUrl: link.returnUrl, replacedMember });

    const session = earlier && !isSameVisit(earlier.link, link) ? await findSession(store, cookie) : undefined;
    if (!session) {
      return c.redirect(next, 303);
    }
    c.set('session', session);
    return done(c, next, REPLACED, 'warning');
  })

  // Open to a lapsed sign-in too, because the provider may remember the person for longer than the console does.
  .post(SIGN_OUT, async (c) => {
    assertOwnOrigin(c);
    const session = await standingSession(c);
    if (session) {
      readOwnForm(c, session);
    }
    await endCurrentSession(c);
    clearCookie(c, 'session');
    clearCookie(c, 'provider');

    const visit = lastVisit(c);
    const cameByLink = session ? session.link !== undefined : visit !== undefined;
    const providerUrl = cameByLink && !visit?.replacedMember ? undefined : await c.env.site.provider?.signOutUrl();
    const returnUrl = session ? session.link?.returnUrl : visit?.returnUrl;
    if (cameByLink) {
      // The address may be this person's own, so the next one at this computer does not get it.
      rememberVisit(c, { replacedMember: false });
    }
    // A page and not a redirect, because the policy `form-action 'self'` covers a form's redirects too.
    return render(c, <SigningOutPage c={c} url={providerUrl ?? returnUrl ?? PATHS.signedOut} />);
  })

  .get(PATHS.signedOut, (c) => render(c, <SignedOutPage c={c} />));
