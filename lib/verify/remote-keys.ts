import { errors, type JWTVerifyGetKey } from 'jose';
import type { Refreshing } from '../primitives/refreshing';
import { SECOND } from '../primitives/time';
import { VerificationError } from './errors';

export const JWKS_LIMITS = { maxKiB: 64, timeout: 2.5 * SECOND };

function unavailable(cause: unknown): never {
  throw new VerificationError('keys_unavailable', "The issuer's keys could not be fetched. Try again.", { cause });
}

/**
 * Loads the keys again when a token names an unknown key, and tells `onFound` which set it used. jose's own remote key
 * set has no way to outlast an outage, or to take a clock.
 */
export function keyFinder(
  keys: Refreshing<JWTVerifyGetKey>,
  onFound?: (set: JWTVerifyGetKey) => void,
): JWTVerifyGetKey {
  return async (header, token) => {
    const findKnown = await keys.get().catch(unavailable);
    try {
      onFound?.(findKnown);
      return await findKnown(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) {
        throw error;
      }
    }
    const findFresh = await keys.getFresh().catch(unavailable);
    onFound?.(findFresh);
    // During an outage an unknown key may well be a good one.
    return keys.failure ? unavailable(keys.failure) : findFresh(header, token);
  };
}
