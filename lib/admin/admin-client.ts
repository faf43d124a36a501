import type { ClientOptions } from '../client/client';
import type { CredentialsFile } from '../domain/credentials/credentials-file';
import type {
  AuditResource,
  CredentialResource,
  LeakResult,
  MemberResource,
  MerchantResource,
  TrailResource,
} from '../domain/views/shapes';
import { toPathSegment } from '../primitives/path-segments';
import { optionsProblem } from '../primitives/unknown-options';
import type {
  AppChanges,
  AuditFilter,
  CallOptions,
  CredentialChanges,
  LeakReport,
  MerchantChanges,
  NewApp,
  NewConsoleLink,
  NewCredential,
  NewMerchant,
} from './inputs';
import type { ApiRequest } from './request';
import { createTransport } from './transport';

export interface AdminClient {
  merchants: {
    create(merchant: NewMerchant, options?: CallOptions): Promise<MerchantResource & { owner_emailed?: boolean }>;
    list(options?: CallOptions): AsyncIterable<MerchantResource>;
    /** Those with the text in their name or target ID, in any case. */
    search(text: string, options?: CallOptions): AsyncIterable<MerchantResource>;
    get(targetId: string, options?: CallOptions): Promise<MerchantResource>;
    update(targetId: string, changes: MerchantChanges, options?: CallOptions): Promise<MerchantResource>;
    delete(targetId: string, options?: CallOptions): Promise<void>;
  };
  credentials: {
    create(targetId: string, credential: NewCredential, options?: CallOptions): Promise<CredentialsFile>;
    list(targetId: string, options?: CallOptions): AsyncIterable<CredentialResource>;
    /** By client ID alone. The answer's `target_id` says whose it is. */
    find(clientId: string, options?: CallOptions): Promise<CredentialResource>;
    get(targetId: string, clientId: string, options?: CallOptions): Promise<CredentialResource>;
    update(
      targetId: string,
      clientId: string,
      changes: CredentialChanges,
      options?: CallOptions,
    ): Promise<CredentialResource>;
    rotate(
      targetId: string,
      clientId: string,
      rotation?: { overlap_seconds?: number; end_tokens?: boolean },
      options?: CallOptions,
    ): Promise<CredentialsFile & { expires_at?: string }>;
    endOverlap(targetId: string, clientId: string, options?: CallOptions): Promise<CredentialResource>;
    revoke(targetId: string, clientId: string, options?: CallOptions): Promise<CredentialResource>;
  };
  apps: {
    create(app: NewApp, options?: CallOptions): Promise<CredentialsFile>;
    list(options?: CallOptions): AsyncIterable<CredentialResource>;
    get(appId: string, options?: CallOptions): Promise<CredentialResource>;
    update(appId: string, changes: AppChanges, options?: CallOptions): Promise<CredentialResource>;
    rotate(
      appId: string,
      rotation?: { overlap_seconds?: number; end_tokens?: boolean },
      options?: CallOptions,
    ): Promise<CredentialsFile & { expires_at?: string }>;
    endOverlap(appId: string, options?: CallOptions): Promise<CredentialResource>;
    revoke(appId: string, options?: CallOptions): Promise<CredentialResource>;
    /** The live ones, by target ID. */
    installations(appId: string, options?: CallOptions): AsyncIterable<CredentialResource>;
  };
  members: {
    list(targetId: string, options?: CallOptions): AsyncIterable<MemberResource>;
    invite(
      targetId: string,
      member: Pick<MemberResource, 'email' | 'role'>,
      options?: CallOptions,
    ): Promise<MemberResource & { emailed: boolean }>;
    update(
      targetId: string,
      email: string,
      changes: Pick<MemberResource, 'role'>,
      options?: CallOptions,
    ): Promise<MemberResource>;
    remove(targetId: string, email: string, options?: CallOptions): Promise<void>;
  };
  audit: {
    list(targetId: string, options?: CallOptions): AsyncIterable<AuditResource>;
    /** The entries of one merchant that fit the filter, the newest first. */
    search(targetId: string, filter: AuditFilter, options?: CallOptions): AsyncIterable<AuditResource>;
    /** Over every merchant and the platform's own credentials, the newest first. */
    listAll(filter?: AuditFilter, options?: CallOptions): AsyncIterable<TrailResource>;
  };
  leaks: {
    report(report: LeakReport, options?: CallOptions): Promise<LeakResult>;
  };
  consoleLinks: {
    create(targetId: string, link: NewConsoleLink, options?: CallOptions): Promise<{ url: string; expires_at: string }>;
  };
}

/** An empty or missing ID must not turn into the path of the list above it. */
function segment(id: string): string {
  if (typeof id !== 'string' || id === '') {
    throw new TypeError('An ID or email is missing.');
  }
  return toPathSegment(id);
}

const merchant = (targetId: string): string => `/merchants/${segment(targetId)}`;
const credential = (targetId: string, clientId: string): string =>
  `${merchant(targetId)}/credentials/${segment(clientId)}`;
const app = (appId: string): string => `/apps/${segment(appId)}`;
const member = (targetId: string, email: string): string => `${merchant(targetId)}/members/${segment(email)}`;

/** A missing text must not turn a search into the whole list. */
function searchFor(text: string): { q: string } {
  if (typeof text !== 'string') {
    throw new TypeError('The text to search for is missing.');
  }
  return { q: text };
}

type ListFilter = AuditFilter | { q: string };

/** A name that is misspelt is sent too, so that the API refuses it. */
const queryOf = (filter: ListFilter): string =>
  Object.entries(filter)
    .filter(([, value]) => value !== undefined)
    .map(
      ([name, value]) =>
        `&${new URLSearchParams({ [name]: value instanceof Date ? value.toISOString() : String(value) })}`,
    )
    .join('');

/** Takes the options of `createClient`, for a management credential. Make one and keep it: it holds the token. */
export function createAdminClient(clientOptions: ClientOptions = {}): AdminClient {
  const transport = createTransport(clientOptions);

  async function send<T>(request: Omit<ApiRequest, keyof CallOptions>, options: CallOptions = {}): Promise<T> {
    const problem = optionsProblem(options, ['idempotencyKey', 'onBehalfOf', 'signal']);
    if (problem) {
      throw new TypeError(`A call to the management API ${problem}.`);
    }
    return transport({ ...request, ...options });
  }
  const get = <T>(path: string, options?: CallOptions): Promise<T> => send({ method: 'GET', path }, options);
  const post = <T>(path: string, body?: object, options?: CallOptions): Promise<T> =>
    send({ method: 'POST', path, body }, options);
  const patch = <T>(path: string, body: object, options?: CallOptions): Promise<T> =>
    send({ method: 'PATCH', path, body }, options);
  const remove = (path: string, options?: CallOptions): Promise<void> => send({ method: 'DELETE', path }, options);

  async function* list<T>(path: string, options?: CallOptions, filter: ListFilter = {}): AsyncGenerator<T> {
    const first = `${path}?limit=100${queryOf(filter)}`;
    let query: string | undefined = '';
    while (query !== undefined) {
      const page: { items: T[]; next_cursor: string | null } = await get(first + query, options);
      yield* page.items;
      query = page.next_cursor === null ? undefined : `&cursor=${encodeURIComponent(page.next_cursor)}`;
    }
  }

  return {
    merchants: {
      create: (body, options) => post('/merchants', body, options),
      list: (options) => list('/merchants', options),
      search: (text, options) => list('/merchants', options, searchFor(text)),
      get: (targetId, options) => get(merchant(targetId), options),
      update: (targetId, body, options) => patch(merchant(targetId), body, options),
      delete: (targetId, options) => remove(merchant(targetId), options),
    },
    credentials: {
      create: (targetId, body, options) => post(`${merchant(targetId)}/credentials`, body, options),
      list: (targetId, options) => list(`${merchant(targetId)}/credentials`, options),
      find: (clientId, options) => get(`/credentials/${segment(clientId)}`, options),
      get: (targetId, clientId, options) => get(credential(targetId, clientId), options),
      update: (targetId, clientId, body, options) => patch(credential(targetId, clientId), body, options),
      rotate: (targetId, clientId, body, options) => post(`${credential(targetId, clientId)}/rotate`, body, options),
      endOverlap: (targetId, clientId, options) => post(`${credential(targetId, clientId)}/end-overlap`, {}, options),
      revoke: (targetId, clientId, options) => post(`${credential(targetId, clientId)}/revoke`, {}, options),
    },
    apps: {
      create: (body, options) => post('/apps', body, options),
      list: (options) => list('/apps', options),
      get: (appId, options) => get(app(appId), options),
      update: (appId, body, options) => patch(app(appId), body, options),
      rotate: (appId, body, options) => post(`${app(appId)}/rotate`, body, options),
      endOverlap: (appId, options) => post(`${app(appId)}/end-overlap`, {}, options),
      revoke: (appId, options) => post(`${app(appId)}/revoke`, {}, options),
      installations: (appId, options) => list(`${app(appId)}/installations`, options),
    },
    members: {
      list: (targetId, options) => list(`${merchant(targetId)}/members`, options),
      invite: (targetId, body, options) => post(`${merchant(targetId)}/members`, body, options),
      update: (targetId, email, body, options) => patch(member(targetId, email), body, options),
      remove: (targetId, email, options) => remove(member(targetId, email), options),
    },
    audit: {
      list: (targetId, options) => list(`${merchant(targetId)}/audit`, options),
      search: (targetId, filter, options) => list(`${merchant(targetId)}/audit`, options, filter),
      listAll: (filter, options) => list('/audit', options, filter),
    },
    leaks: { report: (body, options) => post('/leaks', body, options) },
    consoleLinks: {
      create: (targetId, body, options) =>
        send({ method: 'POST', path: `${merchant(targetId)}/console-links`, body, keyless: true }, options),
    },
  };
}
