/** Keys and certificates as PEM, or as the base64 of their DER. */
import { createPrivateKey, createPublicKey, X509Certificate, type KeyObject } from 'node:crypto';
import { privateKeyGiven, refuseKey, whyNotAKey } from './key-refusals';

/** The result of the first reader that takes the input. */
export function firstOf<T>(readers: (() => T)[]): T | undefined {
  for (const read of readers) {
    try {
      return read();
    } catch {
      continue;
    }
  }
  return undefined;
}

/** Goes by the bytes and not their label. Node would quietly take a private key for its public half. */
function fromBase64(base64: string): KeyObject | X509Certificate {
  const key = Buffer.from(base64.replace(/\\[rnt]/g, ''), 'base64');
  if (
    firstOf((['pkcs8', 'pkcs1', 'sec1'] as const).map((type) => () => createPrivateKey({ key, format: 'der', type })))
  ) {
    throw privateKeyGiven();
  }
  const found = firstOf<KeyObject | X509Certificate>([
    () => createPublicKey({ key, format: 'der', type: 'spki' }),
    () => createPublicKey({ key, format: 'der', type: 'pkcs1' }),
    () => new X509Certificate(key),
  ]);
  if (!found) {
    throw whyNotAKey(key);
  }
  return found;
}

/** A chain's authorities must not be able to sign as the client, wherever in the file they stand. */
function leafOf(certificates: X509Certificate[]): KeyObject[] {
  const hasIssued = ({ publicKey }: X509Certificate): boolean =>
    certificates.some((other) => !other.publicKey.equals(publicKey) && other.verify(publicKey));
  const leaves = certificates.filter((each) => !hasIssued(each)).map(({ publicKey }) => publicKey);
  // If two certificates look like leaves, one could be the root of a chain whose middle is missing.
  if (leaves.some((leaf) => !leaves[0]?.equals(leaf))) {
    throw refuseKey("Those certificates are not one chain. Give each of the client's own apart, with no authority's.");
  }
  return leaves.slice(0, 1);
}

export function keysInPem(text: string): KeyObject[] {
  const blocks = [...text.matchAll(/-BEGIN ([A-Z0-9 ]+)-+([^-]*)-+END /g)];
  // `openssl ecparam` prints the curve's name before the key.
  const bodies = blocks.filter(([, label]) => label !== 'EC PARAMETERS').map(([, , base64 = '']) => base64);
  const found = (blocks.length > 0 ? bodies : [text]).map(fromBase64);
  const keys = found.filter((each): each is KeyObject => !(each instanceof X509Certificate));
  return [...keys, ...leafOf(found.filter((each) => each instanceof X509Certificate))];
}
