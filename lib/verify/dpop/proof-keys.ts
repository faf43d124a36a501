/** The key in a proof's header. A client sends the same header with every call, so each is read and imported once. */
import { calculateJwkThumbprint, decodeProtectedHeader, importJWK, type CryptoKey, type JWK } from 'jose';
import { PROOF_ALGORITHMS, PROOF_TYPE } from '../../domain/tokens/dpop';
import { BoundedMap } from '../../primitives/bounded-map';
import { isRecord } from '../../primitives/json';
import { badProof } from '../errors';
import { signedReader, type SignedReader } from './signatures';

const MAX_KEYS = 1000;
const MIN_RSA_BITS = 2048;
const PRIVATE_MEMBERS = ['d', 'p', 'q', 'dp', 'dq', 'qi', 'k'];
/** EdDSA is the older name of Ed25519, which many libraries still send. */
const ACCEPTED_ALGORITHMS = [...PROOF_ALGORITHMS, 'EdDSA'];

export interface ProofKey {
  readSigned: SignedReader;
  /** RFC 7638. */
  thumbprint: string;
  /** The token that came with this key last, and its hash. */
  lastToken?: { text: string; hash: string };
}

function headerOf(proof: string): Record<string, unknown> {
  try {
    return decodeProtectedHeader(proof);
  } catch {
    throw badProof('is not a well-formed JWT');
  }
}

/** RFC 9449 §4.3, checks 4, 5 and 7. */
async function readKey(proof: string): Promise<ProofKey> {
  const { typ, alg, jwk, crit } = headerOf(proof);
  if (typeof typ !== 'string' || typ.toLowerCase().replace(/^application\//, '') !== PROOF_TYPE) {
    throw badProof(`needs the header typ: ${PROOF_TYPE}`);
  }
  if (typeof alg !== 'string' || !ACCEPTED_ALGORITHMS.includes(alg)) {
    throw badProof(`needs one of ${PROOF_ALGORITHMS.join(', ')} as its alg`);
  }
  if (crit !== undefined) {
    throw badProof('has a crit header, which is not supported');
  }
  if (!isRecord(jwk) || PRIVATE_MEMBERS.some((name) => name in jwk)) {
    throw badProof('needs its public key, and no private key, in the jwk header');
  }
  const { kty, crv, x, y, n, e } = jwk as JWK;
  const essentials = { kty, crv, x, y, n, e };
  const key = (await importJWK(essentials, alg).catch(() => undefined)) as Partial<CryptoKey> | undefined;
  if (key?.type !== 'public') {
    throw badProof(`has a jwk header that is not a key for ${alg}`);
  }
  const { modulusLength = MIN_RSA_BITS } = key.algorithm as { modulusLength?: number };
  if (modulusLength < MIN_RSA_BITS) {
    throw badProof('has an RSA key of under 2,048 bits');
  }
  const thumbprint = await calculateJwkThumbprint(essentials).catch(() => {
    throw badProof('has a jwk header whose members are not all text');
  });
  return { readSigned: signedReader(key as CryptoKey, alg), thumbprint };
}

export class ProofKeys {
  private readonly byHeader = new BoundedMap<string, ProofKey>(MAX_KEYS);

  async of(proof: string): Promise<ProofKey> {
    const header = proof.slice(0, proof.indexOf('.'));
    const known = this.byHeader.get(header);
    if (known) {
      return known;
    }
    const read = await readKey(proof);
    this.byHeader.set(header, read);
    return read;
  }
}
