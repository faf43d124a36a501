import { PATHS } from '../deployment/routes';
import { publicUrlProblem, type DpopOptions } from '../domain/tokens/dpop';
import { ALGORITHMS, type SigningAlgorithm, type TokenType } from '../domain/tokens/protocol';
import type { RefreshPolicy } from '../primitives/refreshing';
import { SECOND } from '../primitives/time';
import { optionsProblem } from '../primitives/unknown-options';
import { isLoopback, isSafeTransport, withoutLastSlash } from '../primitives/urls';
import { DEFAULT_LEEWAY_SECONDS, type Expectations } from './check-token';
import { JWKS_LIMITS } from './remote-keys';

/** A resource-server credential: its file, that file's content, or its two values. */
export interface IntrospectOptions {
  credentialsFile?: string;
  credentials?: object;
  clientId?: string;
  clientSecret?: string;
  /** How long an answer about a token is trusted, up to 900. A revocation can take that long. Default: 0. */
  delaySeconds?: number;
}

export interface VerifierOptions {
  /** The stack's `Issuer` output. */
  issuer: string;
  /** The stack's `Audience` output, which is the issuer unless you set one. */
  audience: string;
  /** Default: `/.well-known/jwks.json` below the issuer. */
  jwksUrl?: string;
  /** The keys themselves, in place of `jwksUrl`. Nothing is then fetched, so they must be replaced after a rotation. */
  jwks?: { keys: readonly object[] };
  /** Asks the service about each token, and so sees revocations. */
  introspect?: IntrospectOptions;
  /** Lets `verifyRequest` and `middleware` take tokens that are bound to a key (RFC 9449). Without it, those are refused. */
  dpop?: DpopOptions;
  /** Fetches the keys, and introspects. Default: the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** How much of tokens that have passed is remembered, up to 262,144. Default: 8,192, or 8,000 tokens of a kilobyte. */
  rememberKiB?: number;
  /** Default: RS256 and ES256. */
  algorithms?: readonly SigningAlgorithm[];
  /** Default: `at+jwt`. */
  tokenType?: TokenType;
  /** For clocks that differ, up to 300. Default: 5. */
  leewaySeconds?: number;
  /** How long fetched keys are used before they are fetched again. Default: 300. */
  cacheSeconds?: number;
  /** How much longer they are used while fetching fails. Default: 3600. */
  outageSeconds?: number;
  /** The least time between fetches for unknown keys, and after one that failed. Default: 10. */
  cooldownSeconds?: number;
  /** The time in milliseconds. Default: `Date.now`. */
  now?: () => number;
}

const OPTIONS: (keyof VerifierOptions)[] = [
  'issuer',
  'audience',
  'jwksUrl',
  'jwks',
  'introspect',
  'dpop',
  'fetch',
  'rememberKiB',
  'algorithms',
  'tokenType',
  'leewaySeconds',
  'cacheSeconds',
  'outageSeconds',
  'cooldownSeconds',
  'now',
];

export function upTo(name: string, value: number, max: number): number {
  if (!(value >= 0 && value <= max)) {
    throw new TypeError(`${name} must be from 0 to ${max}.`);
  }
  return value;
}

function assertUsable(dpop: DpopOptions): void {
  const problem = optionsProblem(dpop, ['publicUrl', 'required']);
  if (problem) {
    throw new TypeError(`dpop ${problem}.`);
  }
  const urlProblem = publicUrlProblem(dpop.publicUrl);
  if (urlProblem) {
    throw new TypeError(`dpop.publicUrl ${urlProblem}.`);
  }
  if (!['boolean', 'undefined'].includes(typeof dpop.required)) {
    throw new TypeError('dpop.required must be true or false.');
  }
}

export interface CheckedOptions {
  expectations: Expectations & { audience: string[] };
  jwksUrl: URL;
  policy: RefreshPolicy;
  rememberKiB: number;
}

export function checkOptions(options: VerifierOptions): CheckedOptions {
  const problem = optionsProblem(options, OPTIONS);
  if (problem) {
    throw new TypeError(`createVerifier ${problem}.`);
  }
  const { audience, algorithms = ALGORITHMS, tokenType = 'at+jwt', jwks } = options;
  if (!URL.canParse(options.issuer)) {
    throw new TypeError('issuer must be a URL.');
  }
  if (!audience) {
    throw new TypeError('audience is required. Unless the stack sets one, it is the issuer.');
  }
  if (algorithms.length === 0 || algorithms.some((name) => !ALGORITHMS.includes(name))) {
    throw new TypeError('algorithms takes RS256 and ES256.');
  }
  if (jwks !== undefined && (!Array.isArray(jwks?.keys) || options.jwksUrl !== undefined)) {
    throw new TypeError('jwks must be an object with a list of keys, and goes with no jwksUrl.');
  }
  // jose would skip the check of a type that is empty.
  if (typeof tokenType !== 'string' || !tokenType) {
    throw new TypeError('tokenType must be at+jwt or JWT.');
  }
  if (options.fetch !== undefined && typeof options.fetch !== 'function') {
    throw new TypeError('fetch must be a function.');
  }
  if (options.dpop !== undefined) {
    assertUsable(options.dpop);
  }
  const issuer = withoutLastSlash(options.issuer);
  const jwksUrl = new URL(options.jwksUrl ?? issuer + PATHS.jwks);
  // A loopback issuer's keys may be fetched by another name, as from inside a container.
  if (!jwks && !isSafeTransport(jwksUrl) && !isLoopback(new URL(issuer))) {
    throw new TypeError('Keys must be fetched over HTTPS, or from loopback.');
  }
  const leewaySeconds = upTo('leewaySeconds', options.leewaySeconds ?? DEFAULT_LEEWAY_SECONDS, 300);
  const refreshAfter = upTo('cacheSeconds', options.cacheSeconds ?? 300, 86_400) * SECOND;
  const outage = upTo('outageSeconds', options.outageSeconds ?? 3600, 86_400) * SECOND;
  const cooldown = upTo('cooldownSeconds', options.cooldownSeconds ?? 10, 3600) * SECOND;
  return {
    expectations: { issuer, audience: [audience].flat(), algorithms, tokenType, leewaySeconds },
    jwksUrl,
    policy: { refreshAfter, maxAge: refreshAfter + outage, cooldown, abandonAfter: JWKS_LIMITS.timeout + SECOND / 2 },
    rememberKiB: upTo('rememberKiB', options.rememberKiB ?? 8192, 262_144),
  };
}
