/** What the management API and `--json` show. None of it is a secret or a secret's hash. */
import { isoOrNull, toIso } from '../../primitives/time';
import type { AuditEntry, TrailEntry } from '../audit/entry';
import { deadlineOf, statusOf } from '../credentials/credential';
import { describeApp, describeSettings } from '../credentials/settings';
import type { Terms } from '../credentials/terms';
import { dailyTokens, warningsOf } from '../credentials/diagnostics';
import type { Member } from '../merchants/members';
import type { Merchant } from '../merchants/merchant';
import { settingsOf, type MerchantSettingName } from '../merchants/settings';
import { planOfCredential, planOfMerchant, type PlanSettings } from '../plans/plan';
import { breachesOf } from '../plans/policy';
import type { AuditResource, CredentialResource, MemberResource, MerchantResource, TrailResource } from './shapes';
import type { ListedCredential } from '../credentials/roster';

export function merchantJson(merchant: Merchant, plans: PlanSettings): MerchantResource {
  const { plan: assigned, ...settings } = settingsOf(merchant);
  const plan = planOfMerchant(plans, merchant)?.name;
  return {
    target_id: merchant.targetId,
    ...(settings satisfies Pick<MerchantResource, Exclude<MerchantSettingName, 'plan'>>),
    ...((plan !== undefined || assigned !== null) && { plan, assigned_plan: assigned }),
    created_at: toIso(merchant.createdAt),
  };
}

/** Without `terms`, the result says nothing about the catalogue or the plan. */
export function credentialJson(credential: ListedCredential, now: number, terms?: Terms): CredentialResource {
  const refusal = credential.latestRefusal;
  const plan = terms && planOfCredential(terms.plans, credential);
  const breaches = terms ? breachesOf(credential, terms, now) : [];
  return {
    client_id: credential.clientId,
    name: credential.name,
    target_id: credential.targetId,
    status: statusOf(credential, now),
    ...describeSettings(credential),
    ...describeApp(credential),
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
    warnings: [...warningsOf(credential, terms?.catalogue), ...breaches.map(({ message }) => message)],
    ...(plan && { outside_plan: [...new Set(breaches.map(({ key }) => key))] }),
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
