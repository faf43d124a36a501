import { optionsProblem } from '../primitives/unknown-options';
import type { VerifiedToken } from './claims';
import { VerificationError } from './errors';

export interface Requirements {
  /** The token must hold every one. If the key is present, it must be a list. */
  permissions?: readonly string[];
  /** The token must be this merchant's. If the key is present but undefined, no token passes. */
  targetId?: string;
}

export function assertUnderstood(requirements: Requirements): void {
  const problem = optionsProblem(requirements, ['permissions', 'targetId']);
  if (problem) {
    throw new TypeError(`verify ${problem}.`);
  }
  if ('permissions' in requirements && !Array.isArray(requirements.permissions)) {
    throw new TypeError('permissions must be a list.');
  }
}

export function refusalByRequirements(token: VerifiedToken, requirements: Requirements): VerificationError | undefined {
  // Copied, because `filter` would pass over a hole in the list.
  const missing = [...(requirements.permissions ?? [])].filter((name) => !token.permissions.includes(name));
  if (missing.length > 0) {
    return new VerificationError('permission_missing', `The token lacks ${missing.join(', ')}.`);
  }
  if ('targetId' in requirements && requirements.targetId !== token.targetId) {
    return new VerificationError('target_mismatch', 'The token belongs to another merchant.');
  }
  return undefined;
}
