import type { Actor } from '../../domain/audit/actors';
import { differences } from '../../domain/audit/entry';
import { assertAspectAsShown, type Shown } from '../../domain/credentials/aspects';
import { expiryAfter, isLive, type Credential } from '../../domain/credentials/credential';
import { auditedSettings, withSettings } from '../../domain/credentials/settings';
import type { ListedCredential } from '../../domain/credentials/roster';
import { retryIfOvertaken } from '../../store/changes';
import { deletePointers, expiryPointers } from '../../store/index/pointers';
import type { Store } from '../../store/table';
import { assertLive, getCredentialToChange, recordChange } from './change';
import { getCredential } from './find';
import { checkAgainstOffer, type Platform, type SettingsRequest } from './grants';
import { renameCredential } from './rename';

export interface UpdateRequest extends SettingsRequest {
  shown?: Shown;
  name?: string;
  /** How long from now until the credential expires. Null is never. */
  expiresIn?: number | null;
}

export async function saveSettings(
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
  const pointers =
    changed.expiresAt === credential.expiresAt ? undefined : [credential, changed].flatMap(expiryPointers);
  await recordChange(
    store,
    credential,
    changed,
    { actor, action: 'credential.updated', ...change },
    { pointers, deadline },
  );
  // One that is left behind costs only reads.
  await deletePointers(store, pointers ? expiryPointers(credential) : []).catch(() => undefined);
}

/** A write can be slow, so a renewal that is answered after the old expiry, or not at all, may have landed after it. */
async function takeBackIfLate(store: Store, actor: Actor, old: Credential, renewed: Credential): Promise<void> {
  if (isLive(old, store.now())) {
    return;
  }
  const standing = await retryIfOvertaken(async () => {
    const credential = await getCredential(store, old.clientId);
    // Any other expiry is the old one, or comes from someone else's renewal.
    const wanted =
      credential.expiresAt === renewed.expiresAt ? { ...credential, expiresAt: old.expiresAt } : credential;
    await saveSettings(store, actor, credential, wanted);
    return wanted;
  });
  assertLive(standing, store.now());
}

export async function updateCredential(
  store: Platform,
  actor: Actor,
  clientId: string,
  { name, expiresIn, shown, ...request }: UpdateRequest,
): Promise<ListedCredential> {
  async function plan(expected?: Shown): Promise<{ credential: ListedCredential; changed: ListedCredential }> {
    const credential = await getCredentialToChange(store, actor, clientId);
    assertLive(credential, store.now());
    assertAspectAsShown(credential, expected);
    const settings = await checkAgainstOffer(store, credential, request);
    const expiresAt = expiresIn === undefined ? credential.expiresAt : expiryAfter(expiresIn ?? undefined, store.now());
    return { credential, changed: { ...withSettings(credential, settings, actor, store.now()), expiresAt } };
  }
  // The name is on another item. The settings are checked before it changes, so that a refusal changes nothing.
  if (name !== undefined) {
    await renameCredential(store, actor, (await plan(shown)).credential, name, shown);
  }
  return retryIfOvertaken(async () => {
    const { credential, changed } = await plan(shown?.aspect === 'name' ? undefined : shown);
    if ((changed.expiresAt ?? Infinity) <= (credential.expiresAt ?? Infinity)) {
      await saveSettings(store, actor, credential, changed);
      return changed;
    }
    try {
      await saveSettings(store, actor, credential, changed, credential.expiresAt);
    } finally {
      await takeBackIfLate(store, actor, credential, changed);
    }
    return changed;
  });
}
