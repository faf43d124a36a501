import { statusOf } from '../domain/credentials/credential';
import { planAllows, planClaim, planOfCredential, type PlanSettings } from '../domain/plans/plan';
import type { Claims } from '../domain/tokens/claims';
import { issuedAfter } from '../domain/tokens/token-id';
import { findIssuingCredential, type TokenIdentity } from '../store/revocations';
import type { Store } from '../store/table';

/** What a token is still good for. */
export interface Standing {
  /** Those of the token's permissions that its credential still holds, and its plan allows. */
  permissions: string[];
  /** These replace the token's own claims of the same names. */
  claims: Claims;
}

/** Nothing, if the token or its credential has been withdrawn. */
export async function standingOf(
  store: Store,
  plans: PlanSettings,
  token: TokenIdentity & { targetId: string; permissions: string[]; keyThumbprint?: string },
): Promise<Standing | undefined> {
  const credential = await findIssuingCredential(store, token);
  if (credential?.targetId !== token.targetId || statusOf(credential, store.now()) !== 'active') {
    return undefined;
  }
  if (issuedAfter(token.tokenId) !== credential.tokensEndedAt) {
    return undefined;
  }
  if (credential.requireDpop && token.keyThumbprint === undefined) {
    return undefined;
  }
  const plan = planOfCredential(plans, credential);
  return {
    permissions: token.permissions.filter((name) => credential.permissions.includes(name) && planAllows(plan, name)),
    claims: planClaim(plan),
  };
}
