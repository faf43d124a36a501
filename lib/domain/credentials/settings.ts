/** The one table of a credential's settings. Making, changing, showing, auditing and restoring are loops over it. */
import { Refusal } from '../../primitives/errors';
import { isSameJson } from '../../primitives/json';
import { mapValues } from '../../primitives/objects';
import { isoOrNull } from '../../primitives/time';
import { isMember, type Actor } from '../audit/actors';
import { assertClaimsFit, commonClaims } from '../tokens/claims';
import type { AppFields, CredentialSettings } from '../views/shapes';
import type { Credential, SettingName, Settings } from './credential';
import { apisAfter, checkedRanges, checkedTokenLifetime, keysAfter, type CheckedSettings } from './setting-checks';
import { commonApis, commonRanges, inBoth, shorterTokenLifetime } from './stricter';

interface Setting<Name extends SettingName> {
  /** Its name in JSON, in the trail and in stored records. An unset value is shown as null. */
  json: keyof CredentialSettings;
  initial: Settings[Name];
  setBy: 'anyone' | 'operator';
  /** The value that a request asks for, once checked. */
  check: (asked: Exclude<CheckedSettings[Name], undefined>, held: Credential) => Settings[Name];
  /** The value to keep when two versions clash. It allows nothing that either version forbids. */
  stricter: (ours: Settings[Name], theirs: Settings[Name]) => Settings[Name];
}

export const SETTINGS = {
  permissions: { json: 'permissions', initial: [], setBy: 'anyone', check: (asked) => asked, stricter: inBoth },
  claims: {
    json: 'claims',
    initial: {},
    setBy: 'operator',
    check(asked, { merchantClaims }) {
      assertClaimsFit(merchantClaims, asked);
      return asked;
    },
    stricter: commonClaims,
  },
  tokenLifetimeSeconds: {
    json: 'token_lifetime_seconds',
    initial: undefined,
    setBy: 'operator',
    check: (asked) => (asked === null ? undefined : checkedTokenLifetime(asked)),
    stricter: shorterTokenLifetime,
  },
  allowedIps: { json: 'allowed_ips', initial: [], setBy: 'anyone', check: checkedRanges, stricter: commonRanges },
  assertions: {
    json: 'assertions',
    initial: 'strict',
    setBy: 'anyone',
    check: (asked) => asked,
    stricter: (ours, theirs) => (ours === theirs ? ours : 'strict'),
  },
  federation: {
    json: 'federation',
    initial: undefined,
    setBy: 'anyone',
    check: (asked) => asked ?? undefined,
    stricter: (ours, theirs) => (isSameJson(ours, theirs) ? ours : undefined),
  },
  requireDpop: {
    json: 'require_dpop',
    initial: false,
    setBy: 'anyone',
    check: (asked) => asked,
    stricter: (ours, theirs) => ours || theirs,
  },
  apis: { json: 'apis', initial: undefined, setBy: 'operator', check: () => undefined, stricter: commonApis },
} satisfies { [Name in SettingName]: Setting<Name> };

/** The same table, typed so that a loop can pair each entry with its own value. */
const TABLE: { [Name in SettingName]: Setting<Name> } = SETTINGS;

export type SettingJsonName = (typeof SETTINGS)[SettingName]['json'];

/** The management API shows `apis`, but only an import sets it and only the command line lifts it. */
export type WritableJsonName = Exclude<SettingJsonName, 'apis'>;

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

/** A new credential is stored before it is on its merchant's roster. Until its status is copied, it counts as suspended. */
export const blankCredential = (clientId: string, targetId: string, createdAt: number): Credential => ({
  ...(mapValues(TABLE, ({ initial }) => initial) as Settings),
  clientId,
  targetId,
  createdAt,
  secrets: [],
  publicKeys: [],
  suspended: true,
  merchantClaims: {},
  merchantPlan: null,
  statusVersion: -1,
  tokenCount: 0,
});

function settingAfter<Name extends SettingName>(
  name: Name,
  held: Credential,
  request: CheckedSettings,
  actor: Actor,
): Settings[Name] {
  const { json, setBy, check } = TABLE[name];
  const asked = request[name];
  if (asked === undefined) {
    return held[name];
  }
  if (setBy === 'operator' && isMember(actor)) {
    throw new Refusal('forbidden', `Only the platform can set ${json}.`);
  }
  return check(asked as Parameters<typeof check>[0], held);
}

/** The credential as the request would leave it. */
export function withSettings<T extends Credential>(held: T, request: CheckedSettings, actor: Actor, now: number): T {
  const changed = { ...held, ...(mapValues(TABLE, (_, name) => settingAfter(name, held, request, actor)) as Settings) };
  return { ...changed, apis: apisAfter(held, changed), publicKeys: keysAfter(held.publicKeys, request, now) };
}

/** The settings as the management API shows them, less the keys. */
export const describeSettings = (credential: Settings): CredentialSettings =>
  Object.fromEntries(
    SETTING_NAMES.map((name) => [SETTINGS[name].json, credential[name] ?? null]),
  ) as unknown as CredentialSettings;

/** Nothing, for a credential that is neither an app nor an installation. */
export function describeApp({ app, appId, clientId }: Credential): AppFields {
  if (app) {
    return {
      app_id: clientId,
      redirect_uris: app.redirectUris,
      homepage: app.homepage ?? null,
      suspended: app.isSuspended,
    };
  }
  return appId === undefined ? {} : { app_id: appId };
}

/** The trail names a key by its thumbprint. */
export const auditedSettings = (credential: Credential): Record<string, unknown> => ({
  ...describeSettings(credential),
  ...describeApp(credential),
  public_keys: credential.publicKeys.map(({ thumbprint }) => thumbprint).sort(),
  expires_at: isoOrNull(credential.expiresAt),
});
