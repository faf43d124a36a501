/** The checks of RFC 9449 §4.3, for `/token`, the authorizer and the verifier. Check 10 is for nonces, which we do not give. */
import { base64url } from 'jose';
import { SECOND } from '../../primitives/time';
import { badProof } from '../errors';
import { ProofKeys, type ProofKey } from './proof-keys';
import { isSameUrl } from './urls';

const MAX_PROOF_LENGTH = 8 * 1024;
const MAX_JTI_LENGTH = 256;
/** How far `iat` may be from our clock, either way. */
export const WINDOW_SECONDS = 60;

/** The request that a proof must be for. */
export interface Expected {
  method: string;
  url: string;
}

export interface CheckedProof {
  keyThumbprint: string;
  jti: string;
  iat: number;
}

/** Checks 1 and 2. HTTP joins two headers with a comma. */
function assertOneJwt(proof: string): void {
  if (proof.length > MAX_PROOF_LENGTH) {
    throw badProof('is over 8 KiB');
  }
  if (!/^[\w-]+\.[\w-]+\.[\w-]*$/.test(proof)) {
    throw badProof(proof.includes(',') ? 'must come in exactly one header' : 'is not a well-formed JWT');
  }
}

/** Checks 3, 8, 9 and 11. */
function checkClaims(
  claims: Record<string, unknown>,
  { method, url }: Expected,
  now: number,
): Omit<CheckedProof, 'keyThumbprint'> {
  const { jti, htm, htu, iat } = claims;
  if (typeof jti !== 'string' || jti === '' || jti.length > MAX_JTI_LENGTH) {
    throw badProof(`needs a jti of 1 to ${MAX_JTI_LENGTH} characters`);
  }
  if (htm !== method) {
    throw badProof(`needs ${method.slice(0, 20)} as its htm`);
  }
  if (typeof htu !== 'string' || !isSameUrl(htu, url)) {
    throw badProof(`needs ${url.slice(0, 600)} as its htu`);
  }
  if (typeof iat !== 'number') {
    throw badProof('needs an iat, in seconds');
  }
  const ahead = iat - Math.floor(now / SECOND);
  if (Math.abs(ahead) > WINDOW_SECONDS) {
    const distance = `${Math.ceil(Math.abs(ahead))} seconds ${ahead > 0 ? 'ahead of' : 'behind'} our clock`;
    throw badProof(
      `has an iat that is ${distance}, and ${WINDOW_SECONDS} are allowed. Check your clock, and sign a new proof for each request`,
    );
  }
  return { jti, iat };
}

async function hashOf(token: string, key: ProofKey): Promise<string> {
  if (key.lastToken?.text === token) {
    return key.lastToken.hash;
  }
  const hash = base64url.encode(new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(token))));
  key.lastToken = { text: token, hash };
  return hash;
}

/** The access token that came with a proof. */
export interface Bound {
  text: string;
  keyThumbprint: string;
}

export type ProofChecker = (proof: string, expected: Expected, now: number, token?: Bound) => Promise<CheckedProof>;

/** It rejects with `proof_invalid`. Whether the proof was used before is for a `ProofMemory` to say. */
export function createProofChecker(): ProofChecker {
  const keys = new ProofKeys();
  return async (proof, expected, now, token) => {
    assertOneJwt(proof);
    const key = await keys.of(proof);
    // Check 12, which comes in two parts.
    if (token && token.keyThumbprint !== key.thumbprint) {
      throw badProof('is signed with another key than the one to which the token is bound');
    }
    // Check 6.
    const claims = await key.readSigned(proof);
    if (!claims) {
      throw badProof('is not signed by the key in its jwk header');
    }
    const { jti, iat } = checkClaims(claims, expected, now);
    if (token && claims.ath !== (await hashOf(token.text, key))) {
      throw badProof("needs the token's SHA-256 hash, in base64url, as its ath");
    }
    return { keyThumbprint: key.thumbprint, jti, iat };
  };
}
