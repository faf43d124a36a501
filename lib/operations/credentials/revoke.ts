import type { Actor } from '../../domain/audit/actors';
import type { ListedCredential } from '../../domain/credentials/roster';
import { retryIfOvertaken } from '../../store/changes';
import type { Store } from '../../store/table';
import { getCredentialToChange, recordChange } from './change';

export function revokeCredential(store: Store, actor: Actor, clientId: string): Promise<ListedCredential> {
  return retryIfOvertaken(async () => {
    const credential = await getCredentialToChange(store, actor, clientId);
    if (credential.revokedAt !== undefined) {
      return credential;
    }
    const edits = { revokedAt: store.now() };
    // The trail outlasts the installation, and must still tell that this was an uninstall.
    const ofApp = credential.appId === undefined ? {} : { after: { app_id: credential.appId } };
    await recordChange(store, credential, edits, { actor, action: 'credential.revoked', ...ofApp });
    return { ...credential, ...edits };
  });
}
