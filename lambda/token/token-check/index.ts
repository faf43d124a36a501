/** A part that is loaded only for `/introspect` and `/revoke`, since issuing a token checks none. */
import { createLocalJWKSet, type JWTVerifyGetKey } from 'jose';
import { adminAudience } from '../../../lib/deployment/routes';
import { ALGORITHMS } from '../../../lib/domain/tokens/protocol';
import { checkToken, DEFAULT_LEEWAY_SECONDS } from '../../../lib/verify/check-token';
import type { VerifiedToken } from '../../../lib/verify/claims';
import type { VerificationError } from '../../../lib/verify/errors';
import type { Service } from '../service';
import type { SigningKeys } from '../signing-keys';

const finders = new WeakMap<SigningKeys, JWTVerifyGetKey>();

/** The finder is made in this part, since jose recognizes only the errors that its own copy threw. */
function finderFor(keys: SigningKeys): JWTVerifyGetKey {
  const finder = finders.get(keys) ?? createLocalJWKSet(keys.jwks);
  finders.set(keys, finder);
  return finder;
}

/** The token's claims, if the token is ours and has not expired. Throws if the token cannot be checked. */
export async function readToken(
  { issuer, audience, settings, keys, store }: Service,
  text: string,
): Promise<VerifiedToken | undefined> {
  // With the verifiers' leeway, so that a token can be revoked for as long as they would take it.
  const expected = {
    issuer,
    audience: [audience, adminAudience(issuer), ...settings.apis.map((api) => api.audience)],
    tokenType: settings.tokenType,
    algorithms: ALGORITHMS,
    leewaySeconds: DEFAULT_LEEWAY_SECONDS,
  };
  const check = (known: SigningKeys): Promise<VerifiedToken | VerificationError> =>
    checkToken(text, finderFor(known), expected, store.now()).catch((error: VerificationError) => error);
  let result = await check(await keys.get());
  // After an emergency rotation, another instance may sign with a key that this instance has not read yet. Only a fresh
  // read of the ring shows that the key is not ours. The caller's rate limit bounds these reads.
  if ('code' in result && result.code === 'key_unknown') {
    result = await check(await keys.getLatest());
  }
  return 'code' in result ? undefined : result;
}
