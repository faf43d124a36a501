import { Refusal } from '../../primitives/errors';
import { isSameJson } from '../../primitives/json';

/** Extra top-level claims of a token, set by the operator. */
export type Claims = Record<string, unknown>;

const MAX_CLAIMS_BYTES = 512;

/** Those of RFC 7519, our own, and others to which verifiers or introspection give a meaning. */
const RESERVED = new Set([
  ...['iss', 'sub', 'aud', 'exp', 'nbf', 'iat', 'jti'],
  ...['client_id', 'target_id', 'scope'],
  ...['scp', 'azp', 'cnf', 'act', 'may_act', 'auth_time', 'acr', 'amr', 'nonce', 'active', 'token_type', '__proto__'],
]);

export const hasClaims = (claims: Claims): boolean => Object.keys(claims).length > 0;

/** Checks the claims that one token would carry. Where a name is in both, the credential's value wins. */
export function assertClaimsFit(merchant: Claims, credential: Claims = {}, whose = 'The claims'): void {
  const claims = { ...merchant, ...credential };
  for (const name of Object.keys(claims)) {
    if (!/^[!-~]{1,100}$/.test(name)) {
      throw new Refusal('invalid', "A claim's name has 1 to 100 ASCII characters, with no spaces.", 'claims');
    }
    // In any letter case, because some JSON parsers, such as Go's, would take Scope for scope.
    if (RESERVED.has(name.toLowerCase())) {
      throw new Refusal('invalid', `The claim ${name} is reserved. Choose another name.`, 'claims');
    }
  }
  const bytes = new TextEncoder().encode(JSON.stringify(claims)).length;
  if (bytes > MAX_CLAIMS_BYTES) {
    const message = `${whose} would take ${bytes} bytes of JSON. A merchant's and a credential's together have ${MAX_CLAIMS_BYTES}.`;
    throw new Refusal('invalid', message, 'claims');
  }
}

/** Claims have no order of strictness, so only those on which both agree are safe. */
export const commonClaims = (a: Claims, b: Claims): Claims =>
  Object.fromEntries(Object.entries(a).filter(([name, value]) => Object.hasOwn(b, name) && isSameJson(value, b[name])));
