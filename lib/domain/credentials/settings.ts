/** What can be set on a credential, when it is made and later. */
import { plainRange } from '../../primitives/addresses';
import { Refusal } from '../../primitives/errors';
import { isoOrNull } from '../../primitives/time';
import { isMember, type Actor } from '../audit/actors';
import { assertClaimsFit, type Claims } from '../tokens/claims';
import { readPublicKeys } from '../proofs/public-keys';
import type { ClientKey, Credential } from './credential';
import type { Federation } from '../proofs/workload-rule';
import type { CredentialSettings } from '../views/shapes';

/** Only what is named changes. */
export interface CheckedSettings {
  /** Already checked against the catalogue. */
  permissions?: string[];
  claims?: Claims;
  /** Null goes back to the service's own. */
  tokenLifetimeSeconds?: number | null;
  /** Empty means any. */
  allowedIps?: string[];
  /** The whole set, as pasted. */
  publicKeys?: string[];
  addPublicKeys?: string[];
  /** By thumbprint. */
  removePublicKeys?: string[];
  assertions?: Credential['assertions'];
  /** Already checked against the trusted issuers. Null removes it. */
  federation?: Federation | null;
  /** Null lifts the limit to some APIs. */
  apis?: null;
}

export const MIN_TOKEN_LIFETIME_SECONDS = 60;
export const MAX_TOKEN_LIFETIME_SECONDS = 3600;

function checkedLifetime(seconds: number): number {
  if (!(Number.isInteger(seconds) && seconds >= MIN_TOKEN_LIFETIME_SECONDS && seconds <= MAX_TOKEN_LIFETIME_SECONDS)) {
    throw new Refusal('invalid', 'A token lasts from 60 to 3,600 seconds.', 'token_lifetime_seconds');
  }
  return seconds;
}

const MAX_ALLOWED_IPS = 20;
const MAX_PUBLIC_KEYS = 5;

export function checkedRanges(typed: string[]): string[] {
  const ranges = typed.map((text, index) => {
    const range = plainRange(text);
    if (!range) {
      const message = `Address ${index + 1} is neither an IP address nor a range such as 203.0.113.0/24.`;
      throw new Refusal('invalid', message, 'allowed_ips');
    }
    return range;
  });
  if (ranges.length > MAX_ALLOWED_IPS) {
    throw new Refusal('invalid', `There may be ${MAX_ALLOWED_IPS} addresses or ranges.`, 'allowed_ips');
  }
  return [...new Set(ranges)];
}

/** A key that stays keeps its dates. */
function keysAfter(
  held: ClientKey[],
  { publicKeys, addPublicKeys = [], removePublicKeys = [] }: CheckedSettings,
  now: number,
): ClientKey[] {
  const find = (thumbprint: string): ClientKey | undefined => held.find((key) => key.thumbprint === thumbprint);
  if (!removePublicKeys.every(find)) {
    throw new Refusal('invalid', 'These credentials have no key with that thumbprint.', 'public_keys');
  }
  const read = (texts: string[]): ClientKey[] => texts.flatMap((text) => readPublicKeys(text, now));
  const kept = (publicKeys ? read(publicKeys) : held).filter(
    ({ thumbprint }) => !removePublicKeys.includes(thumbprint),
  );
  const keys = new Map([...kept, ...read(addPublicKeys)].map((key) => [key.thumbprint, find(key.thumbprint) ?? key]));
  if (keys.size > MAX_PUBLIC_KEYS) {
    throw new Refusal('invalid', `There may be ${MAX_PUBLIC_KEYS} public keys. Remove one first.`, 'public_keys');
  }
  return [...keys.values()];
}

/** A permission that is added later is for each of its APIs. */
function apisAfter(
  { apis, permissions: held }: Credential,
  { permissions = held, ...request }: CheckedSettings,
): Credential['apis'] {
  if (!apis || request.apis === null) {
    return undefined;
  }
  const keptFor = (granted: string[]): string[] =>
    permissions.filter((name) => granted.includes(name) || !held.includes(name));
  return Object.fromEntries(Object.entries(apis).map(([audience, granted]) => [audience, keptFor(granted)]));
}

/** The credential as the request would leave it. */
export function withSettings<T extends Credential>(
  credential: T,
  request: CheckedSettings,
  actor: Actor,
  now: number,
): T {
  const { permissions, claims, tokenLifetimeSeconds } = request;
  if (isMember(actor) && (claims !== undefined || tokenLifetimeSeconds !== undefined)) {
    throw new Refusal('forbidden', 'Only the platform can set claims or a token lifetime.');
  }
  const changed = {
    ...credential,
    permissions: permissions ?? credential.permissions,
    allowedIps: request.allowedIps ? checkedRanges(request.allowedIps) : credential.allowedIps,
    apis: apisAfter(credential, request),
    publicKeys: keysAfter(credential.publicKeys, request, now),
    assertions: request.assertions ?? credential.assertions,
    federation: request.federation === undefined ? credential.federation : (request.federation ?? undefined),
  };
  if (claims !== undefined) {
    assertClaimsFit(credential.merchantClaims, claims);
    changed.claims = claims;
  }
  if (tokenLifetimeSeconds !== undefined) {
    changed.tokenLifetimeSeconds = tokenLifetimeSeconds === null ? undefined : checkedLifetime(tokenLifetimeSeconds);
  }
  return changed;
}

/** The settings as the management API shows them, less the keys. */
export const describeSettings = (credential: Credential): CredentialSettings => ({
  permissions: credential.permissions,
  claims: credential.claims,
  token_lifetime_seconds: credential.tokenLifetimeSeconds ?? null,
  allowed_ips: credential.allowedIps,
  assertions: credential.assertions,
  federation: credential.federation ?? null,
  apis: credential.apis ?? null,
});

/** The trail names a key by its thumbprint. */
export const auditedSettings = (credential: Credential): Record<string, unknown> => ({
  ...describeSettings(credential),
  public_keys: credential.publicKeys.map(({ thumbprint }) => thumbprint).sort(),
  expires_at: isoOrNull(credential.expiresAt),
});
