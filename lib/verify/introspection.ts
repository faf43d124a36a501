/** Asks the service whether a token that has passed every other check still stands (RFC 7662). */
import { PATHS } from '../deployment/routes';
import { pick, savedContent, savedFile, type SavedValues } from '../deployment/saved-credentials';
import { BoundedMap } from '../primitives/bounded-map';
import { Refusal } from '../primitives/errors';
import { isRecord } from '../primitives/json';
import { Refreshing } from '../primitives/refreshing';
import { elapsedSince, SECOND, type Clock } from '../primitives/time';
import { optionsProblem } from '../primitives/unknown-options';
import { isSafeTransport } from '../primitives/urls';
import { tokenRevoked, VerificationError } from './errors';
import { fetchJson, type Fetch } from './fetch-json';
import { upTo, type CheckedOptions, type IntrospectOptions } from './options';
import type { StandingCheck } from './token-checker';

const MAX_TOKENS = 10_000;

interface Answer {
  /** None if the token is revoked. */
  permissions?: string[];
  /** The merchant's plan as it now stands. */
  plan?: unknown;
  askedAt: number;
  /** Which request it was. A clock cannot put a request and a call of the same millisecond in order. */
  serial: number;
}

function savedIn(options: IntrospectOptions): SavedValues {
  const { credentialsFile, credentials, clientId, clientSecret } = options;
  if ([credentialsFile, credentials, clientId ?? clientSecret].filter((each) => each !== undefined).length !== 1) {
    throw new TypeError('introspect takes one of credentialsFile, credentials, and clientId with clientSecret.');
  }
  if (credentialsFile !== undefined) {
    return savedFile(credentialsFile);
  }
  return savedContent(credentials ?? { clientId, clientSecret }, 'introspect');
}

function readCredentials(options: IntrospectOptions): Record<string, string> {
  const problem = optionsProblem(options, [
    'credentialsFile',
    'credentials',
    'clientId',
    'clientSecret',
    'delaySeconds',
  ]);
  if (problem) {
    throw new TypeError(`introspect ${problem}.`);
  }
  try {
    const saved = savedIn(options);
    return { client_id: pick(saved, 'client_id'), client_secret: pick(saved, 'client_secret') };
  } catch (error) {
    throw error instanceof Refusal ? new TypeError(error.message) : error;
  }
}

export function createStandingCheck(
  options: IntrospectOptions,
  { expectations, policy: { abandonAfter } }: CheckedOptions,
  fetch: Fetch,
  now: Clock,
): StandingCheck {
  const credentials = readCredentials(options);
  const url = new URL(expectations.issuer + PATHS.introspect);
  if (!isSafeTransport(url)) {
    throw new TypeError('introspect needs an issuer with HTTPS, or on loopback.');
  }
  const delay = upTo('delaySeconds', options.delaySeconds ?? 0, 900) * SECOND;
  // No answer outlives the delay, so an outage never lets a token pass.
  const policy = { refreshAfter: delay, maxAge: delay, cooldown: 0, abandonAfter };
  const answers = new BoundedMap<string, Refreshing<Answer>>(MAX_TOKENS);
  let requestCount = 0;

  async function ask(token: string): Promise<Answer> {
    const request = { askedAt: now(), serial: ++requestCount };
    const said = await fetchJson(fetch, url, { method: 'POST', body: new URLSearchParams({ ...credentials, token }) });
    if (isRecord(said) && said.active === false) {
      return request;
    }
    if (isRecord(said) && said.active === true && typeof said.scope === 'string') {
      return { ...request, permissions: said.scope.split(' '), plan: said.plan };
    }
    throw new Error(`${url.href} sent no answer about the token.`);
  }

  /**
   * An answer that was requested `delay` or more before this call may have missed a revocation. Calls that get such an
   * answer share the next request.
   */
  async function recentAnswer(shared: Refreshing<Answer>): Promise<Answer> {
    const [calledAt, earlierRequests] = [now(), requestCount];
    let answer = await shared.get();
    while (answer.serial <= earlierRequests && elapsedSince(answer.askedAt, calledAt) >= delay) {
      answer = await shared.getLatest();
    }
    return answer;
  }

  return async (text, token) => {
    // Every ES256 signature has a second valid form. Answers are kept by the signed part, so that form costs no extra
    // request.
    const signedPart = text.slice(0, text.lastIndexOf('.'));
    const answer = answers.get(signedPart) ?? new Refreshing(() => ask(text), policy, now);
    answers.set(signedPart, answer);
    const { permissions, plan } = await recentAnswer(answer).catch((cause: unknown) => {
      const message = 'The issuer could not say whether the token is revoked. Try again.';
      throw new VerificationError('introspection_unavailable', message, { cause });
    });
    if (!permissions) {
      throw tokenRevoked();
    }
    // The credential may have lost some permissions since the token was issued.
    const standing = token.permissions.filter((name) => permissions.includes(name));
    return {
      ...token,
      permissions: standing,
      claims: typeof plan === 'string' ? { ...token.claims, plan } : token.claims,
    };
  };
}
