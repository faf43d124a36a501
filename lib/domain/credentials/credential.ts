import { isInRanges } from '../../primitives/addresses';
import { Refusal } from '../../primitives/errors';
import { DAY, SECOND } from '../../primitives/time';
import type { Claims } from '../tokens/claims';
import type { Federation } from '../proofs/workload-rule';
import { DEFAULT_SECRET_PREFIX, newIdentifier, secretFormat, sha256 } from './identifiers';

export const MAX_OVERLAP = 90 * DAY;
export const MAX_EXPIRES_IN = 3650 * DAY;
export const MAX_LIVE_SECRETS = 5;

/** The expiry of a leaked secret: a time that is in the past on every clock, however slow. */
export const LEAKED = 0;

export interface Secret {
  hash: string;
  lastFour: string;
  /** Another issuer made it, so it does not start as ours do. */
  isImported?: boolean;
  createdAt: number;
  /** Set once a rotation has replaced it. It is `LEAKED` once a report has ended it. */
  expiresAt?: number;
  lastUsedAt?: number;
}

export interface ClientKey {
  /** RFC 7638. */
  thumbprint: string;
  jwk: Record<string, string>;
  createdAt: number;
  lastUsedAt?: number;
}

export const ASSERTION_MODES = ['strict', 'compatible'] as const;
export const ASSERTION_ALGORITHMS = ['RS256', 'PS256', 'ES256', 'ES384'];

/**
 * Each setting has an entry in `SETTINGS`, in the store's table and in each front end's table. The compiler checks that
 * none is missing.
 */
export interface Settings {
  permissions: string[];
  claims: Claims;
  tokenLifetimeSeconds?: number;
  /** Empty means any. */
  allowedIps: string[];
  assertions: (typeof ASSERTION_MODES)[number];
  federation?: Federation;
  /** Its tokens must be bound to a key (RFC 9449). */
  requireDpop: boolean;
  /** If set, it gets tokens only for these audiences, each with only these of its permissions. An import sets it. */
  apis?: Record<string, string[]>;
}

export type SettingName = keyof Settings;

/** What a partner app has beyond any other credential. */
export interface AppProfile {
  redirectUris: string[];
  homepage?: string;
  isSuspended: boolean;
}

export interface Credential extends Settings {
  clientId: string;
  targetId: string;
  /** Set if it is a partner app. */
  app?: AppProfile;
  /** Set if it is an installation of that app. It then has no secret, key or workload. */
  appId?: string;
  /** The newest first. */
  secrets: Secret[];
  publicKeys: ClientKey[];
  createdAt: number;
  expiresAt?: number;
  revokedAt?: number;
  /** When its tokens were last ended. Each token since then names this time, so no clock has to order the two. */
  tokensEndedAt?: number;
  /** A copy of the merchant's status, so that a token needs no second read. */
  suspended: boolean;
  /** A copy of the merchant's claims, for the same reason. */
  merchantClaims: Claims;
  /** A copy of the name of the merchant's own plan. */
  merchantPlan: string | null;
  /** The merchant's `statusVersion` when those copies were made. */
  statusVersion: number;
  tokenCount: number;
  /** The latest use of any secret, even one that is gone. */
  lastUsedAt?: number;
  lastUsedFrom?: string;
  /** The audit record of the latest change, once there has been one. */
  lastChange?: string;
}

/** What a caller has shown that it holds. `id` says which of the credential's proofs it is, and reveals no secret. */
export interface Proof {
  /** An installation's proof is its app, once the app has authenticated. */
  kind: 'secret' | 'assertion' | 'app';
  id: string;
}

export type CredentialStatus = 'active' | 'revoked' | 'expired' | 'suspended';

const hasPassed = (deadline: number | undefined, now: number): boolean => deadline !== undefined && deadline <= now;

export function statusOf(credential: Credential, now: number): CredentialStatus {
  if (credential.revokedAt !== undefined) {
    return 'revoked';
  }
  if (hasPassed(credential.expiresAt, now)) {
    return 'expired';
  }
  return credential.suspended || credential.app?.isSuspended ? 'suspended' : 'active';
}

/** A credential that is not live never becomes live again. */
export const isLive = (credential: Credential, now: number): boolean =>
  ['active', 'suspended'].includes(statusOf(credential, now));

/** The order of `Credential.secrets`: first the secret that no rotation has replaced, then the rest, newest first. */
export function currentFirst(secrets: Secret[]): Secret[] {
  const isCurrent = (secret: Secret): number => Number(secret.expiresAt === undefined);
  return secrets.toSorted((a, b) => isCurrent(b) - isCurrent(a) || b.createdAt - a.createdAt);
}

export const liveSecrets = (credential: Credential, now: number): Secret[] =>
  credential.secrets.filter((secret) => !hasPassed(secret.expiresAt, now));

/** The ID includes the assertion mode, so that an assertion that was judged under another mode is judged again. */
export const keyProofId = ({ thumbprint }: ClientKey, { assertions }: Credential): string =>
  thumbprint + assertions.charAt(0);

export const federationProofId = ({ issuer, subject, claims }: Federation): string =>
  sha256(JSON.stringify([issuer, subject, claims]));

export const takesAssertions = ({ publicKeys, federation }: Credential): boolean =>
  publicKeys.length > 0 || federation !== undefined;

/** Whether the credential can get a token only with a secret. */
export const needsSecret = (credential: Credential): boolean =>
  !takesAssertions(credential) && credential.appId === undefined;

export function acceptsProof(credential: Credential, { kind, id }: Proof, now: number): boolean {
  if (kind === 'app') {
    return credential.appId === id;
  }
  if (kind === 'secret') {
    return liveSecrets(credential, now).some(({ hash }) => hash === id);
  }
  const { publicKeys, federation } = credential;
  return (
    publicKeys.some((key) => keyProofId(key, credential) === id) ||
    (federation !== undefined && federationProofId(federation) === id)
  );
}

export const allowsAddress = ({ allowedIps }: Credential, address: string | undefined): boolean =>
  allowedIps.length === 0 || (address !== undefined && isInRanges(address, allowedIps));

/** Once a credential has a key or a workload, every secret is an old one. */
export const currentSecrets = (credential: Credential): Secret[] =>
  takesAssertions(credential) ? [] : credential.secrets.slice(0, 1);

/** The working secrets that ending the overlap would stop. None if the newest has leaked, as that would leave no proof. */
export function secretsInOverlap(credential: Credential, now: number): Secret[] {
  const [current] = currentSecrets(credential);
  return current?.expiresAt === LEAKED ? [] : liveSecrets(credential, now).filter((secret) => secret !== current);
}

/** When the credential stopped, or will stop, for good. */
export const endOf = ({ revokedAt = Infinity, expiresAt = Infinity }: Credential): number =>
  Math.min(revokedAt, expiresAt);

/** No secret outlives its credential's expiry. */
export function deadlineOf(secret: Secret, credential: Credential): number | undefined {
  const own = secret.expiresAt === LEAKED ? credential.tokensEndedAt : secret.expiresAt;
  const deadline = Math.min(own ?? Infinity, credential.expiresAt ?? Infinity);
  return deadline === Infinity ? undefined : deadline;
}

/** Tells the current secret from any other, and gives nothing away. */
export const currentSecretId = ({ secrets: [current] }: Credential): string =>
  `${current?.createdAt}-${current?.lastFour}`;

/** Whether the credential still lacks the copy of its merchant's status, and so gets no token. */
export const isUnfinished = ({ statusVersion }: Credential): boolean => statusVersion < 0;

export function newSecret(now: number, prefix = DEFAULT_SECRET_PREFIX): { clientSecret: string; secret: Secret } {
  const clientSecret = newIdentifier(secretFormat(prefix));
  return {
    clientSecret,
    secret: { hash: sha256(clientSecret), lastFour: clientSecret.slice(-4), createdAt: now },
  };
}

export function expiryAfter(expiresIn: number | undefined, now: number): number | undefined {
  if (expiresIn === undefined) {
    return undefined;
  }
  if (!(expiresIn >= SECOND && expiresIn <= MAX_EXPIRES_IN)) {
    throw new Refusal('invalid', 'The expiry must be from 1 second to 3,650 days away.', 'expiry');
  }
  return now + expiresIn;
}

/** The secrets that keep working after a rotation. An overlap may shorten a secret's life, never lengthen it. */
export function secretsKeptFor(overlap: number, credential: Credential, now: number): Secret[] {
  if (!(overlap >= 0 && overlap <= MAX_OVERLAP)) {
    throw new Refusal('invalid', 'The overlap must be from 0 to 90 days.', 'overlap');
  }
  const kept = overlap === 0 ? [] : liveSecrets(credential, now);
  if (kept.length >= MAX_LIVE_SECRETS) {
    throw new Refusal(
      'conflict',
      `${MAX_LIVE_SECRETS} secrets still work, which is the most there can be. End the overlap first, or rotate with none.`,
    );
  }
  return kept.map((secret) => ({
    ...secret,
    expiresAt: Math.min(secret.expiresAt ?? Infinity, now + overlap),
  }));
}
