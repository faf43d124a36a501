/** Builds DPoP proofs byte by byte with Node's crypto, as tokens.ts builds tokens. */
import { constants, createHash, createHmac, generateKeyPairSync, randomUUID, sign, type KeyObject } from 'node:crypto';
import { AUDIENCE, encode, NOW, token } from './tokens';

const sha256 = (text: string): string => createHash('sha256').update(text).digest('base64url');

export interface Holder {
  alg: string;
  privateKey: KeyObject;
  jwk: Record<string, unknown>;
  /** A token that is bound to this key. */
  token: string;
}

const SIGNERS: Record<string, (input: Buffer, key: KeyObject) => Buffer> = {
  ES256: (input, key) => sign('sha256', input, { key, dsaEncoding: 'ieee-p1363' }),
  ES384: (input, key) => sign('sha384', input, { key, dsaEncoding: 'ieee-p1363' }),
  ES512: (input, key) => sign('sha512', input, { key, dsaEncoding: 'ieee-p1363' }),
  RS256: (input, key) => sign('sha256', input, key),
  PS256: (input, key) => sign('sha256', input, { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 }),
  Ed25519: (input, key) => sign(null, input, key),
  EdDSA: (input, key) => sign(null, input, key),
  HS256: (input) => createHmac('sha256', 'secret').update(input).digest(),
  none: () => Buffer.alloc(0),
};

/** RFC 7638 §3. */
function thumbprint({ crv, e, kty, n, x, y }: Record<string, unknown>): string {
  return sha256(JSON.stringify({ crv, e, kty, n, x, y }));
}

function holder(alg: string, pair: { publicKey: KeyObject; privateKey: KeyObject }, clientId = 'twc_example'): Holder {
  const jwk = pair.publicKey.export({ format: 'jwk' });
  const bound = token({ cnf: { jkt: thumbprint(jwk) }, client_id: clientId, sub: clientId });
  return { alg, privateKey: pair.privateKey, jwk, token: bound };
}

export const onCurve = (alg: string, namedCurve: string, clientId?: string): Holder =>
  holder(alg, generateKeyPairSync('ec', { namedCurve }), clientId);
export const withRsa = (alg: string, modulusLength = 2048): Holder =>
  holder(alg, generateKeyPairSync('rsa', { modulusLength }));
export const withEd25519 = (alg: string): Holder => holder(alg, generateKeyPairSync('ed25519'));

export const hashOf = sha256;

/** A good proof for GET /orders, but for these changes. A value of `undefined` leaves the field out. */
export function proof(by: Holder, claims: object = {}, header: object = {}): string {
  const head = { typ: 'dpop+jwt', alg: by.alg, jwk: by.jwk, ...header };
  const body = { jti: randomUUID(), htm: 'GET', htu: `${AUDIENCE}/orders`, iat: NOW, ath: sha256(by.token), ...claims };
  const input = `${encode(JSON.stringify(head))}.${encode(JSON.stringify(body))}`;
  return `${input}.${SIGNERS[head.alg]?.(Buffer.from(input), by.privateKey).toString('base64url')}`;
}
