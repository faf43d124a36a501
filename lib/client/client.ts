import { checkedClock } from '../primitives/time';
import { optionsProblem } from '../primitives/unknown-options';
import { mayRefuseToken, prepareCall, type Fetch } from './api-call';
import { loadCredentials, replacedCredentials, safeUrl, type Credentials, type CredentialSource } from './credentials';
import { proofMaker, type DpopKey } from './dpop';
import { TokenError } from './errors';
import { expiryWatcher, type ExpiryNotice } from './expiry-warning';
import { assertionMaker } from './proof';
import { timer } from './retry';
import { TokenCache } from './token-cache';
import { requestToken, type Grant } from './token-request';

export interface ClientOptions extends CredentialSource {
  /** The permissions to ask for. Default: all that the credentials hold. */
  permissions?: readonly string[];
  /** The audience of the API, or APIs, that the token is for (RFC 8707). Default: the main one. */
  resource?: string | readonly string[];
  /** For a partner app's credentials: the installation to act as. Make one client for each. */
  installationId?: string;
  /** Binds each token to a key (RFC 9449), and has `fetch` send a proof with each call. Default: false. */
  dpop?: DpopKey;
  /** How long to keep trying for a token, up to 600,000. Default: 15,000. */
  deadlineMs?: number;
  /** Sends every request, for a token or to the API: the place for a proxy. Default: the global `fetch`. */
  fetch?: Fetch;
  /** Hears once that the credentials or their secret stop working within 14 days. Default: a process warning. */
  onExpiring?: (notice: ExpiryNotice) => unknown;
  /** The time in milliseconds. Default: `Date.now`. */
  now?: () => number;
  /** Waits between retries. Default: a timer. */
  sleep?: (milliseconds: number, signal: AbortSignal) => Promise<void>;
}

export interface Client {
  /** Rejects with a `TokenError`, or with the signal's reason. */
  getToken(this: void, options?: { signal?: AbortSignal }): Promise<string>;
  /** `fetch` with the token. After a 401, or API Gateway's own 403, it renews the token and tries once more. It follows no redirect. */
  fetch(this: void, input: string | URL | Request, init?: RequestInit): Promise<Response>;
}

const OPTIONS: (keyof ClientOptions)[] = [
  'credentialsFile',
  'credentials',
  'clientId',
  'clientSecret',
  'tokenEndpoint',
  'privateKey',
  'assertion',
  'assertionFile',
  'issuer',
  'permissions',
  'resource',
  'installationId',
  'dpop',
  'deadlineMs',
  'fetch',
  'onExpiring',
  'now',
  'sleep',
];

/** Make one and keep it: it holds the token. The secret stays in a closure, where no log can print it. */
export function createClient(options: ClientOptions = {}): Client {
  const problem = optionsProblem(options, OPTIONS);
  if (problem) {
    throw new TokenError('configuration', `createClient ${problem}.`);
  }
  const { permissions, deadlineMs = 15_000, sleep = timer } = options;
  const now = checkedClock(options.now);
  if (!(deadlineMs > 0 && deadlineMs <= 600_000)) {
    throw new TokenError('configuration', 'deadlineMs must be from 1 to 600,000.');
  }
  // An empty scope would ask for everything.
  if (permissions !== undefined && !(Array.isArray(permissions) && permissions.join('').trim())) {
    throw new TokenError('configuration', 'permissions is empty or not a list. Name some, or leave it out.');
  }
  const { fetch = (input, init) => globalThis.fetch(input, init) } = options;
  if (typeof fetch !== 'function') {
    throw new TokenError('configuration', 'fetch must be a function.');
  }
  if (!['function', 'undefined'].includes(typeof options.onExpiring)) {
    throw new TokenError('configuration', 'onExpiring must be a function.');
  }
  let credentials = loadCredentials(options, process.env);
  const { installationId } = options;
  if ('installationId' in options && !(typeof installationId === 'string' && installationId.trim())) {
    throw new TokenError('configuration', 'installationId is empty or not text.');
  }
  const makeProof = proofMaker(options.dpop, now);
  const scope = permissions?.join(' ') ?? '';
  const resources = [options.resource ?? []].flat();
  if (
    options.resource !== undefined &&
    !(resources.length > 0 && resources.every((each) => typeof each === 'string' && each.trim()))
  ) {
    throw new TokenError('configuration', 'resource is empty or not text. Name an API, or leave it out.');
  }

  function requesterFor(held: Credentials): (signal: AbortSignal) => Promise<Grant> {
    const noteExpiry = expiryWatcher(held.clientId, now, options.onExpiring);
    const makeAssertion = assertionMaker(options, held.clientId, held.tokenEndpoint, now);
    return (signal) =>
      requestToken(
        { credentials: held, makeAssertion, makeProof, installationId, scope, resources, fetch, now, noteExpiry },
        signal,
      );
  }
  let request = requesterFor(credentials);

  async function requestWithLatestFile(signal: AbortSignal): Promise<Grant> {
    const sent = credentials;
    try {
      return await request(signal);
    } catch (error) {
      const replaced = error instanceof TokenError && error.kind === 'refused' && replacedCredentials(sent, options);
      if (!replaced) {
        throw error;
      }
      credentials = replaced;
      request = requesterFor(replaced);
      return request(signal);
    }
  }
  const cache = new TokenCache(requestWithLatestFile, deadlineMs, { now, sleep });

  return {
    async getToken(given = {}) {
      const problem = optionsProblem(given, ['signal']);
      if (problem) {
        throw new TokenError('configuration', `getToken ${problem}.`);
      }
      return cache.get(given.signal);
    },
    async fetch(input, init) {
      safeUrl(input instanceof Request ? input.url : String(input), "The API's URL");
      const signal = init?.signal ?? (input instanceof Request ? input.signal : undefined);
      const token = await cache.get(signal);
      const send = await prepareCall(fetch, input, init ?? {}, makeProof);
      const first = await send(token);
      if (!cache.mayReplace(token) || !(await mayRefuseToken(first))) {
        return first;
      }
      // Not awaited, because the cancel would never finish while a clone of the body is open.
      void first.body?.cancel().catch(() => undefined);
      const renewed = await cache.replace(token, signal);
      const second = await send(renewed);
      if (await mayRefuseToken(second)) {
        cache.noteFutileRenewal(renewed);
      }
      return second;
    },
  };
}
