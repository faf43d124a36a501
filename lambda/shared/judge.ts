/** Decides whether a call may go ahead, for the authorizer and for `/forward-auth`. */
import { ANY_AUDIENCE, type RouteRule } from '../../lib/deployment/routes';
import type { Settings } from '../../lib/deployment/service-settings';
import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import type { Standing } from '../../lib/operations/tokens';
import { SECOND } from '../../lib/primitives/time';
import type { VerifiedToken } from '../../lib/verify/claims';
import { tokenRevoked, VerificationError } from '../../lib/verify/errors';
import { refusalByRequirements } from '../../lib/verify/requirements';
import type { TokenChecker } from '../../lib/verify/token-checker';
import { variable, type Runtime } from './runtime';
import { checkCall, tokenCheckerFor, type Call } from './token-checker';

/** As `standingOf`, but it may answer from a read that began up to `delay` ago. */
export type StandingCheck = (token: VerifiedToken, delay: number) => Promise<Standing | undefined>;

export interface Rule extends RouteRule {
  /** If present, the token must be this merchant's. */
  targetId?: string;
}

export type Verdict = { clientId?: string } & (
  { token: VerifiedToken; refusal?: undefined } | { refusal: VerificationError }
);

/** It throws when it cannot tell. */
export type Judge = (rule: Rule, call: Call) => Promise<Verdict>;

/** The verdict's word in the log. */
export function outcomeOf({ refusal }: Verdict): string {
  return refusal?.code === 'token_revoked' ? 'revoked' : (refusal?.code ?? 'allowed');
}

/** Without `checkStanding`, every token fails a rule that checks revocation. */
export function createJudge(runtime: Runtime, settings: Settings, checkStanding?: StandingCheck): Judge {
  const main = variable(runtime, 'audience');
  const checkers = new Map<string, TokenChecker>();

  function checkerFor(audience = main): TokenChecker {
    const audiences = audience === ANY_AUDIENCE ? [main, ...settings.apis.map((api) => api.audience)] : [audience];
    const checker = checkers.get(audience) ?? tokenCheckerFor(audiences, runtime, settings);
    checkers.set(audience, checker);
    return checker;
  }

  return async (rule, call) => {
    const signed = await checkCall(checkerFor(rule.audience), call);
    if (signed instanceof VerificationError) {
      return { refusal: signed };
    }
    const { clientId } = signed;
    // Its audience keeps it out already, unless the operator has given an API that same audience.
    if (signed.targetId === MANAGEMENT) {
      return { clientId, refusal: new VerificationError('audience_mismatch', 'This is a management token.') };
    }
    // Revocation goes before permissions: a revoked token is a 401 on every route.
    const standing = rule.checkRevocation ? await checkStanding?.(signed, (rule.delaySeconds ?? 0) * SECOND) : signed;
    if (!standing) {
      return { clientId, refusal: tokenRevoked() };
    }
    const token = { ...signed, permissions: standing.permissions, claims: { ...signed.claims, ...standing.claims } };
    const refusal = refusalByRequirements(token, rule);
    return refusal ? { clientId, refusal } : { clientId, token };
  };
}
