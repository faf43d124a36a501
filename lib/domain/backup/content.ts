/** What a restore compares of a merchant or a credential, and what going back to a backup would bring to life. */
import { isoOrNull } from '../../primitives/time';
import { differences } from '../audit/entry';
import { federationProofId, isLive, liveSecrets, type Credential, type Secret } from '../credentials/credential';
import { auditedSettings } from '../credentials/settings';
import type { Merchant } from '../merchants/merchant';
import { describeMember } from './replay';

/** It is safe to put in the trail. Use and status copies are no part of it. */
export const credentialContent = (credential: Credential): Record<string, unknown> => ({
  ...auditedSettings(credential),
  revoked_at: isoOrNull(credential.revokedAt),
  secrets: credential.secrets
    .map(({ lastFour, expiresAt }) => `…${lastFour} until ${isoOrNull(expiresAt) ?? 'rotated'}`)
    .sort(),
});

export const merchantContent = (merchant: Merchant): Record<string, unknown> => ({
  name: merchant.name,
  suspended: merchant.suspended,
  deleted: merchant.deletedAt !== undefined,
  claims: merchant.claims,
  members: merchant.members.map(describeMember).sort(),
  credentials: merchant.roster.map(({ name }) => name).sort(),
});

export const isSameCredential = (a: Credential, b: Credential): boolean =>
  !differences(credentialContent(a), credentialContent(b));

export const isSameMerchant = (a: Merchant, b: Merchant): boolean =>
  !differences(merchantContent(a), merchantContent(b));

export interface Revival {
  /** A target ID or a client ID. */
  subject: string;
  what: string;
}

const added = (before: string[], after: string[]): string[] => after.filter((each) => !before.includes(each));

/** `standing` is absent if the merchant was deleted. */
export function merchantRevivals(standing: Merchant | undefined, saved: Merchant): Revival[] {
  const grantsOf = (merchant: Merchant): string[] => [
    ...(merchant.suspended ? [] : ['the merchant']),
    ...merchant.members.map((member) => `the member ${describeMember(member)}`),
  ];
  return added(standing ? grantsOf(standing) : [], grantsOf(saved)).map((what) => ({ subject: saved.targetId, what }));
}

/** What works in both, but for longer or more widely as it was saved. */
function loosened(standing: Credential, saved: Credential, now: number): string[] {
  const outlasts = ({ expiresAt = Infinity }: Credential | Secret, other: Credential | Secret): boolean =>
    expiresAt > (other.expiresAt ?? Infinity);
  const secrets = saved.secrets.filter((secret) =>
    liveSecrets(standing, now).some((other) => other.hash === secret.hash && outlasts(secret, other)),
  );
  return [
    ...secrets.map(({ lastFour }) => `the secret …${lastFour}, for longer`),
    ...(outlasts(saved, standing) ? ['a later expiry'] : []),
    ...(standing.apis && differences({ apis: standing.apis }, { apis: saved.apis }) ? ['other APIs'] : []),
  ];
}

export function credentialRevivals(standing: Credential | undefined, saved: Credential, now: number): Revival[] {
  const grantsOf = (credential: Credential): string[] => [
    ...liveSecrets(credential, now).map(({ lastFour }) => `the secret …${lastFour}`),
    ...credential.publicKeys.map(({ thumbprint }) => `the key ${thumbprint}`),
    ...(credential.federation ? [`the workload rule ${federationProofId(credential.federation)}`] : []),
    ...credential.permissions.map((name) => `the permission ${name}`),
    ...(credential.allowedIps.length > 0
      ? credential.allowedIps.map((range) => `the address ${range}`)
      : ['any address']),
  ];
  if (!isLive(saved, now)) {
    return [];
  }
  const revived =
    standing && isLive(standing, now)
      ? [...added(grantsOf(standing), grantsOf(saved)), ...loosened(standing, saved, now)]
      : ['the credential'];
  return revived.map((what) => ({ subject: saved.clientId, what }));
}
