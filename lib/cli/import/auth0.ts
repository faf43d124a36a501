/** What Auth0's Management API gives for /clients, /client-grants and /resource-servers, in any files and order. */
import { findByAudience } from '../../deployment/audiences';
import type { SourceClient } from '../../domain/import/row-checks';
import { cannotUse } from '../../primitives/text-file';
import { readAuth0Pages } from './auth0-pages';
import {
  isTrue,
  notHonoured,
  recordIn,
  recordsIn,
  secondsIn,
  textIn,
  textsIn,
  toSource,
  type Entry,
  type Reading,
  type Source,
} from './source';

type Fields = Entry['fields'];

/** The deployment's audiences. */
export interface Audiences {
  main: string;
  others: string[];
  /** Whether the operator has named no audience at all. */
  isUnnamed: boolean;
}

/** A grant with its API, if the export has that. */
interface Grant {
  fields: Fields;
  api: Fields;
  audience: string;
}

const isGrant = (fields: Fields): boolean => 'audience' in fields;
const isClient = (fields: Fields): boolean => 'client_id' in fields && !isGrant(fields);

/** Auth0's own Management API has nothing to do with the platform's, whatever the tenant's domain. */
const isForAuth0 = ({ audience, api }: Grant): boolean =>
  isTrue(api.is_system) || /^https:\/\/[\w.-]+\.auth0(app)?\.com\/api\/v2\/$/.test(audience);

const isDenied = ({ api }: Grant): boolean =>
  recordIn(recordIn(api.subject_type_authorization).client).policy === 'deny_all';

const scopesOf = ({ fields, api }: Grant): string[] =>
  fields.allow_all_scopes ? recordsIn(api.scopes).map(({ value }) => textIn(value)) : textsIn(fields.scope);

function problemOf(client: Fields, grants: Grant[]): string | undefined {
  // Such a client may still have a secret in the export, which Auth0 no longer takes.
  if (
    Object.keys(recordIn(client.client_authentication_methods)).length > 0 ||
    client.token_endpoint_auth_method === 'none'
  ) {
    return 'It does not send a secret: see client_authentication_methods and token_endpoint_auth_method. Make new credentials for it.';
  }
  if (grants.some(({ fields }) => (fields.organization_usage ?? 'deny') !== 'deny')) {
    return 'Its grant has organization_usage, so its callers name an organization. A credential is for one merchant: make one for each.';
  }
  if (
    isTrue(client.require_proof_of_possession) ||
    grants.some(({ api }) => isTrue(recordIn(api.proof_of_possession).required))
  ) {
    return notHonoured('proof_of_possession');
  }
  if (grants.some(({ fields, api }) => fields.allow_all_scopes && !api.scopes)) {
    return 'Its grant allows all scopes. Add the file from /api/v2/resource-servers.';
  }
  return undefined;
}

/** `audiencesFor` gives the deployment's audiences that a grant's stands for, which may be none. */
function fromAuth0(
  { place: { file, row }, fields }: Entry,
  all: Grant[],
  audiencesFor: (grant: Grant) => string[],
): Reading {
  const clientId = textIn(fields.client_id);
  const place = { file, row, client_id: clientId };
  const live = all.filter((grant) => !isForAuth0(grant) && !isDenied(grant));
  if (all.length > 0 && live.length === 0) {
    const reason = all.some(isDenied)
      ? "Its API's subject_type_authorization denies all clients."
      : "Its only grant's audience is Auth0's Management API.";
    return { place, reason };
  }
  const grants = live.filter((grant) => audiencesFor(grant).length > 0);
  const unknown = live.filter((grant) => !grants.includes(grant)).map(({ audience }) => audience.slice(0, 255));
  const unknownAudience = `Its grant for the audience ${unknown.join(', ')} is left out: that is neither the audience prop nor in apis.`;
  const withNoGrant =
    unknown.length > 0
      ? `${unknownAudience} Add it there and deploy, or leave the client out.`
      : 'It has no grant for an API of yours. Add the file from /api/v2/client-grants, or leave it out.';
  const lifetimes = grants.flatMap(({ api }) => secondsIn(api.token_lifetime) ?? []);
  return {
    place,
    clientId,
    secret: textIn(fields.client_secret),
    name: textIn(fields.name),
    permissions: grants.flatMap(scopesOf),
    apis: Object.fromEntries(
      grants.flatMap((grant) => audiencesFor(grant).map((audience) => [audience, scopesOf(grant)])),
    ),
    lifetimeSeconds: lifetimes.length > 0 ? Math.min(...lifetimes) : undefined,
    problem:
      problemOf(fields, grants) ??
      (fields.token_quota ? notHonoured('token_quota') : undefined) ??
      (grants.length === 0 ? withNoGrant : undefined),
    notes: unknown.length > 0 ? [unknownAudience] : [],
    secretCure: 'Export the clients with a token that has read:client_keys.',
  };
}

/** A web app has this grant type by default, but can use it only once it has a grant. */
function isMachine(fields: Fields, grants: Grant[]): boolean {
  const takesGrant = textsIn(fields.grant_types).includes('client_credentials') && !fields.global;
  return takesGrant && (grants.length > 0 || (fields.app_type ?? 'non_interactive') === 'non_interactive');
}

const missingClient = ({ place, fields }: Entry): SourceClient => ({
  place: { ...place, client_id: textIn(fields.client_id) },
  clientId: '',
  secret: '',
  name: '',
  permissions: [],
  secretCure: '',
  problem: 'This grant is for a client that is in none of the files. Fetch every page of /api/v2/clients.',
});

export function readAuth0Files(files: string[], { main, others, isUnnamed }: Audiences): Source {
  const { entries, notes: pageNotes } = readAuth0Pages(files);
  const listed = entries.filter(({ fields }) => isClient(fields));
  if (listed.length === 0) {
    throw cannotUse(files.join(', '), 'there is no Auth0 client. Add the file from /api/v2/clients');
  }
  const apis = new Map(
    entries.filter(({ fields }) => 'identifier' in fields).map(({ fields }) => [textIn(fields.identifier), fields]),
  );
  const toGrant = (fields: Fields): Grant => ({
    fields,
    audience: textIn(fields.audience),
    api: apis.get(textIn(fields.audience)) ?? {},
  });
  const granted = entries.filter(({ fields }) => isGrant(fields) && fields.subject_type !== 'user');
  const grantsById = new Map<unknown, Grant[]>();
  for (const { fields } of granted) {
    grantsById.set(fields.client_id, [...(grantsById.get(fields.client_id) ?? []), toGrant(fields)]);
  }
  const grantsOf = ({ fields }: Entry): Grant[] => grantsById.get(fields.client_id) ?? [];

  // If neither side has more than one API, they are the same one, whatever each calls it.
  const forOurApis = granted.filter(({ fields }) => !isForAuth0(toGrant(fields)));
  const [only, another] = new Set(forOurApis.map(({ fields }) => textIn(fields.audience)));
  const isSameApi = isUnnamed && only !== undefined && another === undefined;
  const known = [main, ...others].map((audience) => ({ audience }));
  const audiencesFor = ({ audience }: Grant): string[] =>
    isSameApi ? [main, audience] : [findByAudience(known, audience)?.audience ?? []].flat();

  const machines = listed.filter((entry) => isMachine(entry.fields, grantsOf(entry)));
  const ids = new Set(listed.map(({ fields }) => fields.client_id));
  const orphans = forOurApis.filter(({ fields }) => 'client_id' in fields && !ids.has(fields.client_id));
  const readings = [
    ...machines.map((entry) => fromAuth0(entry, grantsOf(entry), audiencesFor)),
    ...orphans.map(missingClient),
  ];
  const notes = [
    ...pageNotes,
    isSameApi && `The audience ${only.slice(0, 255)} is taken to be this deployment's API, since neither has another.`,
    readings.some((each) => 'clientId' in each && !each.problem && !each.lifetimeSeconds) &&
      "Auth0 keeps a token's lifetime with its API. Without the file from /api/v2/resource-servers, the service's own applies.",
  ];
  return toSource(
    readings,
    listed.length - machines.length,
    notes.filter((note) => note !== false),
  );
}
