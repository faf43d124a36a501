/** What a credential's page shows to someone who asks why it fails. */
import { DAY, SECOND } from '../../primitives/time';
import { endOf, isLive, LEAKED, needsSecret, statusOf, takesAssertions, type Credential } from './credential';
import { usesCatalogue } from './holders';
import { federationWarning } from '../proofs/known-platforms';

export const DAYS_OF_USE = 14;
export const EXPIRY_WARNING = 14 * DAY;

export type RefusalReason =
  | 'wrong_secret'
  | 'bad_assertion'
  | 'wrong_address'
  | 'throttled'
  | 'revoked'
  | 'expired'
  | 'suspended'
  | 'no_permission'
  | 'invalid_scope'
  | 'invalid_target'
  | 'proof_missing'
  | 'proof_invalid'
  | 'issuer_unavailable'
  | 'server_error';

export interface RefusedRequest {
  at: number;
  reason: RefusalReason;
  address?: string;
}

export interface Diagnostics {
  latestRefusal?: RefusedRequest;
  /** Tokens by `dayOf`. A day with none is absent. */
  tokensOnDay: Map<number, number>;
}

/** Whole UTC days since 1970. */
export const dayOf = (time: number): number => Math.floor(time / DAY);

/** The last 14 days, ending with today. */
export function dailyTokens({ tokensOnDay }: Diagnostics, now: number): { start: number; tokens: number }[] {
  const first = dayOf(now) - DAYS_OF_USE + 1;
  return Array.from({ length: DAYS_OF_USE }, (_, index) => ({
    start: (first + index) * DAY,
    tokens: tokensOnDay.get(first + index) ?? 0,
  }));
}

export const expiresWithin = (period: number, credential: Credential, now: number): boolean =>
  isLive(credential, now) && endOf(credential) <= now + period;

/** For a credential that was never used, the period starts when it was made. */
export const isUnusedFor = (period: number, credential: Credential, now: number): boolean =>
  isLive(credential, now) && (credential.lastUsedAt ?? credential.createdAt) <= now - period;

/** The refusals of a request whose proof and address were right. Such a request moves `lastUsedAt` all the same. */
const AFTER_ADMISSION: RefusalReason[] = [
  'suspended',
  'no_permission',
  'invalid_scope',
  'invalid_target',
  'proof_missing',
  'proof_invalid',
];

export function wasLastUseRefused(credential: Credential & Diagnostics): boolean {
  const { lastUsedAt, latestRefusal: refusal } = credential;
  if (lastUsedAt === undefined) {
    return false;
  }
  const isLatestRefusal = refusal && AFTER_ADMISSION.includes(refusal.reason) && lastUsedAt < refusal.at + SECOND;
  return isLatestRefusal === true || lastUsedAt >= endOf(credential);
}

/** A refusal's time is stored in whole seconds, so only a use in a later second is known to have followed it. */
export const hasWorkedSince = (refusal: RefusedRequest, credential: Credential, now: number): boolean =>
  statusOf(credential, now) === 'active' && (credential.lastUsedAt ?? 0) >= refusal.at + SECOND;

/** Without the catalogue, there is no warning about permissions. */
export function warningsOf(credential: Credential, catalogue?: readonly string[]): string[] {
  const { federation, secrets, permissions, targetId } = credential;
  const removed = catalogue && usesCatalogue(targetId) ? permissions.filter((name) => !catalogue.includes(name)) : [];
  const warnings = [
    secrets.some(({ expiresAt }) => expiresAt === LEAKED) &&
      'A secret was reported as leaked, so it has stopped, with all tokens issued until then. The activity trail says where it was found. Rotate to get a new one.',
    federation && federationWarning(federation),
    takesAssertions(credential) &&
      secrets.some(({ expiresAt }) => expiresAt !== LEAKED) &&
      'A secret still works too. Once your software has moved over, end the overlap, which stops every secret.',
    needsSecret(credential) &&
      secrets.length === 0 &&
      'These credentials get no token until they have a public key or a workload.',
    removed.length > 0 && `The platform no longer offers a permission, so no token has it: ${removed.join(', ')}.`,
  ];
  return warnings.filter((warning) => typeof warning === 'string');
}
