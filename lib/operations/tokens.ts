import { actingAs } from '../domain/apps/app';
import { statusOf, type Credential } from '../domain/credentials/credential';
import { CLIENT_ID, isWellFormed } from '../domain/credentials/identifiers';
import { planAllows, planClaim, planOfCredential, type PlanSettings } from '../domain/plans/plan';
import type { Claims } from '../domain/tokens/claims';
import { issuedAfter } from '../domain/tokens/token-id';
import { findIssuers, type TokenIdentity } from '../store/revocations';
import type { Store } from '../store/table';

/** What a token is still good for. */
export interface Standing {
  /** Those of the token's permissions that its credential still holds, and its plan allows. */
  permissions: string[];
  /** These replace the token's own claims of the same names. */
  claims: Claims;
}

interface Token extends TokenIdentity {
  targetId: string;
  permissions: string[];
  claims: Claims;
  keyThumbprint?: string;
}

/** The `app_id` claim only says which other item to read. The credential's own item decides whether it has an app. */
function appIdIn({ claims: { app_id: appId } }: Token): string | undefined {
  return typeof appId === 'string' && isWellFormed(appId, CLIENT_ID) ? appId : undefined;
}

/** The token's credential, unless the token, the credential or its app has been withdrawn. */
async function standingCredential(store: Store, token: Token): Promise<Credential | undefined> {
  const { credential, app } = (await findIssuers(store, token, appIdIn(token))) ?? {};
  const stands = (each: Credential, whose: 'credential' | 'app'): boolean =>
    statusOf(each, store.now()) === 'active' && issuedAfter(token.tokenId, whose) === each.tokensEndedAt;
  if (credential?.targetId !== token.targetId || !stands(credential, 'credential')) {
    return undefined;
  }
  if (credential.appId === undefined) {
    return credential;
  }
  return app?.clientId === credential.appId && stands(app, 'app') ? actingAs(app, credential) : undefined;
}

export async function standingOf(store: Store, plans: PlanSettings, token: Token): Promise<Standing | undefined> {
  const credential = await standingCredential(store, token);
  if (!credential || (credential.requireDpop && token.keyThumbprint === undefined)) {
    return undefined;
  }
  const plan = planOfCredential(plans, credential);
  return {
    permissions: token.permissions.filter((name) => credential.permissions.includes(name) && planAllows(plan, name)),
    claims: planClaim(plan),
  };
}
