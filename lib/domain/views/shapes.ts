/** The JSON of the management API. Times are ISO 8601. */

export interface MerchantResource {
  target_id: string;
  name: string;
  suspended: boolean;
  claims: Record<string, unknown>;
  /** The plan that the merchant is on. Absent if the deployment has no plans. */
  plan?: string;
  /** The name that the operator set, which may have left the props. Null if the merchant follows the default. */
  assigned_plan?: string | null;
  created_at: string;
}

export interface CredentialSettings {
  permissions: string[];
  claims: Record<string, unknown>;
  token_lifetime_seconds: number | null;
  allowed_ips: string[];
  assertions: 'strict' | 'compatible';
  federation: { issuer: string; subject: string; claims: Record<string, string> } | null;
  /** Whether its tokens must be bound to a key (RFC 9449). */
  require_dpop?: boolean;
  /** For an imported client that was granted only some APIs: each audience, with its permissions there. */
  apis?: Record<string, string[]> | null;
}

/** A partner app has all of these. An installation has `app_id` alone. */
export interface AppFields {
  app_id?: string;
  redirect_uris?: string[];
  homepage?: string | null;
  suspended?: boolean;
}

export interface CredentialResource extends CredentialSettings, AppFields {
  client_id: string;
  name: string;
  target_id: string;
  status: 'active' | 'revoked' | 'expired' | 'suspended';
  created_at: string;
  created_by: string;
  expires_at: string | null;
  revoked_at: string | null;
  last_used_at: string | null;
  /** The address of the latest request that proved itself. */
  last_used_from?: string | null;
  token_count: number;
  public_keys: { thumbprint: string; jwk: Record<string, string>; created_at: string; last_used_at: string | null }[];
  /** Such as a federation subject that others could match. */
  warnings: string[];
  /** The keys of its merchant's plan that it breaks. Absent if it is on no plan. */
  outside_plan?: ('permissions' | 'maxExpiryDays' | 'require' | 'partnerApps')[];
  /** The last 14 UTC days, ending with today. */
  tokens_by_day: { date: string; tokens: number }[];
  latest_refusal: { at: string; reason: string; address: string | null } | null;
  secrets: { last_four: string; created_at: string; expires_at: string | null; last_used_at: string | null }[];
}

export interface MemberResource {
  email: string;
  role: 'owner' | 'admin' | 'viewer';
  status: 'joined' | 'invited';
}

export interface AuditResource {
  at: string;
  actor: string;
  action: string;
  subject: string;
  detail?: string;
  /** The platform's own user, from the `On-Behalf-Of` header or a console link. */
  on_behalf_of?: string;
  /** The management credential whose console link signed the actor in. */
  via?: string;
  before?: Record<string, unknown>;
  after?: Record<string, unknown>;
}

/** An entry of the whole trail. Its event has the same `id`. */
export interface TrailResource extends AuditResource {
  id: string;
  /** `_platform`, `_management` and `_apps` hold the platform's own credentials. */
  target_id: string;
}

export interface LeakResult {
  /** `ended` is whether this report ended it. It is false in a dry run, and for a secret that had already stopped. */
  found: { client_id: string; target_id: string; last_four: string; ended: boolean }[];
  unknown: number;
}
