import { API_VERSION, EXPIRY_HEADER } from '../deployment/routes';
import { UNSAFE_CHARACTERS } from '../domain/merchants/names';
import { redact } from '../domain/credentials/redaction';
import { ASSERTION_TYPE } from '../domain/tokens/protocol';
import { systemCode } from '../primitives/errors';
import { isRecord, tryParseJson } from '../primitives/json';
import { readAtMost } from '../primitives/streams';
import { SECOND, startStopwatch, type Clock } from '../primitives/time';
import type { Fetch } from './api-call';
import type { Credentials } from './credentials';
import type { MakeProof } from './dpop';
import { TokenError, type TokenErrorKind } from './errors';
import { retryAfterSeconds } from './retry';

export interface Grant {
  token: string;
  /** Counted from before the request, so that the token is never thought to last longer than it does. */
  age: () => number;
  lifetime: number;
}

const MAX_RESPONSE_BYTES = 64 * 1024;

function kindOf(status: number): TokenErrorKind {
  if (status === 429) {
    return 'throttled';
  }
  return status >= 500 ? 'unavailable' : 'refused';
}

function toError(
  { status, headers }: Response,
  body: Record<string, unknown>,
  secret: string,
  now: number,
): TokenError {
  // A proxy's error may quote the request.
  const escaped = new URLSearchParams({ '': secret }).toString().slice(1);
  const text = (value: unknown): string | undefined =>
    typeof value === 'string'
      ? redact(value.replaceAll(secret, '[redacted]').replaceAll(escaped, '[redacted]'))
          .replace(UNSAFE_CHARACTERS, ' ')
          .slice(0, 500)
      : undefined;
  let said = text(body.message) ?? text(body.error_description) ?? 'It gave no reason.';
  if (status < 400) {
    said = status < 300 ? 'It sent no usable token. Check the URL.' : 'Redirects are not followed. Use the final URL.';
  }
  return new TokenError(kindOf(status), `The token endpoint answered ${status}. ${said}`, {
    status,
    type: text(body.type),
    code: text(body.code),
    oauthError: text(body.error),
    requestId: text(headers.get('x-request-id')),
    retryAfterSeconds: retryAfterSeconds(headers.get('retry-after'), now),
  });
}

interface TokenRequest {
  credentials: Credentials;
  makeAssertion?: (signal: AbortSignal) => Promise<string>;
  makeProof?: MakeProof;
  installationId?: string;
  scope: string;
  resources: string[];
  fetch: Fetch;
  now: Clock;
  noteExpiry: (header: string | null) => void;
}

/** One request, with no retry. */
export async function requestToken(
  { credentials, makeAssertion, makeProof, installationId, scope, resources, fetch, now, noteExpiry }: TokenRequest,
  signal: AbortSignal,
): Promise<Grant> {
  const { clientId, clientSecret = '', tokenEndpoint } = credentials;
  const assertion = await makeAssertion?.(signal);
  const proof = makeProof && { dpop: await makeProof('POST', tokenEndpoint) };
  const age = startStopwatch(now);
  const form = {
    grant_type: 'client_credentials',
    client_id: clientId,
    ...(assertion
      ? { client_assertion: assertion, client_assertion_type: ASSERTION_TYPE }
      : { client_secret: clientSecret }),
    ...(installationId && { installation_id: installationId }),
    ...(scope && { scope }),
  };
  let response: Response;
  let parsed: unknown;
  try {
    response = await fetch(tokenEndpoint.href, {
      method: 'POST',
      headers: { accept: 'application/json', 'x-api-version': API_VERSION, ...proof },
      body: new URLSearchParams([...Object.entries(form), ...resources.map((resource) => ['resource', resource])]),
      redirect: 'manual',
      signal,
    });
    parsed = tryParseJson(String(await readAtMost(response.body, MAX_RESPONSE_BYTES)));
  } catch (error) {
    const cause = signal.aborted ? 'no answer in time' : (systemCode(error) ?? 'a network error');
    throw new TokenError('unavailable', `Could not reach ${tokenEndpoint.host}: ${cause}.`);
  }
  const body = isRecord(parsed) ? parsed : {};
  const { access_token: token, expires_in: seconds } = body;
  const isToken = typeof token === 'string' && /^[\w.~+/=-]+$/.test(token);
  if (response.status !== 200 || !isToken || typeof seconds !== 'number' || seconds <= 0) {
    throw toError(response, body, assertion ?? clientSecret, now());
  }
  // RFC 9449 §5: the caller must not take a bearer token for a bound one.
  if (proof && String(body.token_type).toLowerCase() !== 'dpop') {
    throw new TokenError('refused', 'The token endpoint did not bind the token. Ask the platform to turn DPoP on.');
  }
  noteExpiry(response.headers.get(EXPIRY_HEADER));
  return { token, age, lifetime: seconds * SECOND };
}
