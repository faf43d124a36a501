/** The bodies of requests, as the API takes them. */

export interface NewMerchant {
  name: string;
  /** Default: a random one. */
  target_id?: string;
  /** An email address to invite as the first owner. */
  owner?: string;
  claims?: Record<string, unknown>;
  /** One of the deployment's plans. Null is the default. */
  plan?: string | null;
}

export interface MerchantChanges {
  name?: string;
  suspended?: boolean;
  claims?: Record<string, unknown>;
  /** One of the deployment's plans. Null is the default. */
  plan?: string | null;
}

/** Each replaces its whole setting. */
export interface CredentialChanges {
  name?: string;
  permissions?: readonly string[];
  full_access?: boolean;
  claims?: Record<string, unknown>;
  token_lifetime_seconds?: number | null;
  allowed_ips?: readonly string[];
  /** Each is a PEM key or certificate, a JWK or a JWK set. With these or `federation`, a new credential has no secret. */
  public_keys?: readonly (string | object)[];
  assertions?: 'strict' | 'compatible';
  federation?: { issuer: string; subject: string; claims?: Record<string, string> } | null;
  require_dpop?: boolean;
  /** In seconds from now. Null is never. */
  expires_in?: number | null;
}

/** It needs `permissions` or `full_access`. */
export interface NewCredential extends CredentialChanges {
  name: string;
  /** In seconds. Default: never. */
  expires_in?: number;
}

export interface AppChanges extends CredentialChanges {
  redirect_uris?: readonly string[];
  homepage?: string | null;
  suspended?: boolean;
}

/** It needs `permissions` or `full_access`. */
export interface NewApp extends NewCredential {
  /** 1 to 10 HTTPS or loopback URLs, which are matched exactly. */
  redirect_uris: readonly string[];
  homepage?: string;
}

export interface NewConsoleLink {
  user: { id: string; email: string };
  role: 'admin' | 'viewer';
  return_url?: string;
  /** The first page: the `next` that came to `branding.signInUrl`, or a path below `/console/merchants`. */
  next?: string;
}

export interface LeakReport {
  /** Up to 100. */
  secrets: readonly string[];
  /** Where they were found. */
  url?: string;
}

export interface AuditFilter {
  since?: string | Date;
  /** A date with no time includes its whole day. */
  until?: string | Date;
  actor?: string;
  action?: string;
  /** What was changed: a client ID, a member's email or a target ID. */
  subject?: string;
}

export interface CallOptions {
  /** For a POST. Default: a random one, which covers this call's own retries. */
  idempotencyKey?: string;
  /** Your own user, for the audit trail. */
  onBehalfOf?: string;
  signal?: AbortSignal;
}
