import { SignJWT } from 'jose';
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { toCaller } from '../deployment/caller';
import { plansProblem, resolvePlans } from '../deployment/plan-settings';
import { planAllows, planClaim, planOf, type PlanSettings } from '../domain/plans/plan';
import { assertClaimsFit } from '../domain/tokens/claims';
import { checkedClock, SECOND, toSeconds } from '../primitives/time';
import { optionsProblem } from '../primitives/unknown-options';
import { withoutLastSlash } from '../primitives/urls';
import type { VerifiedToken } from '../verify/claims';
import { createVerifier, type Verifier } from '../verify/verifier';

export interface TestIssuerOptions extends PlanSettings {
  /** Default: `https://tokenwell.test`. */
  issuer?: string;
  /** Default: the issuer. */
  audience?: string;
  /** The time in milliseconds. Default: `Date.now`. */
  now?: () => number;
}

export interface TestTokenOptions {
  /** Default: `test-merchant`. */
  targetId?: string;
  /** Default: `test-client`. */
  clientId?: string;
  /** What its credential was granted. The token holds the part that the plan allows. Default: none. */
  permissions?: readonly string[];
  /** One of the test issuer's `plans`. Default: its `defaultPlan`. */
  plan?: string;
  claims?: Record<string, unknown>;
  /** Default: the test issuer's. */
  audience?: string;
  /** Default: 900. */
  expiresInSeconds?: number;
  /** Makes a token that ran out an hour ago. */
  expired?: boolean;
}

export interface TestIssuer {
  readonly issuer: string;
  readonly audience: string;
  /** For the `jwks` option of a verifier of your own. */
  readonly jwks: { keys: object[] };
  /** A real verifier that takes this issuer's tokens alone. */
  readonly verifier: Verifier;
  token(options?: TestTokenOptions): Promise<string>;
  /** What `protect()` would hand your Lambda function for such a token. */
  authorizerContext(
    options?: TestTokenOptions,
  ): Record<'clientId' | 'targetId' | 'permissions' | 'claims' | 'expiresAt', string>;
}

function assertKnown<Options>(name: string, options: Options, known: (keyof Options & string)[]): void {
  const problem = optionsProblem(options, known);
  if (problem) {
    throw new TypeError(`${name} ${problem}.`);
  }
}

/** There is no catalogue here, so a plan may name any permission. */
function checkedPlans(settings: PlanSettings): PlanSettings {
  const problem = settings.plans === undefined ? undefined : plansProblem(settings.plans);
  if (problem) {
    throw new TypeError(`createTestIssuer: plans ${problem}.`);
  }
  const named = Object.values(settings.plans ?? {}).flatMap(({ permissions = [] }) => permissions);
  return resolvePlans(
    settings,
    [...new Set(named)].map((name) => ({ name })),
  );
}

/** Tokens and a verifier with no server. Its key is made on the spot, so nothing else takes its tokens. */
export function createTestIssuer(options: TestIssuerOptions = {}): TestIssuer {
  assertKnown('createTestIssuer', options, ['issuer', 'audience', 'now', 'plans', 'defaultPlan']);
  const plans = checkedPlans(options);
  const issuer = withoutLastSlash(options.issuer ?? 'https://tokenwell.test');
  const { audience = issuer } = options;
  const now = checkedClock(options.now);
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const header = { alg: 'ES256', kid: randomUUID() };
  const jwks = { keys: [{ ...publicKey.export({ format: 'jwk' }), ...header, use: 'sig' }] };

  function contentOf(given: TestTokenOptions): VerifiedToken {
    assertKnown('A test token', given, [
      'targetId',
      'clientId',
      'permissions',
      'plan',
      'claims',
      'audience',
      'expiresInSeconds',
      'expired',
    ]);
    const { targetId = 'test-merchant', clientId = 'test-client' } = given;
    assertClaimsFit(given.claims ?? {});
    const plan = planOf(plans, targetId, given.plan ?? null);
    if (given.plan !== undefined && given.plan !== plan?.name) {
      throw new TypeError(`A test token names the plan ${given.plan}, which is not in the test issuer's plans.`);
    }
    const permissions = (given.permissions ?? []).filter((name) => planAllows(plan, name));
    const claims = { ...given.claims, ...planClaim(plan) };
    const exp = toSeconds(now()) + (given.expired ? -3600 : (given.expiresInSeconds ?? 900));
    const [issuedAt, expiresAt] = [new Date(Math.min(now(), (exp - 1) * SECOND)), new Date(exp * SECOND)];
    return { clientId, targetId, permissions, claims, tokenId: randomUUID(), issuedAt, expiresAt };
  }

  return {
    issuer,
    audience,
    jwks,
    verifier: createVerifier({ issuer, audience, jwks, now }),
    async token(given = {}) {
      const { clientId, targetId, permissions, claims, tokenId, issuedAt, expiresAt } = contentOf(given);
      return new SignJWT({ ...claims, client_id: clientId, target_id: targetId, scope: permissions.join(' ') })
        .setProtectedHeader({ ...header, typ: 'at+jwt' })
        .setIssuer(issuer)
        .setAudience(given.audience ?? audience)
        .setSubject(clientId)
        .setJti(tokenId)
        .setIssuedAt(toSeconds(issuedAt.getTime()))
        .setExpirationTime(toSeconds(expiresAt.getTime()))
        .sign(privateKey);
    },
    authorizerContext: (given = {}) => toCaller(contentOf(given)),
  };
}
