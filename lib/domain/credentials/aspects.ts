/** The parts of a credential that a form can show. A change to one part does not outdate the forms for other parts. */
import { assertAsShown } from '../shown';
import type { SettingName } from './credential';
import type { ListedCredential } from './roster';

export type Aspect = SettingName | 'name' | 'expiresAt' | 'proofs';

export interface Shown {
  aspect: Aspect;
  fingerprint: string | undefined;
}

/** Leaves out times of use, which move with every token. */
export function stateOf(credential: ListedCredential, aspect: Aspect): unknown {
  const { federation, secrets, publicKeys } = credential;
  switch (aspect) {
    case 'federation':
      return federation ? [federation.issuer, federation.subject, Object.entries(federation.claims).sort()] : null;
    case 'proofs':
      return [
        secrets.map(({ createdAt, lastFour, expiresAt }) => [createdAt, lastFour, expiresAt].join()).sort(),
        publicKeys.map(({ thumbprint }) => thumbprint).sort(),
        stateOf(credential, 'federation'),
      ];
    default:
      return credential[aspect] ?? null;
  }
}

export function assertAspectAsShown(credential: ListedCredential, shown: Shown | undefined): void {
  if (shown) {
    assertAsShown(shown.fingerprint, stateOf(credential, shown.aspect));
  }
}
