import {
  cleanNext,
  cleanReturnUrl,
  LINK_LIFETIME,
  LINK_SESSION_LIFETIME,
  type ConsoleLink,
  type UnopenedLink,
} from '../domain/merchants/console-link';
import { statusOf } from '../domain/credentials/credential';
import { cleanEmail, cleanTargetId } from '../domain/merchants/names';
import type { Session } from '../domain/merchants/session';
import { findLink, putLink, spendLink } from '../store/console-links';
import { findCredential } from '../store/credential-item';
import { getMerchant } from '../store/merchant-item';
import { startSession } from '../store/sessions';
import type { Store } from '../store/table';

/** Returns the link's token, which is not stored. */
export async function createConsoleLink(
  store: Store,
  link: UnopenedLink,
): Promise<{ token: string; expiresAt: number }> {
  const email = cleanEmail(link.email, 'user.email');
  const returnUrl = link.returnUrl === undefined ? undefined : cleanReturnUrl(link.returnUrl);
  const next = link.next === undefined ? undefined : cleanNext(link.next);
  const { targetId } = await getMerchant(store, cleanTargetId(link.targetId));
  const expiresAt = store.now() + LINK_LIFETIME;
  return { token: await putLink(store, { ...link, targetId, email, returnUrl, next }, expiresAt), expiresAt };
}

/** Whether the management credential that vouched for the person still stands, and still may. */
export async function isVouchedFor(store: Store, { managementId, issuedAfter }: ConsoleLink): Promise<boolean> {
  const credential = await findCredential(store, managementId);
  return (
    credential?.permissions.includes('console-links:write') === true &&
    statusOf(credential, store.now()) === 'active' &&
    credential.tokensEndedAt === issuedAfter
  );
}

/** Spends the link, records the sign-in in the trail, and returns the session's cookie. */
export async function signInByLink(
  store: Store,
  token: string,
  earlier?: Session,
): Promise<{ cookie: string; link: ConsoleLink; next?: string } | undefined> {
  const found = await findLink(store, token);
  if (!found || !(await isVouchedFor(store, found)) || !(await spendLink(store, token, found))) {
    return undefined;
  }
  const { next, ...link } = found;
  // With no verified email and no member's identity, the session can take up no invitation or membership.
  return { link, next, cookie: await startSession(store, { identity: 'link', link }, LINK_SESSION_LIFETIME, earlier) };
}
