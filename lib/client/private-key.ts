import { createPrivateKey, KeyObject } from 'node:crypto';
import { isRecord, tryParseJson } from '../primitives/json';
import { TokenError } from './errors';

const ALGORITHMS_BY_CURVE: Record<string, string> = { prime256v1: 'ES256', secp384r1: 'ES384', ed25519: 'Ed25519' };

function toKeyObject(given: string | object): KeyObject {
  if (given instanceof KeyObject) {
    return given;
  }
  if (given instanceof CryptoKey) {
    return KeyObject.from(given);
  }
  const text = ArrayBuffer.isView(given) ? new TextDecoder().decode(given) : given;
  const jwk = typeof text === 'string' ? tryParseJson(text.trim()) : text;
  if (isRecord(jwk)) {
    return createPrivateKey({ key: jwk, format: 'jwk' });
  }
  // A variable often holds a key with its line ends written out or indented.
  return createPrivateKey((text as string).replaceAll('\\n', '\n').replace(/^\s+/gm, ''));
}

/** `option` names the key in an error. */
export function readPrivateKey(given: string | object, option: string): { key: KeyObject; alg: string } {
  let key: KeyObject | undefined;
  try {
    key = toKeyObject(given);
  } catch {
    // Node's own error could quote the key.
  }
  if (key?.type !== 'private') {
    throw new TokenError(
      'configuration',
      `${option} must be a private key with no passphrase, as PEM or a JWK, and not its path.`,
    );
  }
  const { namedCurve = key.asymmetricKeyType ?? '', modulusLength = 0 } = key.asymmetricKeyDetails ?? {};
  const alg = key.asymmetricKeyType === 'rsa' && modulusLength >= 2048 ? 'RS256' : ALGORITHMS_BY_CURVE[namedCurve];
  if (!alg) {
    throw new TokenError('configuration', `${option} must be RSA of at least 2,048 bits, or EC on P-256 or P-384.`);
  }
  return { key, alg };
}
