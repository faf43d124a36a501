/** How each setting of a credential is stored. */
import { ASSERTION_MODES, type Credential, type SettingName, type Settings } from '../domain/credentials/credential';
import { hasClaims, type Claims } from '../domain/tokens/claims';
import { mapValues } from '../primitives/objects';
import { Fields } from '../primitives/stored-fields';
import { decodeFederation, encodeProofs } from './assertion-proofs';
import { FIRST_FORMAT, FOURTH_FORMAT, SECOND_FORMAT, THIRD_FORMAT } from './item-keys';
import type { Item } from './table';

interface Stored {
  attribute: string;
  /** The first format whose readers honour the attribute. */
  format: number;
  /** Nothing, for a value that needs no attribute. */
  encode: (credential: Credential) => unknown;
}

/** As JSON text, which keeps every value exactly. An empty set of claims is not stored. */
export const encodeClaims = (claims: Claims): string | undefined =>
  hasClaims(claims) ? JSON.stringify(claims) : undefined;

function decodeApis(stored: unknown): Settings['apis'] {
  const apis = stored === undefined ? undefined : new Fields(stored, 'list of APIs');
  return apis && Object.fromEntries(apis.names().map((audience) => [audience, apis.strings(audience)]));
}

const STORED_SETTINGS: {
  [Name in SettingName]: Stored & { decode: (fields: Fields, attribute: string) => Settings[Name] };
} = {
  permissions: {
    attribute: 'permissions',
    format: FIRST_FORMAT,
    encode: ({ permissions }) => permissions.join(' '),
    decode: (fields, attribute) => fields.string(attribute).split(' ').filter(Boolean),
  },
  claims: {
    attribute: 'claims',
    format: SECOND_FORMAT,
    encode: ({ claims }) => encodeClaims(claims),
    decode: (fields, attribute) => fields.optionalJson(attribute) ?? {},
  },
  tokenLifetimeSeconds: {
    attribute: 'lifetime',
    format: SECOND_FORMAT,
    encode: ({ tokenLifetimeSeconds }) => tokenLifetimeSeconds,
    decode: (fields, attribute) => fields.optionalNumber(attribute),
  },
  allowedIps: {
    attribute: 'ips',
    format: SECOND_FORMAT,
    encode: ({ allowedIps }) => allowedIps.join(' ') || undefined,
    decode: (fields, attribute) => fields.optionalString(attribute)?.split(' ') ?? [],
  },
  assertions: {
    attribute: 'assertionMode',
    format: SECOND_FORMAT,
    encode: ({ assertions }) => (assertions === 'strict' ? undefined : assertions),
    decode: (fields, attribute) => (fields.has(attribute) ? fields.oneOf(attribute, ASSERTION_MODES) : 'strict'),
  },
  // The public keys share this map.
  federation: { attribute: 'proofs', format: SECOND_FORMAT, encode: encodeProofs, decode: decodeFederation },
  requireDpop: {
    attribute: 'dpop',
    format: FOURTH_FORMAT,
    encode: ({ requireDpop }) => requireDpop || undefined,
    decode: (fields, attribute) => fields.has(attribute) && fields.boolean(attribute),
  },
  apis: {
    attribute: 'apis',
    format: THIRD_FORMAT,
    encode: ({ apis }) => apis && JSON.stringify(apis),
    decode: (fields, attribute) => decodeApis(fields.optionalJson(attribute)),
  },
};

export function decodeApp(fields: Fields): Pick<Credential, 'app' | 'appId'> {
  const profile = fields.has('app') ? fields.object('app') : undefined;
  return {
    appId: fields.optionalString('appId'),
    app: profile && {
      redirectUris: profile.strings('redirectUris'),
      homepage: profile.optionalString('homepage'),
      isSuspended: profile.boolean('isSuspended'),
    },
  };
}

/** The settings, what makes an app or an installation, and the three times that end something. */
const LIMITS: Stored[] = [
  ...Object.values(STORED_SETTINGS),
  { attribute: 'app', format: FOURTH_FORMAT, encode: ({ app }) => app },
  { attribute: 'appId', format: FOURTH_FORMAT, encode: ({ appId }) => appId },
  { attribute: 'expiresAt', format: FIRST_FORMAT, encode: ({ expiresAt }) => expiresAt },
  { attribute: 'revokedAt', format: FIRST_FORMAT, encode: ({ revokedAt }) => revokedAt },
  { attribute: 'cut', format: THIRD_FORMAT, encode: ({ tokensEndedAt }) => tokensEndedAt },
];

/** The copies of a merchant's settings that the first format lacks. */
export const NEWER_COPIES: Stored[] = [
  { attribute: 'merchantClaims', format: SECOND_FORMAT, encode: ({ merchantClaims }) => encodeClaims(merchantClaims) },
  { attribute: 'merchantPlan', format: FOURTH_FORMAT, encode: ({ merchantPlan }) => merchantPlan ?? undefined },
];

/** The first format of each attribute that the credential needs. */
export const formatsNeeded = (credential: Credential): number[] =>
  [...LIMITS, ...NEWER_COPIES].filter(({ encode }) => encode(credential) !== undefined).map(({ format }) => format);

/** Every attribute that limits a credential, but for its secrets. One that is not needed is `undefined`. */
export const encodeLimits = (credential: Credential): Item =>
  Object.fromEntries(LIMITS.map(({ attribute, encode }) => [attribute, encode(credential)]));

export const decodeSettings = (fields: Fields): Settings =>
  mapValues(STORED_SETTINGS, ({ attribute, decode }) => decode(fields, attribute)) as Settings;
