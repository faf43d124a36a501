/** What the management API and `--json` show. None of it is a secret or a secret's hash. */
import { isoOrNull, toIso } from '../../primitives/time';
import type { AuditEntry, TrailEntry } from '../audit/entry';
import { deadlineOf, statusOf } from '../credentials/credential';
import { describeSettings } from '../credentials/settings';
import { dailyTokens, warningsOf } from '../credentials/diagnostics';
import type { Member } from '../merchants/members';
import type { Merchant } from '../merchants/merchant';
import { settingsOf, type MerchantSettingName } from '../merchants/settings';
import type { AuditResource, CredentialResource, MemberResource, MerchantResource, TrailResource } from './shapes';
import type { ListedCredential } from '../credentials/roster';

export const merchantJson = (merchant: Merchant): MerchantResource => ({
  target_id: merchant.targetId,
  ...(settingsOf(merchant) satisfies Pick<MerchantResource, MerchantSettingName>),
  created_at: toIso(merchant.createdAt),
});

export function credentialJson(
  credential: ListedCredential,
  now: number,
  catalogue?: readonly string[],
): CredentialResource {
  const refusal = credential.latestRefusal;
  return {
    client_id: credential.clientId,
    name: credential.name,
    target_id: credential.targetId,
    status: statusOf(credential, now),
    ...describeSettings(credential),
    created_at: toIso(credential.createdAt),
    created_by: credential.createdBy,
    expires_at: isoOrNull(credential.expiresAt),
    revoked_at: isoOrNull(credential.revokedAt),
    last_used_at: isoOrNull(credential.lastUsedAt),
    last_used_from: credential.lastUsedFrom ?? null,
    token_count: credential.tokenCount,
    public_keys: credential.publicKeys.map(({ thumbprint, jwk, createdAt, lastUsedAt }) => ({
      thumbprint,
      jwk,
      created_at: toIso(createdAt),
      last_used_at: isoOrNull(lastUsedAt),
    })),
    warnings: warningsOf(credential, catalogue),
    tokens_by_day: dailyTokens(credential, now).map(({ start, tokens }) => ({
      date: toIso(start).slice(0, 10),
      tokens,
    })),
    latest_refusal: refusal
      ? { at: toIso(refusal.at), reason: refusal.reason, address: refusal.address ?? null }
      : null,
    secrets: credential.secrets.map((secret) => ({
      last_four: secret.lastFour,
      created_at: toIso(secret.createdAt),
      expires_at: isoOrNull(deadlineOf(secret, credential)),
      last_used_at: isoOrNull(secret.lastUsedAt),
    })),
  };
}

export const memberJson = ({ email, role, identity }: Member): MemberResource => ({
  email,
  role,
  status: identity ? 'joined' : 'invited',
});

export function auditJson({
  at,
  actor,
  action,
  subject,
  detail,
  onBehalfOf,
  via,
  before,
  after,
}: AuditEntry): AuditResource {
  return { at: toIso(at), actor, action, subject, detail, on_behalf_of: onBehalfOf, via, before, after };
}

export const trailJson = (entry: TrailEntry): TrailResource => ({
  id: entry.id,
  target_id: entry.targetId,
  ...auditJson(entry),
});
