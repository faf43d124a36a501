import { errors, jwtVerify, type CryptoKey, type JWTPayload, type JWTVerifyGetKey } from 'jose';
import type { SigningAlgorithm, TokenType } from '../domain/tokens/protocol';
import { isRecord } from '../primitives/json';
import { SECOND } from '../primitives/time';
import type { VerifiedToken } from './claims';
import { VerificationError, type VerificationErrorCode } from './errors';

export const DEFAULT_LEEWAY_SECONDS = 5;
const MAX_TOKEN_LENGTH = 16 * 1024;

export interface Expectations {
  issuer: string;
  /** The token must be for at least one. */
  audience: string | string[];
  tokenType: TokenType;
  algorithms: readonly SigningAlgorithm[];
  leewaySeconds: number;
}

type Reason = [VerificationErrorCode, string];

const MALFORMED: Reason = ['token_malformed', 'The token is not a well-formed access token.'];
const BAD_SIGNATURE: Reason = ['signature_invalid', 'The signature does not match the token.'];
const NOT_YET_VALID: Reason = ['token_not_yet_valid', 'The token is not valid yet. Check the clock.'];

const BY_JOSE_CODE: Record<string, Reason> = {
  ERR_JOSE_ALG_NOT_ALLOWED: ['algorithm_not_allowed', 'The token is signed with an algorithm that is not allowed.'],
  ERR_JWKS_NO_MATCHING_KEY: ['key_unknown', 'The token is signed with a key that the issuer does not publish.'],
  ERR_JWS_SIGNATURE_VERIFICATION_FAILED: BAD_SIGNATURE,
  ERR_JWT_EXPIRED: ['token_expired', 'The token has expired. Request a new one.'],
};

const BY_CLAIM: Record<string, Reason> = {
  typ: ['type_mismatch', 'The token has the wrong typ header.'],
  iss: ['issuer_mismatch', 'The token comes from another issuer.'],
  aud: ['audience_mismatch', 'The token is meant for another audience.'],
  nbf: NOT_YET_VALID,
};

/** jose's errors carry the token's payload, so they are not passed on as the cause. */
function translate(error: unknown): VerificationError {
  if (error instanceof VerificationError) {
    return error;
  }
  let reason: Reason | undefined;
  if (error instanceof errors.JWTClaimValidationFailed) {
    // `invalid` is a time that is no number.
    reason = error.reason === 'invalid' ? MALFORMED : BY_CLAIM[error.claim];
  } else if (error instanceof errors.JOSEError) {
    reason = BY_JOSE_CODE[error.code];
  }
  return new VerificationError(...(reason ?? MALFORMED));
}

/** By the remainder of its length, the characters that can end base64url with no spare bit set (RFC 4648 §3.5). */
const ENDINGS = [undefined, '', 'AQgw', 'AEIMQUYcgkosw048'];

export const hasSpareBits = (part: string): boolean => ENDINGS[part.length % 4]?.includes(part.slice(-1)) === false;

const OWN_CLAIMS = new Set(['iss', 'aud', 'sub', 'client_id', 'target_id', 'scope', 'iat', 'nbf', 'exp', 'jti', 'cnf']);

/** RFC 9449 §6.1. A token that is bound in any other way must not pass for a bearer token. */
function bindingIn({ cnf }: JWTPayload): Pick<VerifiedToken, 'keyThumbprint'> {
  if (cnf === undefined) {
    return {};
  }
  if (!isRecord(cnf) || typeof cnf.jkt !== 'string' || cnf.jkt === '') {
    throw new VerificationError(...MALFORMED);
  }
  return { keyThumbprint: cnf.jkt };
}

function readClaims(payload: JWTPayload): VerifiedToken {
  const { client_id, target_id, scope, jti, iat, exp } = payload;
  const hasText = typeof client_id === 'string' && typeof target_id === 'string' && typeof scope === 'string';
  if (!hasText || target_id === '' || typeof jti !== 'string' || iat === undefined || exp === undefined) {
    throw new VerificationError(...MALFORMED);
  }
  const extra = Object.keys(payload).filter((name) => !OWN_CLAIMS.has(name));
  return {
    clientId: client_id,
    targetId: target_id,
    permissions: scope.split(' ').filter(Boolean),
    claims: Object.fromEntries(extra.map((name) => [name, payload[name]])),
    ...bindingIn(payload),
    tokenId: jti,
    issuedAt: new Date(iat * SECOND),
    expiresAt: new Date(exp * SECOND),
  };
}

/** The checks of RFC 9068 §4. */
export async function checkToken(
  token: string,
  key: CryptoKey | JWTVerifyGetKey,
  { issuer, audience, tokenType, algorithms, leewaySeconds }: Expectations,
  now: number,
): Promise<VerifiedToken> {
  try {
    if (token.length > MAX_TOKEN_LENGTH) {
      throw new VerificationError('token_malformed', 'The token is over 16 KiB.');
    }
    // RFC 7515 §2. Decoders forgive other spellings of a signature, each in its own way.
    const signature = token.slice(token.lastIndexOf('.') + 1);
    if (!/^[\w-]*$/.test(signature)) {
      throw new VerificationError(...MALFORMED);
    }
    const { payload } = await jwtVerify(token, key, {
      issuer,
      audience,
      typ: tokenType,
      algorithms: algorithms as string[],
      clockTolerance: leewaySeconds,
      currentDate: new Date(now),
    });
    if (hasSpareBits(signature)) {
      throw new VerificationError(...BAD_SIGNATURE);
    }
    const claims = readClaims(payload);
    if (claims.issuedAt.getTime() > now + leewaySeconds * SECOND) {
      throw new VerificationError(...NOT_YET_VALID);
    }
    return claims;
  } catch (error) {
    throw translate(error);
  }
}
