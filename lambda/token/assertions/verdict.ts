import type { Credential, Proof } from '../../../lib/domain/credentials/credential';
import { redact } from '../../../lib/domain/credentials/redaction';
import type { Clock } from '../../../lib/primitives/time';
import type { Assertion } from '../request/assertion';

/** A verdict has either a proof or a problem. */
export interface AssertionVerdict {
  proof?: Proof;
  /** Set if the assertion may be used only once. */
  once?: { jti: string; expiresAt: number };
  /** The check that failed. */
  problem?: string;
}

/** Rejects only if the assertion cannot be judged, as when a workload's issuer is down. */
export type AssertionChecker = (assertion: Assertion, credential: Credential) => Promise<AssertionVerdict>;

export interface AssertionContext {
  issuer: string;
  trustedIssuers: readonly string[];
  now: Clock;
}

/** A check that failed. Its message goes to the caller. */
export class BadAssertion extends Error {}

/** What the caller sent, as `error_description` may hold it (RFC 6749 §5.2). */
export function seen(value: unknown): string {
  const text = typeof value === 'string' ? value : (JSON.stringify(value)?.replaceAll('"', '') ?? 'missing');
  return redact(text)
    .replace(/[^ !#-[\]-~]/g, '?')
    .slice(0, 300);
}
