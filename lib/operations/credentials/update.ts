import type { Actor } from '../../domain/audit/actors';
import { differences } from '../../domain/audit/entry';
import { expiryAfter, type Credential } from '../../domain/credentials/credential';
import { auditedSettings, withSettings } from '../../domain/credentials/settings';
import type { ListedCredential } from '../../domain/credentials/roster';
import { Refusal } from '../../primitives/errors';
import { retryIfOvertaken } from '../../store/changes';
import { encodeSettings } from '../../store/credential-item';
import { deletePointers, expiryPointers } from '../../store/index/pointers';
import type { Store } from '../../store/table';
import { assertLive, getCredentialToChange, recordChange } from './change';
import { getCredential } from './find';
import { checkAgainstOffer, type Platform, type SettingsRequest } from './grants';
import { renameCredential } from './rename';

interface UpdateRequest extends SettingsRequest {
  name?: string;
  /** How long from now until the credential expires. Null is never. */
  lifetime?: number | null;
}

async function save(
  store: Store,
  actor: Actor,
  credential: ListedCredential,
  changed: ListedCredential,
  deadline?: number,
): Promise<void> {
  const change = differences(auditedSettings(credential), auditedSettings(changed));
  if (!change) {
    return;
  }
  const edits = { ...encodeSettings(changed), expiresAt: changed.expiresAt };
  const pointers =
    changed.expiresAt === credential.expiresAt ? undefined : [credential, changed].flatMap(expiryPointers);
  await recordChange(store, credential, edits, { actor, action: 'credential.updated', ...change }, pointers, deadline);
  // One that is left behind costs only reads.
  await deletePointers(store, pointers ? expiryPointers(credential) : []).catch(() => undefined);
}

/** A write can be slow, so a renewal that is answered after the old expiry may have landed after it too. */
async function takeBackLateRenewal(store: Store, actor: Actor, { clientId, expiresAt }: Credential): Promise<never> {
  await retryIfOvertaken(async () => {
    const renewed = await getCredential(store, clientId);
    await save(store, actor, renewed, { ...renewed, expiresAt });
  });
  throw new Refusal('conflict', 'These credentials expired while they were being renewed. Generate new ones.');
}

export async function updateCredential(
  store: Platform,
  actor: Actor,
  clientId: string,
  { name, lifetime, ...request }: UpdateRequest,
): Promise<ListedCredential> {
  async function plan(): Promise<{ credential: ListedCredential; changed: ListedCredential }> {
    const credential = await getCredentialToChange(store, actor, clientId);
    assertLive(credential, store.now());
    const settings = await checkAgainstOffer(store, credential.targetId, request);
    const expiresAt = lifetime === undefined ? credential.expiresAt : expiryAfter(lifetime ?? undefined, store.now());
    return { credential, changed: { ...withSettings(credential, settings, actor, store.now()), expiresAt } };
  }
  // The name is on another item. The settings are checked before it changes, so that a refusal changes nothing.
  if (name !== undefined) {
    await renameCredential(store, actor, (await plan()).credential, name);
  }
  return retryIfOvertaken(async () => {
    const { credential, changed } = await plan();
    const oldExpiry = credential.expiresAt ?? Infinity;
    const deadline = (changed.expiresAt ?? Infinity) > oldExpiry ? oldExpiry : undefined;
    await save(store, actor, credential, changed, deadline);
    return store.now() < (deadline ?? Infinity) ? changed : takeBackLateRenewal(store, actor, credential);
  });
}
