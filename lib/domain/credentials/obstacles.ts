import { liveSecrets, takesAssertions, type Credential } from './credential';

export type Obstacle = 'no_proof' | 'no_permission';

/** Why a merchant's credential gets no token although its status is active. `catalogue` is the permissions that its tokens could hold. */
export function obstacleOf(credential: Credential, catalogue: string[], now: number): Obstacle | undefined {
  if (liveSecrets(credential, now).length === 0 && !takesAssertions(credential)) {
    return 'no_proof';
  }
  return credential.permissions.some((name) => catalogue.includes(name)) ? undefined : 'no_permission';
}
