/** Makes the proofs of RFC 9449 §4.2. */
import { SignJWT } from 'jose';
import { createHash, createPublicKey, KeyObject, randomUUID } from 'node:crypto';
import { PROOF_TYPE } from '../domain/tokens/dpop';
import { lazy } from '../primitives/lazy';
import { toSeconds, type Clock } from '../primitives/time';
import { optionsProblem } from '../primitives/unknown-options';
import { TokenError } from './errors';
import { readPrivateKey } from './private-key';

/** True makes a key that cannot be exported. `privateKey` is RSA, P-256, P-384 or Ed25519, in any form that the client reads. */
export type DpopKey = boolean | { privateKey: string | object };

export type MakeProof = (method: string, url: string | URL, token?: string) => Promise<string>;

interface Signer {
  key: Parameters<SignJWT['sign']>[0];
  alg: string;
  publicKey: KeyObject;
}

async function newSigner(): Promise<Signer> {
  const { privateKey, publicKey } = await crypto.subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-256' }, false, [
    'sign',
  ]);
  return { key: privateKey, alg: 'ES256', publicKey: KeyObject.from(publicKey) };
}

function givenSigner(dpop: { privateKey: string | object }): Signer {
  const problem = optionsProblem(dpop, ['privateKey']);
  if (problem) {
    throw new TokenError('configuration', `dpop is true, or ${problem}.`);
  }
  const { key, alg } = readPrivateKey(dpop.privateKey, 'dpop.privateKey');
  return { key, alg, publicKey: createPublicKey(key) };
}

/** Nothing, for a client that takes bearer tokens. */
export function proofMaker(dpop: DpopKey | undefined, now: Clock): MakeProof | undefined {
  if (dpop === undefined || dpop === false) {
    return undefined;
  }
  const given = dpop === true ? undefined : givenSigner(dpop);
  const prepared = lazy(async () => {
    const { key, alg, publicKey } = given ?? (await newSigner());
    return { key, header: { typ: PROOF_TYPE, alg, jwk: publicKey.export({ format: 'jwk' }) } };
  });
  return async (method, url, token) => {
    const { key, header } = await prepared();
    const { origin, pathname } = new URL(url);
    const ath = token === undefined ? undefined : createHash('sha256').update(token).digest('base64url');
    const claims = { jti: randomUUID(), htm: method, htu: origin + pathname, iat: toSeconds(now()), ath };
    return new SignJWT(claims).setProtectedHeader(header).sign(key);
  };
}

/** The headers that carry a token on one call. */
export async function tokenHeaders(
  token: string,
  { method, url }: { method: string; url: string },
  makeProof: MakeProof | undefined,
): Promise<Record<string, string>> {
  return makeProof
    ? { authorization: `DPoP ${token}`, dpop: await makeProof(method, url, token) }
    : { authorization: `Bearer ${token}` };
}
