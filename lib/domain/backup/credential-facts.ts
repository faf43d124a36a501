import { isRangeWithin } from '../../primitives/addresses';
import { mapValues } from '../../primitives/objects';
import { isoOrNull } from '../../primitives/time';
import { currentFirst, type ClientKey, type Credential, type Secret, type Settings } from '../credentials/credential';
import { auditedSettings, SETTING_NAMES, SETTINGS } from '../credentials/settings';
import { inBoth, lowerLimit } from '../credentials/stricter';
import { entriesOf, type Facts, type Kind, type Rule } from './facts';

type SecretFact = { lastFour: string; createdAt: number; expiresAt?: number; isImported?: boolean };
type KeyFact = Pick<ClientKey, 'jwk' | 'createdAt'>;

const SECRETS: Rule<SecretFact | undefined> = {
  stricter: (ours, theirs) => ours && theirs && { ...ours, expiresAt: lowerLimit(ours.expiresAt, theirs.expiresAt) },
  gains(before, after, _, now) {
    const endOf = (secret?: SecretFact): number => (secret ? Math.max(secret.expiresAt ?? Infinity, now) : now);
    return endOf(after) > endOf(before)
      ? [`the secret …${after?.lastFour}${endOf(before) > now ? ', for longer' : ''}`]
      : [];
  },
};

const KEYS: Rule<KeyFact | undefined> = {
  stricter: (ours, theirs) => theirs && ours,
  gains: (before, after, thumbprint) => (after && !before ? [`the key ${thumbprint}`] : []),
};

function addressGains(before: string[], after: string[]): string[] {
  const added = after.filter((range) => before.length > 0 && !isRangeWithin(range, before));
  return after.length === 0 ? ['any address'] : added.map((range) => `the address ${range}`);
}

const addedAs =
  (noun: string) =>
  (before: string[] = [], after: string[] = []): string[] =>
    after.filter((each) => !before.includes(each)).map((each) => `${noun} ${each}`);

const RULES: Record<string, Rule> = {
  ...Object.fromEntries(Object.values(SETTINGS).map(({ json, stricter }) => [json, { stricter }])),
  permissions: { stricter: SETTINGS.permissions.stricter, gains: addedAs('the permission') },
  allowed_ips: { stricter: SETTINGS.allowedIps.stricter, gains: addressGains },
  app_id: { stricter: (ours?: string, theirs?: string) => ours ?? theirs },
  redirect_uris: {
    stricter: (ours: string[] = [], theirs: string[] = []) => inBoth(ours, theirs),
    gains: addedAs('the redirect URI'),
  },
  homepage: { stricter: (ours?: string) => ours, gains: () => [] },
  app_suspended: {
    stricter: (ours, theirs) => ours === true || theirs === true,
    gains: (before) => (before === true ? ['the app'] : []),
  },
  secrets: SECRETS,
  public_keys: KEYS,
  expires_at: {
    stricter: lowerLimit,
    gains: (before?: number, after?: number) => (lowerLimit(before, after) === after ? [] : ['a later expiry']),
  },
  revoked_at: { stricter: lowerLimit, strictest: (now) => now },
  // A token is valid only if it names exactly this time, so only a new time ends the tokens of both versions.
  tokens_ended_at: {
    stricter: (ours?: number, theirs?: number) => (ours && theirs ? Math.max(ours, theirs) + 1 : (ours ?? theirs)),
  },
};

function profileIn({ redirect_uris: uris, homepage, app_suspended: suspended }: Facts): Credential['app'] {
  return uris === undefined
    ? undefined
    : { redirectUris: uris as string[], homepage: homepage as string | undefined, isSuspended: suspended === true };
}

export const CREDENTIAL_FACTS: Kind<Credential> = {
  rules: RULES,

  factsOf: (credential) => ({
    ...Object.fromEntries(
      credential.secrets.map(({ hash, lastFour, createdAt, expiresAt, isImported }) => [
        `secrets ${hash}`,
        { lastFour, createdAt, expiresAt, isImported: isImported || undefined },
      ]),
    ),
    ...Object.fromEntries(
      credential.publicKeys.map(({ thumbprint, jwk, createdAt }) => [`public_keys ${thumbprint}`, { jwk, createdAt }]),
    ),
    ...Object.fromEntries(SETTING_NAMES.map((name) => [SETTINGS[name].json, credential[name]])),
    app_id: credential.appId,
    redirect_uris: credential.app?.redirectUris,
    homepage: credential.app?.homepage,
    app_suspended: credential.app?.isSuspended,
    expires_at: credential.expiresAt,
    revoked_at: credential.revokedAt,
    tokens_ended_at: credential.tokensEndedAt,
  }),

  withFacts(base, facts) {
    const secrets = entriesOf<SecretFact>(facts, 'secrets').map(([hash, secret]): Secret => {
      return { ...secret, hash, lastUsedAt: base.secrets.find((each) => each.hash === hash)?.lastUsedAt };
    });
    const publicKeys = entriesOf<KeyFact>(facts, 'public_keys').map(([thumbprint, key]) => {
      return {
        ...key,
        thumbprint,
        lastUsedAt: base.publicKeys.find((each) => each.thumbprint === thumbprint)?.lastUsedAt,
      };
    });
    return {
      ...base,
      ...(mapValues(SETTINGS, ({ json }) => facts[json]) as Settings),
      appId: facts.app_id as string | undefined,
      app: profileIn(facts),
      secrets: currentFirst(secrets),
      publicKeys,
      expiresAt: facts.expires_at as number | undefined,
      revokedAt: facts.revoked_at as number | undefined,
      tokensEndedAt: facts.tokens_ended_at as number | undefined,
    };
  },

  show: (credential) => ({
    ...auditedSettings(credential),
    revoked_at: isoOrNull(credential.revokedAt),
    secrets: credential.secrets
      .map(({ lastFour, expiresAt }) => `…${lastFour} until ${isoOrNull(expiresAt) ?? 'rotated'}`)
      .sort(),
  }),
};
