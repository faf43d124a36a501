import { toCredentialsFile } from '../domain/credentials/credentials-file';
import type { DataFolder } from '../local/data-folder';
import { DEMO_MEMBERS } from '../local/sign-in-page';
import { createCredential } from '../operations/credentials/create';
import { rotateSecret } from '../operations/credentials/secrets';
import { inviteMember } from '../operations/members';
import { createMerchant } from '../operations/merchants/create';
import { findMerchant } from '../store/merchant-item';
import type { Connection } from './connection';
import { trialStore } from './trial-store';

export const DEMO_FILE = 'credentials.json';
const TARGET_ID = 'demo';

/** Safe to run again after being cut short at any point. */
export async function seedDemo({ store, actor, outputs }: Connection, folder: DataFolder): Promise<void> {
  const merchant =
    (await findMerchant(store, TARGET_ID)) ??
    (await createMerchant(store, actor, { name: 'Demo Store', targetId: TARGET_ID }));
  for (const { email, role } of DEMO_MEMBERS) {
    await inviteMember(store, actor, TARGET_ID, email, role);
  }
  const [unsaved] = merchant.roster;
  const issued = unsaved
    ? await rotateSecret(store, actor, unsaved.clientId, { overlap: 0 })
    : await createCredential(trialStore(store), actor, {
        targetId: TARGET_ID,
        name: 'Demo credentials',
        permissions: 'all',
      });
  folder.write(DEMO_FILE, toCredentialsFile(issued, outputs.TokenUrl));
}
