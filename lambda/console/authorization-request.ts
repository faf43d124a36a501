/** Reads the request with which a partner sends someone to /authorize (RFC 6749 §4.1.1), and writes the answer. */
import { statusOf } from '../../lib/domain/credentials/credential';
import { redact } from '../../lib/domain/credentials/redaction';
import { fitsSignIn, MAX_RETURN_QUERY_LENGTH } from '../../lib/domain/merchants/return-path';
import { findApp, type App } from '../../lib/operations/apps/apps';
import { Refusal } from '../../lib/primitives/errors';
import type { Site } from './site';

const MAX_STATE_LENGTH = 1024;
const PARAMETERS = [
  'response_type',
  'client_id',
  'redirect_uri',
  'state',
  'code_challenge',
  'code_challenge_method',
  'scope',
];

/** For the partner's developer, in the words of RFC 6749 §4.1.2.1. */
export type Fault = { error: string; error_description: string };

export interface AuthorizationRequest {
  app: App;
  redirectUri: string;
  state?: string;
  challenge: string;
  scope?: string[];
  /** The parameters that we know, to carry through a sign-in and a form. RFC 6749 §3.1 has us ignore the others. */
  query: string;
  fault?: Fault;
}

const invalid = (description: string): Fault => ({ error: 'invalid_request', error_description: description });

function onlyValue(given: URLSearchParams, name: string): string {
  const [value, ...others] = given.getAll(name);
  if (!value || others.length > 0) {
    throw new Refusal('invalid', `The app's link must have ${name} exactly once. Tell the app's developer.`);
  }
  return value;
}

/** RFC 6749 §4.1.2.1: until the app and its address are known to belong together, nobody is sent there. */
async function trustedTarget({ store }: Site, given: URLSearchParams): Promise<{ app: App; redirectUri: string }> {
  const [appId, redirectUri] = [onlyValue(given, 'client_id'), onlyValue(given, 'redirect_uri')];
  const app = await findApp(store, appId);
  if (!app) {
    throw new Refusal('invalid', "The link's client_id is not that of an app. Tell the app's developer.");
  }
  // RFC 9700 §2.1 and §4.1.3: compared as strings, with no pattern and no normalization.
  if (!app.app.redirectUris.includes(redirectUri)) {
    throw new Refusal(
      'invalid',
      "The link's redirect_uri is not exactly one that is registered for this app. Tell the app's developer.",
    );
  }
  const status = statusOf(app, store.now());
  if (status !== 'active') {
    throw new Refusal('forbidden', `This app is ${status}, so it cannot be installed.`);
  }
  return { app, redirectUri };
}

function faultOf(
  given: URLSearchParams,
  { app, state, challenge, scope, query }: AuthorizationRequest,
): Fault | undefined {
  // RFC 6749 §3.1.
  const repeated = PARAMETERS.find((name) => given.getAll(name).length > 1);
  if (repeated) {
    return invalid(`${repeated} must not be sent more than once.`);
  }
  // RFC 9700 §2.1.2: no token travels through the browser.
  if (given.get('response_type') !== 'code') {
    const error = given.get('response_type') ? 'unsupported_response_type' : 'invalid_request';
    return { error, error_description: 'response_type must be code.' };
  }
  // RFC 9700 §4.7.1.
  if (state === undefined) {
    return invalid(`state is required, and must be 1 to ${MAX_STATE_LENGTH} printable ASCII characters.`);
  }
  // RFC 9700 §2.1.1 and RFC 7636 §4.4.1. With no method, RFC 7636 §4.3 means plain.
  if (!/^[\w-]{43}$/.test(challenge)) {
    return invalid('code_challenge is required: the SHA-256 of the verifier, as 43 characters of base64url.');
  }
  if (given.get('code_challenge_method') !== 'S256') {
    return invalid('code_challenge_method must be S256.');
  }
  const unheld = scope?.find((name) => !app.permissions.includes(name));
  if (unheld !== undefined) {
    const name = redact(unheld)
      .replace(/[^!#-[\]-~]/g, '?')
      .slice(0, 100);
    return {
      error: 'invalid_scope',
      error_description: `scope names a permission that this app does not hold: ${name}`,
    };
  }
  return fitsSignIn(query)
    ? undefined
    : invalid(
        `The query is over ${MAX_RETURN_QUERY_LENGTH} characters once URL-encoded again. Shorten state, or leave out scope.`,
      );
}

/** Throws if the answer cannot go to the partner. Any other mistake is the request's `fault`. */
export async function readAuthorizationRequest(site: Site, given: URLSearchParams): Promise<AuthorizationRequest> {
  const state = given.get('state') ?? '';
  const scope = (given.get('scope') ?? '').split(' ').filter(Boolean);
  const request = {
    ...(await trustedTarget(site, given)),
    // RFC 6749 Appendix A.5.
    state: state.length <= MAX_STATE_LENGTH && /^[ -~]+$/.test(state) ? state : undefined,
    challenge: given.get('code_challenge') ?? '',
    scope: scope.length > 0 ? scope : undefined,
    query: new URLSearchParams([...given].filter(([name]) => PARAMETERS.includes(name))).toString(),
  };
  return { ...request, fault: faultOf(given, request) };
}

/** Every answer names its issuer (RFC 9207 §2), and keeps the registered address's own query (RFC 6749 §3.1.2). */
export function answerUrl(
  { issuer }: Site,
  { redirectUri, state }: AuthorizationRequest,
  answer: Fault | { code: string },
): string {
  const fields = new URLSearchParams({ ...answer, ...(state && { state }), iss: issuer });
  return `${redirectUri}${redirectUri.includes('?') ? '&' : '?'}${fields.toString().replaceAll('+', '%20')}`;
}
