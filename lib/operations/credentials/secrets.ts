import type { Actor } from '../../domain/audit/actors';
import { assertAspectAsShown } from '../../domain/credentials/aspects';
import {
  currentSecretId,
  currentSecrets,
  LEAKED,
  liveSecrets,
  newSecret,
  secretsKeptFor,
  type Secret,
} from '../../domain/credentials/credential';
import type { IssuedCredential } from '../../domain/credentials/credentials-file';
import { AlreadyRotated, type ListedCredential } from '../../domain/credentials/roster';
import { usablePermissions } from '../../domain/credentials/terms';
import { nextEnding } from '../../domain/tokens/token-id';
import { Refusal } from '../../primitives/errors';
import { retryIfOvertaken } from '../../store/changes';
import { secretPointers } from '../../store/index/pointers';
import type { Store } from '../../store/table';
import { assertLive, getCredentialToChange, recordChange } from './change';
import { termsIfKnown, type Platform } from './grants';

/** A form names the current secret that it showed. Sent twice, or after someone else's rotation, it is refused. */
function assertNotRotated(credential: ListedCredential, seen: string | undefined): void {
  if (seen !== undefined && seen !== currentSecretId(credential)) {
    throw new AlreadyRotated(
      credential.clientId,
      'The secret has already been rotated since that page was loaded, perhaps by this form, so nothing more was changed. A secret is shown only once: if nobody saved the new one, rotate again.',
    );
  }
}

/** The result lists only the permissions that a token can have, because programs send the file's list as their scope. */
export async function rotateSecret(
  store: Platform,
  actor: Actor,
  clientId: string,
  { overlap, seen, endTokens }: { overlap: number; seen?: string; endTokens?: boolean },
): Promise<IssuedCredential> {
  const terms = await termsIfKnown(store.offer);
  return retryIfOvertaken(async () => {
    const credential = await getCredentialToChange(store, actor, clientId);
    const now = store.now();
    assertNotRotated(credential, seen);
    assertLive(credential, now);
    if (credential.appId !== undefined) {
      throw new Refusal('conflict', "An installation has no secret of its own. Rotate its app's.");
    }
    if (credential.secrets.length === 0) {
      throw new Refusal(
        'conflict',
        'These credentials do without a secret. Add a new public key, and then remove the old one.',
      );
    }
    const kept = secretsKeptFor(overlap, credential, now);
    const { clientSecret, secret } = newSecret(now, store.offer.secretPrefix);
    const changes = {
      secrets: [secret, ...kept],
      ...(endTokens && { tokensEndedAt: nextEnding(credential.tokensEndedAt, now) }),
    };
    const after = endTokens ? { tokens_ended: true } : undefined;
    // The record names these pointers, so that a secret that leaves the item can still be traced, and its pointer
    // erased.
    const pointers = secretPointers({ ...credential, secrets: [secret, ...credential.secrets] });
    await recordChange(store, credential, changes, { actor, action: 'credential.rotated', after }, { pointers });
    const permissions = terms ? usablePermissions(credential, terms) : credential.permissions;
    return { ...credential, permissions, secrets: [secret, ...kept], clientSecret };
  });
}

/** Stops the older secrets. If the credential has a key or a workload, it stops them all. Returns those that it stopped. */
export function endOverlap(
  store: Store,
  actor: Actor,
  clientId: string,
  seen?: string,
  fingerprint?: string,
): Promise<Secret[]> {
  return retryIfOvertaken(async () => {
    const credential = await getCredentialToChange(store, actor, clientId);
    assertAspectAsShown(credential, { aspect: 'proofs', fingerprint });
    const kept = currentSecrets(credential);
    if (credential.secrets.length === kept.length) {
      return [];
    }
    if (kept[0]?.expiresAt === LEAKED) {
      throw new Refusal('conflict', 'The newest secret has leaked, so this would leave none that works. Rotate first.');
    }
    assertNotRotated(credential, seen);
    await recordChange(
      store,
      credential,
      { secrets: kept },
      { actor, action: 'credential.overlap_ended' },
      { pointers: secretPointers(credential) },
    );
    return liveSecrets(credential, store.now()).filter((secret) => !kept.includes(secret));
  });
}
