import { toCaller, type Caller } from '../../lib/deployment/caller';
import { ANY_AUDIENCE, type RouteRules } from '../../lib/deployment/routes';
import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { SECOND } from '../../lib/primitives/time';
import { VerificationError } from '../../lib/verify';
import { loadPart, readSettings, variable, type Runtime } from '../shared/runtime';
import { checkBearer, tokenCheckerFor } from '../shared/token-checker';
import type { createStandingCheck } from './revocations';

export interface Verdict {
  status: 200 | 401 | 403;
  outcome: string;
  clientId?: string;
  /** Present only when the call may go ahead. */
  caller?: Caller;
}

/** Decides on a call to the first of `routeKeys` that has a rule. It throws when it cannot tell. */
export function createJudge(runtime: Runtime): (routeKeys: string[], authorization?: string) => Promise<Verdict> {
  const rules = JSON.parse(variable(runtime, 'routeRules')) as RouteRules;
  const ruleOf = new Map(rules.flatMap((rule) => rule.routes.map((key) => [key, rule])));
  const settings = readSettings(runtime);
  const main = variable(runtime, 'audience');
  const audiencesOf = (audience = main): string[] =>
    audience === ANY_AUDIENCE ? [main, ...settings.apis.map((api) => api.audience)] : [audience];
  const checkers = new Map(
    [...new Set(rules.map((rule) => rule.audience))].map((audience) => [
      audience,
      tokenCheckerFor(audiencesOf(audience), runtime, settings),
    ]),
  );
  const checkStanding = rules.some((rule) => rule.checkRevocation)
    ? loadPart<{ createStandingCheck: typeof createStandingCheck }>(runtime, 'revocations').createStandingCheck(
        runtime,
        settings,
      )
    : undefined;

  return async (routeKeys, authorization) => {
    const rule = routeKeys.map((key) => ruleOf.get(key)).find(Boolean);
    const check = rule && checkers.get(rule.audience);
    if (!rule || !check) {
      return { status: 403, outcome: 'route_unknown' };
    }
    const token = await checkBearer(check, authorization);
    if (token instanceof VerificationError) {
      return { status: 401, outcome: token.code };
    }

    // Revocation goes before permissions: a revoked token is a 401 on every route.
    const { clientId, targetId } = token;
    // Its audience keeps it out already, unless the operator has given an API that same audience.
    if (targetId === MANAGEMENT) {
      return { status: 401, outcome: 'audience_mismatch', clientId };
    }
    const standing = rule.checkRevocation ? await checkStanding?.(token, (rule.delaySeconds ?? 0) * SECOND) : token;
    if (!standing) {
      return { status: 401, outcome: 'revoked', clientId };
    }
    const { permissions } = standing;
    if (!rule.permissions.every((name) => permissions.includes(name))) {
      return { status: 403, outcome: 'permission_missing', clientId };
    }
    const claims = { ...token.claims, ...standing.claims };
    return { status: 200, outcome: 'allowed', clientId, caller: toCaller({ ...token, permissions, claims }) };
  };
}
