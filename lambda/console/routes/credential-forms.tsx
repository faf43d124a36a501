/** What the routes of a credential's forms share. */
import type { MiddlewareHandler } from 'hono';
import type { Child } from 'hono/jsx';
import { isLive } from '../../../lib/domain/credentials/credential';
import { canManageCredentials } from '../../../lib/domain/merchants/members';
import { findOwnCredential } from '../../../lib/operations/credentials/find';
import type { Refusal } from '../../../lib/primitives/errors';
import { getMerchant } from '../../../lib/store/merchant-item';
import { allowedTo } from '../guards';
import { CredentialPage } from '../pages/credential';
import { credentialPath } from '../pages/credential-facts';
import { submit } from '../respond';
import type { ConsoleContext, ConsoleEnv } from '../site';

export const manager = allowedTo(canManageCredentials);

/** Revoked and expired credentials have no forms. */
export const whileLive: MiddlewareHandler<ConsoleEnv> = async (c, next) =>
  isLive(c.var.credential, c.env.site.store.now()) ? next() : c.redirect(credentialPath(c));

/** A refusal shows the credential as it is now, which may be newer than what the guard read. */
export const submitChange = (
  c: ConsoleContext,
  action: () => Promise<Response>,
  formAgain?: (problem: Refusal) => Child,
): Promise<Response> =>
  submit(c, action, async (problem) => {
    const { store } = c.env.site;
    // Someone who has just lost their role is shown nothing newer.
    if (problem.kind !== 'forbidden') {
      const merchant = await getMerchant(store, c.var.merchant.targetId);
      c.set('credential', (await findOwnCredential(store, merchant, c.var.credential.clientId)) ?? c.var.credential);
    }
    const form = isLive(c.var.credential, store.now()) && formAgain?.(problem);
    return form || <CredentialPage c={c} problem={problem} />;
  });
