/** The trail in a merchant's words, for the page and for its CSV. */
import { isPlatform } from '../../lib/domain/audit/actors';
import { describeEntry, type AuditEntry } from '../../lib/domain/audit/entry';
import type { SettingJsonName } from '../../lib/domain/credentials/settings';
import type { MerchantSettingName } from '../../lib/domain/merchants/settings';
import { isRecord } from '../../lib/primitives/json';

export const ACTIONS: Record<AuditEntry['action'], string> = {
  'merchant.created': 'Created the merchant',
  'merchant.suspended': 'Suspended the merchant',
  'merchant.resumed': 'Resumed the merchant',
  'merchant.updated': 'Changed the merchant',
  'merchant.deleted': 'Deleted the merchant',
  'merchant.restored': 'Restored the merchant from a backup',
  'credential.restored': 'Restored credentials from a backup',
  'credential.updated': 'Changed credentials',
  'credential.imported': 'Imported credentials',
  'credential.created': 'Generated credentials',
  'credential.renamed': 'Renamed credentials',
  'credential.rotated': 'Rotated a secret',
  'credential.overlap_ended': 'Ended an overlap',
  'credential.leaked': 'Reported a leaked secret',
  'credential.revoked': 'Revoked credentials',
  'member.invited': 'Invited a member',
  'member.joined': 'Joined',
  'member.signed_in': 'Signed in by a link',
  'member.role_changed': 'Changed a role',
  'member.removed': 'Removed a member',
};

const APP_ACTIONS: Partial<typeof ACTIONS> = {
  'credential.created': 'Installed an app',
  'credential.revoked': 'Uninstalled an app',
};

export const actionOf = ({ action, after }: AuditEntry): string =>
  (after?.app_id === undefined ? undefined : APP_ACTIONS[action]) ?? ACTIONS[action];

/** A field's label, and what it means to have no value. */
type Words = [label: string, ifEmpty?: string];

const SETTING_WORDS: Record<SettingJsonName | MerchantSettingName, Words> = {
  name: ['Name'],
  suspended: ['Suspended'],
  plan: ['Plan', 'the default'],
  permissions: ['Permissions'],
  allowed_ips: ['Allowed addresses'],
  assertions: ['Assertions'],
  require_dpop: ['Bound tokens required'],
  federation: ['Workload'],
  claims: ['Extra claims'],
  apis: ['APIs', 'any'],
  token_lifetime_seconds: ['Token lifetime in seconds', 'the default'],
};

const FIELDS: Record<string, Words> = {
  ...SETTING_WORDS,
  public_keys: ['Public keys'],
  expires_at: ['Expiry', 'never'],
  revoked_at: ['Revoked', 'no'],
  secrets: ['Secrets'],
  deleted: ['Deleted'],
  members: ['Members'],
  credentials: ['Credentials'],
};

function inWords(value: unknown, field: string): string {
  if (typeof value === 'boolean') {
    return value ? 'yes' : 'no';
  }
  if (typeof value === 'string') {
    return field.endsWith('_at') ? `${value.slice(0, 16).replace('T', ' ')} UTC` : value;
  }
  if (isRecord(value) && field === 'federation') {
    const required = JSON.stringify(value.claims ?? {});
    return `${String(value.subject)} at ${String(value.issuer)}${required === '{}' ? '' : ` with ${required}`}`;
  }
  const json = JSON.stringify(value ?? null);
  return ['null', '{}'].includes(json) ? (FIELDS[field]?.[1] ?? 'none') : json;
}

/** A record of a change of role has only the new role as its detail. */
export const detailOf = ({ action, detail, before }: AuditEntry): string | undefined =>
  action === 'member.role_changed' && typeof before?.role === 'string' ? `${before.role} → ${detail}` : detail;

export const changesOf = (entry: AuditEntry): string[] =>
  describeEntry(entry, { label: (field) => FIELDS[field]?.[0] ?? field, value: inWords });

/** Merchants do not see the operator's IAM identity. */
export const actorName = (actor: string, platformName: string): string =>
  isPlatform(actor) ? `${platformName} staff` : actor;
