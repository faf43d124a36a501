import type { Caller } from '../../lib/deployment/caller';
import type { Settings } from '../../lib/deployment/service-settings';
import { namesOf } from '../../lib/domain/credentials/permissions';
import { BoundedMap } from '../../lib/primitives/bounded-map';
import { lazy } from '../../lib/primitives/lazy';
import type { Refreshing } from '../../lib/primitives/refreshing';
import type { Store } from '../../lib/store/table';
import type { VerifiedToken } from '../../lib/verify/claims';
import { openRingSecret, openStore } from '../shared/aws';
import type { HttpRequest } from '../shared/request';
import { loadPart, readSettings, variable, type LogLine, type Runtime } from '../shared/runtime';
import type { createAssertionChecker } from './assertions';
import type { AssertionChecker } from './assertions/verdict';
import { Gate } from './authenticate/gate';
import { refusalNotes, type NoteRefusal } from './authenticate/refusal-notes';
import type * as dpop from './dpop';
import type * as documents from './openapi';
import { signingKeys, type SigningKeys } from './signing-keys';

/** What a function instance keeps between requests. */
export interface Service {
  runtime: Runtime;
  issuer: string;
  audience: string;
  settings: Settings;
  catalogue: Set<string>;
  takesImported: boolean;
  store: Store;
  gate: Gate;
  /** Assertions that the table has shown to be spent. */
  replays: BoundedMap<string, true>;
  noteRefusal: NoteRefusal;
  keys: Refreshing<SigningKeys>;
  checkAssertion: AssertionChecker;
  proofs: () => dpop.TokenProofs;
  documents: () => typeof documents;
  tokenCheck: () => { readToken: (service: Service, text: string) => Promise<VerifiedToken | undefined> };
}

/** One request, with the log line that it will leave. */
export interface Exchange {
  request: HttpRequest;
  /** Set by the authorizer, on a protected route. */
  caller?: Caller;
  /** Set once the route is known, so that a web page can read an error too. */
  cors?: Record<string, string>;
  line: LogLine;
}

export function createService(runtime: Runtime): Service {
  const settings = readSettings(runtime);
  const store = openStore(runtime);
  const issuer = variable(runtime, 'issuer');
  const assertionChecker = lazy(() =>
    loadPart<{ createAssertionChecker: typeof createAssertionChecker }>(runtime, 'assertions').createAssertionChecker({
      issuer,
      trustedIssuers: settings.trustedIssuers,
      now: runtime.now,
    }),
  );
  return {
    runtime,
    issuer,
    documents: lazy(() => loadPart<typeof documents>(runtime, 'openapi')),
    proofs: lazy(() => loadPart<typeof dpop>(runtime, 'dpop').createTokenProofs(runtime.now)),
    tokenCheck: lazy(() => loadPart(runtime, 'token-check')),
    checkAssertion: (assertion, credential) => assertionChecker()(assertion, credential),
    audience: variable(runtime, 'audience'),
    settings,
    catalogue: new Set(namesOf(settings.permissions)),
    store,
    takesImported: settings.migration !== undefined,
    gate: new Gate(store, settings),
    replays: new BoundedMap(1000),
    noteRefusal: refusalNotes(store),
    keys: signingKeys(openRingSecret(runtime), runtime, settings.tokenType),
  };
}
