/** Each case has at most one fault. Its answer comes from the source that its group names. */
import { AUDIENCE, CLAIMS, encode, ISSUER, LEEWAY, NOW, STRANGER_JWK, token } from './tokens';

interface Setting {
  permissions?: string[];
  /** `null` is a target that was asked for and turned out to have no value. */
  target_id?: string | null;
  keys_are_down?: true;
  /** The extra claims that the result must have. */
  claims?: object;
  introspection?: { status: number; body: unknown };
}

type Case = [name: string, token: string, setting?: Setting];

export interface Group {
  code: string | null;
  status: number;
  source: string;
  cases: Case[];
}

const good = token();
const [header = '', payload = '', signature = ''] = good.split('.');
const EC = { alg: 'ES256', kid: 'ec' };
const without = (claim: string): Case => [`no ${claim}`, token({ [claim]: undefined })];
const wrongType = (claim: string, value: unknown): Case => [
  `${claim} is ${JSON.stringify(value)}`,
  token({ [claim]: value }),
];

const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';
/** The last character of a signature has bits to spare, so the next in the alphabet stands for the same bytes. */
const withSpareBit = (text: string): string =>
  text.slice(0, -1) + ALPHABET.charAt(ALPHABET.indexOf(text.slice(-1)) + 1);
const inPlainBase64 = `${header}.${payload}.${signature.replaceAll('-', '+').replaceAll('_', '/')}`;
if (inPlainBase64 === good) {
  throw new Error('This signature reads the same in both alphabets. Run it again.');
}
const withInSignature = (text: string): string => good.slice(0, -20) + text + good.slice(-20);

export const GROUPS: Group[] = [
  {
    code: null,
    status: 200,
    source: 'RFC 9068 §4',
    cases: [
      ['RS256', good],
      ['ES256', token({}, EC, 'ec')],
      ['the second RSA key', token({}, { kid: 'next' }, 'next')],
      ['typ with its media type', token({}, { typ: 'application/at+jwt' })],
      ['typ in capitals, as media types may be', token({}, { typ: 'AT+JWT' })],
      ['a list of audiences', token({ aud: ['https://other.example.com', AUDIENCE] })],
      ['expired by less than the leeway', token({ exp: NOW - LEEWAY + 1 })],
      ['issued and valid ahead by just the leeway', token({ iat: NOW + LEEWAY, nbf: NOW + LEEWAY })],
      ['exp with a fraction', token({ exp: NOW + 60.5 })],
      ['extra claims and headers', token({ plan: 'Café', limits: { orders: [1] } }, { note: 1 })],
      ['an empty scope, when nothing is asked for', token({ scope: '' }), { permissions: [] }],
      [
        'every permission and its own target',
        good,
        { permissions: ['orders:write', 'orders:read'], target_id: 'shop' },
      ],
    ],
  },
  {
    code: 'proof_missing',
    status: 401,
    source: 'RFC 9449 §7.2',
    cases: [['a bound token, checked with no request', token({ cnf: { jkt: 'x'.repeat(43) } })]],
  },
  { code: 'token_missing', status: 401, source: 'RFC 6750 §3.1', cases: [['no token', '']] },
  {
    code: 'token_malformed',
    status: 401,
    source: 'RFC 7515 §5.2 and §4.1.11, RFC 7519 §7.2, and the limit of 16 KiB',
    cases: [
      ['not a JWT', 'token'],
      ['two parts', `${header}.${payload}`],
      ['four parts', `${good}.${signature}`],
      ['a header that is not JSON', `${encode('{')}.${payload}.${signature}`],
      ['a header that is a list', `${encode('[]')}.${payload}.${signature}`],
      ['no alg', token({}, { alg: undefined })],
      ['a critical header that nobody knows', token({}, { crit: ['note'], note: 1 })],
      ['claims that are not JSON', token('{')],
      ['claims that are a list', token('[]')],
      ['over 16 KiB', token({ padding: 'x'.repeat(12 * 1024) })],
    ],
  },
  {
    code: 'token_malformed',
    status: 401,
    source: 'RFC 9068 §2.2, RFC 7519 §2 and §4.1, RFC 8693 §4.2, and our own target_id',
    cases: [
      ...['exp', 'iat', 'jti', 'client_id', 'target_id', 'scope'].map(without),
      wrongType('exp', String(NOW + 60)),
      wrongType('exp', true),
      wrongType('iat', String(NOW)),
      wrongType('nbf', String(NOW)),
      wrongType('jti', 1),
      wrongType('client_id', null),
      wrongType('target_id', 7),
      wrongType('target_id', ['shop']),
      wrongType('scope', ['orders:read']),
      ['target_id in other letters', token({ target_id: undefined, Target_ID: 'shop' })],
      ['an empty target_id, when an empty one is asked for', token({ target_id: '' }), { target_id: '' }],
    ],
  },
  {
    code: 'token_malformed',
    status: 401,
    source: 'RFC 7515 §2: a token has one spelling',
    cases: [
      ['a signature with == added', `${good}==`],
      ['a signature with ~~ in it', withInSignature('~~')],
      ['a signature with + and /', inPlainBase64],
      ['a signature with a space in it', withInSignature(' ')],
      ['a signature with a line break in it', withInSignature('\n')],
      ['a line break after the token', `${good}\n`],
    ],
  },
  {
    code: 'algorithm_not_allowed',
    status: 401,
    source: 'RFC 8725 §2.1 and §3.1',
    cases: [
      ['none', token({}, { alg: 'none' }, 'nothing')],
      ['None', token({}, { alg: 'None' }, 'nothing')],
      ['HS256 with the public key', token({}, { alg: 'HS256' }, 'hmacWithPublicKey')],
      ['RS384 with the right key', token({}, { alg: 'RS384' }, 'rsa384')],
      ['PS256 with the right key', token({}, { alg: 'PS256' }, 'pss')],
    ],
  },
  {
    code: 'key_unknown',
    status: 401,
    source: 'RFC 9068 §4, RFC 8725 §3.1 and §3.10',
    cases: [
      ['an unknown kid', token({}, { kid: 'other' }, 'stranger')],
      ['a key that the token brings', token({}, { kid: 'other', jwk: STRANGER_JWK }, 'stranger')],
      ['a key set that the token names', token({}, { kid: 'other', jku: 'https://other.invalid/keys' }, 'stranger')],
      ['RS256 with the kid of an EC key', token({}, { kid: 'ec' })],
      ['the kid of a key that is not understood', token({}, { kid: 'future' })],
    ],
  },
  {
    code: 'signature_invalid',
    status: 401,
    source: 'RFC 7515 §5.2, RFC 7518 §3.4, RFC 4648 §3.5',
    cases: [
      ['another target put in', `${header}.${encode(JSON.stringify({ ...CLAIMS, target_id: 'rival' }))}.${signature}`],
      ["a stranger's key under our kid", token({}, { jwk: STRANGER_JWK }, 'stranger')],
      ['our other key under this kid', token({}, {}, 'next')],
      ['a signature that is cut', `${header}.${payload}.${signature.slice(0, 128)}`],
      ['a signature with a spare bit set', withSpareBit(good)],
      ['an ES256 signature with a spare bit set', withSpareBit(token({}, EC, 'ec'))],
      ['a signature that is cut, which leaves spare bits set', `${good.slice(0, -9)}B`],
      ['ES256 with a signature of zeros', token({}, EC, 'zeros')],
      ['ES256 with a signature in DER', token({}, EC, 'ecAsDer')],
    ],
  },
  {
    code: 'type_mismatch',
    status: 401,
    source: 'RFC 9068 §4',
    cases: [
      ['typ JWT, as an ID token has', token({}, { typ: 'JWT' })],
      ['no typ', token({}, { typ: undefined })],
    ],
  },
  {
    code: 'issuer_mismatch',
    status: 401,
    source: 'RFC 9068 §4',
    cases: [
      ['an issuer that starts as ours does', token({ iss: `${ISSUER}.other.invalid` })],
      ['an issuer that ours starts with', token({ iss: 'https://auth.example.co' })],
      ['our issuer with a slash', token({ iss: `${ISSUER}/` })],
      wrongType('iss', [ISSUER]),
      without('iss'),
    ],
  },
  {
    code: 'audience_mismatch',
    status: 401,
    source: 'RFC 9068 §4, RFC 7519 §4.1.3',
    cases: [
      ['an audience that starts as ours does', token({ aud: `${AUDIENCE}/reports` })],
      ['a list without ours', token({ aud: [ISSUER, 'https://other.example.com'] })],
      ['a management token', token({ aud: `${ISSUER}/admin/v1`, target_id: '_management', scope: 'merchants:read' })],
      wrongType('aud', []),
      wrongType('aud', 7),
      without('aud'),
    ],
  },
  {
    code: 'token_expired',
    status: 401,
    source: 'RFC 7519 §4.1.4',
    cases: [
      ['expired by just the leeway', token({ exp: NOW - LEEWAY })],
      wrongType('exp', 0),
      ['expired, and short of a permission', token({ exp: NOW - 30 }), { permissions: ['refunds:write'] }],
    ],
  },
  {
    code: 'token_not_yet_valid',
    status: 401,
    source: 'RFC 7519 §4.1.5 and §4.1.6',
    cases: [
      ['valid ahead by more than the leeway', token({ nbf: NOW + LEEWAY + 1 })],
      ['issued ahead by more than the leeway', token({ iat: NOW + LEEWAY + 1 })],
    ],
  },
  {
    code: 'permission_missing',
    status: 403,
    source: 'RFC 6750 §3.1, RFC 6749 §3.3',
    cases: [
      ['one of two permissions', good, { permissions: ['orders:read', 'refunds:write'] }],
      ['a scope that is a prefix of the permission', token({ scope: 'orders' }), { permissions: ['orders:read'] }],
      [
        'a permission that is a prefix of the scope',
        token({ scope: 'orders:read_all' }),
        { permissions: ['orders:read'] },
      ],
      ['a scope in other letters', token({ scope: 'Orders:Read' }), { permissions: ['orders:read'] }],
      ['a scope with a comma', token({ scope: 'orders:read,orders:write' }), { permissions: ['orders:read'] }],
      ['a scope with a tab', token({ scope: 'orders:read\torders:write' }), { permissions: ['orders:read'] }],
      ['a star for a scope', token({ scope: '*' }), { permissions: ['orders:read'] }],
      ['an empty permission, and an empty scope', token({ scope: '' }), { permissions: [''] }],
    ],
  },
  {
    code: 'target_mismatch',
    status: 403,
    source: 'Our own target_id, which is compared exactly',
    cases: [
      ['another merchant', good, { target_id: 'rival' }],
      ['a target that starts as its own does', good, { target_id: 'shop2' }],
      ['a target in other letters', good, { target_id: 'Shop' }],
      ['an empty target', good, { target_id: '' }],
      ['a target with no value', good, { target_id: null }],
    ],
  },
  {
    code: 'keys_unavailable',
    status: 503,
    source: 'RFC 9110 §15.6.4',
    cases: [['the keys cannot be fetched', good, { keys_are_down: true }]],
  },
];

const answered = (status: number, body: unknown): Setting => ({
  permissions: ['orders:read'],
  introspection: { status, body },
});

/** For a verifier that introspects. */
export const INTROSPECTION_GROUPS: Group[] = [
  {
    code: null,
    status: 200,
    source: 'RFC 7662 §2.2',
    cases: [
      ['active', good, answered(200, { active: true, scope: 'orders:read' })],
      [
        'a plan that has changed since',
        token({ plan: 'pro', region: 'eu' }),
        {
          ...answered(200, { active: true, scope: 'orders:read', plan: 'free' }),
          claims: { plan: 'free', region: 'eu' },
        },
      ],
    ],
  },
  {
    code: 'token_revoked',
    status: 401,
    source: 'RFC 7662 §2.2',
    cases: [['inactive', good, answered(200, { active: false })]],
  },
  {
    code: 'permission_missing',
    status: 403,
    source: 'RFC 7662 §2.2',
    cases: [
      ['a permission that it has lost', good, answered(200, { active: true, scope: 'orders:write' })],
      [
        'a permission that only the answer has',
        token({ scope: '' }),
        answered(200, { active: true, scope: 'orders:read' }),
      ],
    ],
  },
  {
    code: 'introspection_unavailable',
    status: 503,
    source: 'RFC 7662 §2.2 and §2.3',
    cases: [
      ['active is not a boolean', good, answered(200, { active: 'true', scope: 'orders:read' })],
      ['an answer with no scope', good, answered(200, { active: true })],
      ["the API's own credentials are refused", good, answered(401, { active: true, scope: 'orders:read' })],
      ['a fault', good, answered(500, {})],
    ],
  },
];

/** RFC 6750 §2.1 and RFC 9110 §5.3. A proxy may judge one of two headers, and the API the other. */
export const REQUEST_CASES = [
  { name: 'one header', authorization: [`Bearer ${good}`], status: 200 },
  { name: 'the scheme in small letters', authorization: [`bearer ${good}`], status: 200 },
  { name: 'no header', authorization: [], status: 401 },
  { name: 'another scheme', authorization: [`Basic ${good}`], status: 401 },
  { name: 'two headers, the first good', authorization: [`Bearer ${good}`, 'Bearer other'], status: 401 },
  { name: 'two headers, the last good', authorization: ['Bearer other', `Bearer ${good}`], status: 401 },
  { name: 'the same good header twice', authorization: [`Bearer ${good}`, `Bearer ${good}`], status: 401 },
];
