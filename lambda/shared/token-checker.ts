import type { Settings } from '../../lib/deployment/service-settings';
import type { VerifiedToken } from '../../lib/verify/claims';
import type { Expected } from '../../lib/verify/dpop/check-proof';
import { VerificationError } from '../../lib/verify/errors';
import { checkOptions } from '../../lib/verify/options';
import { JWKS_LIMITS } from '../../lib/verify/remote-keys';
import { checkAuthorization, createTokenChecker, type TokenChecker } from '../../lib/verify/token-checker';
import { getJson } from './get-json';
import { variable, type Runtime } from './runtime';

/** `tokenwell/verify`'s check, with keys fetched by Node's own client, which is far quicker to load than `fetch`. */
export function tokenCheckerFor(audiences: string[], runtime: Runtime, { tokenType }: Settings): TokenChecker {
  const issuer = variable(runtime, 'issuer');
  const checked = checkOptions({ issuer, audience: issuer, jwksUrl: variable(runtime, 'jwksUrl'), tokenType });
  const expectations = { ...checked.expectations, audience: audiences };
  return createTokenChecker({ ...checked, expectations }, () => getJson(checked.jwksUrl, JWKS_LIMITS), runtime.now);
}

export interface Call {
  headers: Map<string, string>;
  /** Absent where no DPoP proof is taken. */
  proofs?: { required?: boolean; expected: () => Expected };
}

/** Returns a refusal, and throws whatever kept the token from being checked. */
export function checkCall(check: TokenChecker, { headers, proofs }: Call): Promise<VerifiedToken | VerificationError> {
  const taken = proofs && {
    required: proofs.required,
    read: () => ({ proof: headers.get('dpop'), ...proofs.expected() }),
  };
  return checkAuthorization(check, headers.get('authorization'), taken).catch((error: unknown) => {
    if (error instanceof VerificationError && error.status === 401) {
      return error;
    }
    throw (error as Error).cause ?? error;
  });
}
