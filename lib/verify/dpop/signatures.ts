/**
 * Every call has a new signature to check, so that check sets the pace. WebCrypto hands each check to another thread,
 * and the handover takes as long as the check itself. So we use Node's own crypto where it exists, and jose elsewhere.
 */
import { compactVerify, type CryptoKey } from 'jose';
import { isRecord, tryParseJson } from '../../primitives/json';

/** The claims of a JWT, if the key has signed it. */
export type SignedReader = (jwt: string) => Claims | undefined | Promise<Claims | undefined>;

type Claims = Record<string, unknown>;

const HASHES: Record<string, string> = { ES256: 'sha256', ES384: 'sha384', PS256: 'sha256', RS256: 'sha256' };

function claimsIn(json: string): Claims {
  const claims = tryParseJson(json);
  return isRecord(claims) ? claims : {};
}

/** `key` was imported for `alg`, which has shown that the two fit. */
export function signedReader(key: CryptoKey, alg: string): SignedReader {
  const node = globalThis.process?.getBuiltinModule?.('node:crypto');
  if (!node) {
    return (jwt) =>
      compactVerify(jwt, key).then(
        ({ payload }) => claimsIn(new TextDecoder().decode(payload)),
        () => undefined,
      );
  }
  const pss = alg === 'PS256' && { padding: node.constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };
  const options = { key: node.KeyObject.from(key), dsaEncoding: 'ieee-p1363' as const, ...pss };
  const { Buffer } = globalThis.process.getBuiltinModule('node:buffer');
  return (jwt) => {
    const end = jwt.lastIndexOf('.');
    const [signed, signature] = [
      Buffer.from(jwt.slice(0, end), 'latin1'),
      Buffer.from(jwt.slice(end + 1), 'base64url'),
    ];
    const isGood = node.verify(HASHES[alg], signed, options, signature);
    return isGood ? claimsIn(Buffer.from(jwt.slice(jwt.indexOf('.') + 1, end), 'base64url').toString()) : undefined;
  };
}
