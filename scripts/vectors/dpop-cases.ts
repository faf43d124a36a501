/** RFC 9449. Each case is one or more requests to a new verifier, and each request has at most one fault. */
import { hashOf, onCurve, proof, withEd25519, withRsa, type Holder } from './proofs';
import { AUDIENCE, NOW, token } from './tokens';

interface Request {
  method: string;
  /** With its query, as the API receives it. */
  path: string;
  authorization: string;
  dpop: string[];
  /** Other headers, which must have no say. */
  headers?: Record<string, string>;
  /** Seconds after `now`. */
  later?: number;
  code: string | null;
  /** Text that the refusal's message must hold. */
  says?: string;
}

interface Case {
  name: string;
  source: string;
  /** Null for a verifier that takes no proofs. */
  public_url: string | null;
  required?: true;
  requests: Request[];
}

const owner = onCurve('ES256', 'P-256');
const [thief, neighbour] = [onCurve('ES256', 'P-256'), onCurve('ES256', 'P-256', 'twc_neighbour')];
const [INVALID, MISSING] = ['proof_invalid', 'proof_missing'];
const unbound = token();

const sent = (code: string | null, dpop: string | string[], more: Partial<Request> = {}): Request => ({
  method: 'GET',
  path: '/orders',
  authorization: `DPoP ${owner.token}`,
  dpop: [dpop].flat(),
  code,
  ...more,
});
const by = (who: Holder, code: string | null, claims?: object): Request =>
  sent(code, proof(who, claims), { authorization: `DPoP ${who.token}` });
const withClaims = (code: string | null, claims: object, more?: Partial<Request>): Request =>
  sent(code, proof(owner, claims), more);
const withHeader = (code: string | null, header: object): Request => sent(code, proof(owner, {}, header));

type Row = [name: string, requests: Request | Request[], verifier?: Partial<Pick<Case, 'public_url' | 'required'>>];

const good = proof(owner);
const early = proof(owner, { iat: NOW + 60 });
const asBearer = { authorization: `Bearer ${owner.token}` };
const BELOW = { public_url: `${AUDIENCE}/v1` };

const BY_SOURCE: Record<string, Row[]> = {
  'RFC 9449 §7.1': [
    ['ES256', by(owner, null)],
    ['ES384', by(onCurve('ES384', 'P-384'), null)],
    ['RS256', by(withRsa('RS256'), null)],
    ['PS256', by(withRsa('PS256'), null)],
    ['Ed25519', by(withEd25519('Ed25519'), null)],
    ['Ed25519 under its older name', by(withEd25519('EdDSA'), null)],
    ['the scheme in small letters', sent(null, good, { authorization: `dpop ${owner.token}` })],
    ['a key with more members', withHeader(null, { jwk: { ...owner.jwk, kid: 'mine', use: 'sig' } })],
    ['no proof', sent(MISSING, [])],
    ['no proof, after the token has passed with one', [sent(null, good), sent(MISSING, [])]],
    ['a verifier that takes no proofs', sent(MISSING, good), { public_url: null }],
    [
      'an unbound token under the DPoP scheme',
      withClaims(INVALID, { ath: hashOf(unbound) }, { authorization: `DPoP ${unbound}` }),
    ],
    ['an unbound token as a bearer token', sent(null, [], { authorization: `Bearer ${unbound}` })],
    ['the same with a needless proof', sent(null, 'junk', { authorization: `Bearer ${unbound}` })],
    [
      'the same where proofs are required',
      sent(MISSING, [], { authorization: `Bearer ${unbound}` }),
      { required: true },
    ],
    ['a bound token where proofs are required', by(owner, null), { required: true }],
    ['an expired token with a good proof', withClaims('token_expired', { iat: NOW + 900 }, { later: 900 })],
  ],
  'RFC 9449 §7.2, and spring-security#16937': [
    ['a bound token as a bearer token', sent(MISSING, [], asBearer)],
    ['the same with its proof', sent(MISSING, good, asBearer)],
    ['the same at a verifier that takes no proofs', sent(MISSING, [], asBearer), { public_url: null }],
    ['the same after it has passed with a proof', [sent(null, good), sent(MISSING, [], asBearer)]],
  ],
  'RFC 7800 §3.1': [{ 'x5t#S256': 'abc' }, { jkt: '' }, { jkt: 7 }, null].map((cnf) => [
    `a binding that cannot be checked: ${JSON.stringify(cnf)}`,
    sent('token_malformed', [], { authorization: `Bearer ${token({ cnf })}` }),
  ]),
  'RFC 9449 §4.3, check 1': [['two proofs', sent(INVALID, [proof(owner), proof(owner)])]],
  'RFC 9449 §4.3, check 2, and the limit of 8 KiB': [
    ['not a JWT', sent(INVALID, 'proof')],
    ['a signature with == added', sent(INVALID, `${good}==`)],
    ['a critical header that nobody knows', withHeader(INVALID, { crit: ['note'], note: 1 })],
    ['over 8 KiB', withClaims(INVALID, { padding: 'x'.repeat(5800) })],
  ],
  'RFC 9449 §4.3, check 3, and §11.1': [
    ...['jti', 'htm', 'htu', 'iat'].map((name): Row => [`no ${name}`, withClaims(INVALID, { [name]: undefined })]),
    ['an empty jti', withClaims(INVALID, { jti: '' })],
    ['a jti of over 256 characters', withClaims(INVALID, { jti: 'x'.repeat(257) })],
    ['iat as text', withClaims(INVALID, { iat: String(NOW) })],
    ['no jwk', withHeader(INVALID, { jwk: undefined })],
  ],
  'RFC 9449 §4.3, check 4': [
    ['typ JWT', withHeader(INVALID, { typ: 'JWT' })],
    ['no typ', withHeader(INVALID, { typ: undefined })],
  ],
  'RFC 9449 §4.3, check 5': [
    ['none', withHeader(INVALID, { alg: 'none' })],
    ['HS256', withHeader(INVALID, { alg: 'HS256', jwk: { kty: 'oct', k: 'c2VjcmV0' } })],
    ['ES512', by(onCurve('ES512', 'P-521'), INVALID)],
    ['ES384 with a P-256 key', withHeader(INVALID, { alg: 'ES384' })],
    ['RSA of 1,024 bits', by(withRsa('RS256', 1024), INVALID)],
  ],
  'RFC 9449 §4.3, check 6': [
    ["the owner's key, and another's signature", sent(INVALID, proof({ ...owner, privateKey: thief.privateKey }))],
    [
      'the same after the owner has called',
      [sent(null, good), sent(INVALID, proof({ ...owner, privateKey: thief.privateKey }))],
    ],
  ],
  'RFC 9449 §4.3, check 7': [
    ['a private key', withHeader(INVALID, { jwk: owner.privateKey.export({ format: 'jwk' }) })],
  ],
  'RFC 9449 §4.3, check 8': [
    ['a POST', withClaims(null, { htm: 'POST' }, { method: 'POST' })],
    ['another method', sent(INVALID, good, { method: 'POST', says: 'POST' })],
    ['the method in small letters', withClaims(INVALID, { htm: 'get' })],
  ],
  'RFC 9449 §4.3, check 9, and RFC 3986 §6.2': [
    ['a query in the request', sent(null, good, { path: '/orders?page=2' })],
    ['a query and a fragment in htu', withClaims(null, { htu: `${AUDIENCE}/orders?page=2#top` })],
    ['capitals in the scheme and host', withClaims(null, { htu: 'HTTPS://API.Example.com/orders' })],
    ['a needless escape', withClaims(null, { htu: `${AUDIENCE}/%6frders` })],
    [
      'an escape in small letters',
      withClaims(null, { htu: `${AUDIENCE}/orders/caf%c3%a9` }, { path: '/orders/caf%C3%A9' }),
    ],
    [
      'a bar that only the request escapes',
      withClaims(null, { htu: `${AUDIENCE}/shops/a|b` }, { path: '/shops/a%7Cb' }),
    ],
    ['dot segments', withClaims(null, { htu: `${AUDIENCE}/a/../orders` })],
    ['no path', withClaims(null, { htu: AUDIENCE }, { path: '/' })],
    ['another path', withClaims(INVALID, { htu: `${AUDIENCE}/refunds` }, { says: `${AUDIENCE}/orders` })],
    ['a path in other letters', withClaims(INVALID, { htu: `${AUDIENCE}/Orders` })],
    ['a slash at the end', withClaims(INVALID, { htu: `${AUDIENCE}/orders/` })],
    ['an escaped slash', withClaims(INVALID, { htu: `${AUDIENCE}/orders%2F1` }, { path: '/orders/1' })],
    ['plain HTTP', withClaims(INVALID, { htu: 'http://api.example.com/orders' })],
    ['another port', withClaims(INVALID, { htu: `${AUDIENCE}:8443/orders` })],
    ['a user name', withClaims(INVALID, { htu: 'https://me@api.example.com/orders' })],
    ['a path alone', withClaims(INVALID, { htu: '/orders' })],
  ],
  'quarkus#48110': [
    ['the default port in htu', withClaims(null, { htu: `${AUDIENCE}:443/orders` })],
    ['the default port in the public URL', sent(null, good), { public_url: `${AUDIENCE}:443/` }],
  ],
  'spring-security#17202': [
    ['a proxy that takes the base path off', withClaims(null, { htu: `${AUDIENCE}/v1/orders` }), BELOW],
    ['a proxy that leaves it on', withClaims(null, { htu: `${AUDIENCE}/v1/orders` }, { path: '/v1/orders' }), BELOW],
    [
      "dot segments that lead to another API's path",
      withClaims(INVALID, { htu: `${AUDIENCE}/v2/orders` }, { path: '/v1/%2e%2e/v2/orders' }),
      BELOW,
    ],
    ['a proof without the base path', sent(INVALID, good, { says: `${AUDIENCE}/v1/orders` }), BELOW],
    [
      "another API's proof, with headers to match",
      withClaims(
        INVALID,
        { htu: 'https://other.example.com/orders' },
        { headers: { 'x-forwarded-host': 'other.example.com', 'x-forwarded-proto': 'https' } },
      ),
    ],
  ],
  'RFC 9449 §4.3, check 10': [['a nonce that nobody asked for', withClaims(null, { nonce: 'mine' })]],
  'RFC 9449 §4.3, check 11, and keycloak#48025': [
    ['60 seconds old', withClaims(null, { iat: NOW - 60 })],
    ['60 seconds ahead', sent(null, early)],
    ['iat with a fraction', withClaims(null, { iat: NOW - 0.5 })],
    ['61 seconds old', withClaims(INVALID, { iat: NOW - 61 }, { says: '61 seconds' })],
    ['61 seconds ahead', withClaims(INVALID, { iat: NOW + 61 }, { says: '61 seconds' })],
  ],
  'RFC 9449 §4.3, check 12': [
    ['no ath', withClaims(INVALID, { ath: undefined })],
    ["another token's ath", withClaims(INVALID, { ath: hashOf(unbound) })],
    ["a thief's own key", sent(INVALID, proof(thief, { ath: hashOf(owner.token) }))],
  ],
  'RFC 9449 §11.1, and sourcebot#1395': [
    ['a proof used twice', [sent(null, good), sent(INVALID, good), by(owner, null)]],
    ['a jti signed twice', [by(owner, null, { jti: 'one' }), by(owner, INVALID, { jti: 'one', iat: NOW + 1 })]],
    ["another client's jti", [by(neighbour, null, { jti: 'one' }), by(owner, null, { jti: 'one' })]],
    ['a refused proof is not spent', [sent(INVALID, good, { method: 'POST' }), sent(null, good)]],
    [
      'a proof from a fast clock, used again in its last second',
      [sent(null, early), sent(INVALID, early, { later: 120 })],
    ],
  ],
};

export const DPOP_CASES: Case[] = Object.entries(BY_SOURCE).flatMap(([source, rows]) =>
  rows.map(([name, requests, verifier]) => ({
    name,
    source,
    public_url: AUDIENCE,
    ...verifier,
    requests: [requests].flat(),
  })),
);
