/** Every route that shows or changes a merchant's data stands behind these, in this order. */
import type { MiddlewareHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { assertAllowed, type Guest } from '../../lib/domain/audit/actors';
import { sha256 } from '../../lib/domain/credentials/identifiers';
import { memberOf, type Member, type Role } from '../../lib/domain/merchants/members';
import type { Merchant } from '../../lib/domain/merchants/merchant';
import type { Session } from '../../lib/domain/merchants/session';
import { findOwnCredential } from '../../lib/operations/credentials/find';
import { acceptInvitations } from '../../lib/operations/members';
import { Refusal } from '../../lib/primitives/errors';
import { fromPathSegment } from '../../lib/primitives/path-segments';
import { findMerchant } from '../../lib/store/merchant-item';
import { safeReturnPath, SIGN_IN } from './links';
import { SigningInPage } from './pages/messages';
import { render } from './respond';
import { standingSession } from './sessions';
import type { ConsoleContext, ConsoleEnv } from './site';
import { lastVisit, rememberVisit } from './visits';

type Guard = MiddlewareHandler<ConsoleEnv>;

const MAX_FORM_KIB = 32;

/** Another merchant's page looks exactly like one that does not exist. */
export const notFound = (): Refusal =>
  new Refusal('not_found', 'There is no such page, or you are not a member of its merchant.');

/** Says nothing of whether the merchant exists. */
export class OtherMerchant extends Refusal {
  constructor(c: ConsoleContext) {
    super(
      'not_found',
      `This browser is now signed in by a link to another merchant, and holds one sign-in at a time. To come back here, open the console from ${c.env.site.settings.platformName} again.`,
    );
  }
}

const foreignForm = (): Refusal =>
  new Refusal(
    'forbidden',
    'That form did not come from this sign-in, which may have been replaced in another tab. Go back, reload the page and try again.',
  );

export function assertOwnOrigin(c: ConsoleContext): void {
  const { issuer } = c.env.site;
  if ((c.req.header('origin') ?? issuer) !== issuer) {
    throw foreignForm();
  }
}

export function readOwnForm(c: ConsoleContext, session: Session): URLSearchParams {
  if (c.env.body.length > MAX_FORM_KIB * 1024) {
    throw new HTTPException(413, {
      message: `A form holds at most ${MAX_FORM_KIB} KiB. Go back and shorten it.`,
    });
  }
  const form = new URLSearchParams(c.env.body.toString());
  assertOwnOrigin(c);
  // Hashes are compared so that timing tells nothing about the token.
  if (sha256(form.get('csrf') ?? '') !== sha256(session.csrfToken)) {
    throw foreignForm();
  }
  return form;
}

/** Takes up an invitation that came after the sign-in. */
async function joinedMerchant(c: ConsoleContext, targetId: string): Promise<Merchant | undefined> {
  const [{ store }, { session }] = [c.env.site, c.var];
  const merchant = await findMerchant(store, targetId);
  const isInvited = merchant?.members.some(({ email, identity }) => !identity && email === session.verifiedEmail);
  if (!merchant || !isInvited || memberOf(merchant, session)) {
    return merchant;
  }
  await acceptInvitations(store, session);
  return findMerchant(store, targetId);
}

export function placeIn(merchant: Merchant, session: Session): Member | Guest | undefined {
  const { link } = session;
  if (!link) {
    return memberOf(merchant, session);
  }
  return link.targetId === merchant.targetId ? { email: link.email, role: link.role, link } : undefined;
}

export const signedIn: Guard = async (c, next) => {
  const session = await standingSession(c);
  const isPost = c.req.method === 'POST';
  if (!session) {
    if (isPost) {
      throw new HTTPException(401, { message: 'You are signed out, so nothing was changed.' });
    }
    const { search } = new URL(c.req.url);
    const url = `${SIGN_IN}?to=${encodeURIComponent(safeReturnPath(c.req.path + search))}`;
    // A search or a filter is a form, and the policy `form-action 'self'` would block its redirect to the provider.
    const mayBeForm = search !== '' && c.req.header('sec-fetch-site') === 'same-origin';
    return mayBeForm ? render(c, <SigningInPage c={c} url={url} />) : c.redirect(url);
  }
  // A link opened under 0.3.0 left no such cookie.
  if (session.link && !lastVisit(c)) {
    rememberVisit(c, { returnUrl: session.link.returnUrl, replacedMember: false });
  }
  c.set('session', session);
  if (isPost) {
    c.set('form', readOwnForm(c, session));
  }
  return next();
};

export const member: Guard = async (c, next) => {
  const targetId = c.req.param('targetId') ?? '';
  const merchant = await joinedMerchant(c, targetId);
  const found = merchant && placeIn(merchant, c.var.session);
  if (!merchant || !found) {
    const { link } = c.var.session;
    throw link && link.targetId !== targetId ? new OtherMerchant(c) : notFound();
  }
  c.set('merchant', merchant);
  c.set('member', found);
  return next();
};

export const allowedTo =
  (isAllowed: (role: Role) => boolean): Guard =>
  (c, next) => {
    assertAllowed(c.var.member, c.var.merchant, isAllowed);
    return next();
  };

/** An installation has none of a credential's pages, and a credential cannot be uninstalled. */
const own =
  (kind: 'credential' | 'installation'): Guard =>
  async (c, next) => {
    const credential = await findOwnCredential(
      c.env.site.store,
      c.var.merchant,
      fromPathSegment(c.req.param('clientId') ?? ''),
    );
    if (!credential || kind !== (credential.appId === undefined ? 'credential' : 'installation')) {
      throw notFound();
    }
    c.set('credential', credential);
    return next();
  };

export const ownCredential = own('credential');
export const ownInstallation = own('installation');
