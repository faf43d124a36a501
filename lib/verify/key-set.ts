import { createLocalJWKSet, errors, flattenedVerify, type CryptoKey, type JWTVerifyGetKey } from 'jose';
import { BoundedMap } from '../primitives/bounded-map';
import { isRecord } from '../primitives/json';

/** Anyone can send a token, and each candidate key costs one check of its signature. */
const MAX_CANDIDATES = 20;

export interface KeySet extends JWTVerifyGetKey {
  /** By the text of a header, the one key that fits it. jose is quicker with a key than with a function that finds it. */
  known: Map<unknown, CryptoKey>;
}

/** Each entry is a set of its own, so that a bad one cannot spoil the rest (RFC 7517 §5). */
function readEntry(entry: unknown): { kid: unknown; load: ReturnType<typeof createLocalJWKSet> }[] {
  if (!isRecord(entry)) {
    return [];
  }
  // Web Crypto will not import a public key whose key_ops also has "sign".
  const { kid, key_ops: operations = ['verify'], ...jwk } = entry;
  return Array.isArray(operations) && operations.includes('verify')
    ? [{ kid: kid ?? undefined, load: createLocalJWKSet({ keys: [jwk] }) }]
    : [];
}

/** Finds a token's key in a JWK set, where a `kid` is optional and need not be unique (RFC 7517 §4.5). */
export function readKeySet(jwks: unknown): KeySet {
  if (!isRecord(jwks) || !Array.isArray(jwks.keys)) {
    throw new errors.JWKSInvalid('The key set is not a JSON object with a list of keys.');
  }
  const entries = jwks.keys.flatMap(readEntry);
  const known = new BoundedMap<unknown, CryptoKey>(MAX_CANDIDATES);

  const find: JWTVerifyGetKey = async ({ alg, kid }, token) => {
    const named = kid === undefined ? [] : entries.filter((entry) => entry.kid === kid);
    const others = entries.filter((entry) => kid === undefined || entry.kid === undefined);
    // The usual case. The caller checks the signature anyway, so it is checked only once.
    const isOnlyChoice = named.length === 1 && others.length === 0;
    for (const { load } of [...named, ...others].slice(0, MAX_CANDIDATES)) {
      try {
        const key = await load({ alg });
        if (isOnlyChoice) {
          known.set(token.protected, key);
        } else {
          await flattenedVerify(token, key);
        }
        return key;
      } catch {
        continue;
      }
    }
    throw new errors.JWKSNoMatchingKey();
  };
  return Object.assign(find, { known });
}
