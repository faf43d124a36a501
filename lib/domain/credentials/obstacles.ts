import { liveSecrets, needsSecret, type Credential } from './credential';
import { usablePermissions, type Terms } from './terms';

export type Obstacle = 'no_proof' | 'no_permission';

/** Why a merchant's credential gets no token although its status is active. */
export function obstacleOf(credential: Credential, terms: Terms, now: number): Obstacle | undefined {
  if (liveSecrets(credential, now).length === 0 && needsSecret(credential)) {
    return 'no_proof';
  }
  return usablePermissions(credential, terms).length > 0 ? undefined : 'no_permission';
}
