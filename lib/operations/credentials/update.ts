import { assertStillAsConsented, profileAfter, type ProfileRequest } from '../../domain/apps/app';
import type { Actor } from '../../domain/audit/actors';
import { differences } from '../../domain/audit/entry';
import { assertAspectAsShown, type Shown } from '../../domain/credentials/aspects';
import { expiryAfter, isLive, type Credential } from '../../domain/credentials/credential';
import { auditedSettings, withSettings } from '../../domain/credentials/settings';
import type { ListedCredential } from '../../domain/credentials/roster';
import { planOfMerchant } from '../../domain/plans/plan';
import { assertWithinPlan } from '../../domain/plans/policy';
import { retryIfOvertaken } from '../../store/changes';
import { deletePointers, expiryPointers } from '../../store/index/pointers';
import type { Store } from '../../store/table';
import { assertLive, getToChange, recordChange } from './change';
import { getCredential } from './find';
import { checkAgainstOffer, type Platform, type SettingsRequest } from './grants';
import { renameCredential } from './rename';

export interface UpdateRequest extends SettingsRequest {
  shown?: Shown;
  name?: string;
  /** How long from now until the credential expires. Null is never. */
  expiresIn?: number | null;
  /** For a partner app alone. */
  app?: ProfileRequest;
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
  // An old pointer that is left behind costs only reads.
  await deletePointers(store, pointers ? expiryPointers(credential) : []).catch(() => undefined);
}

/**
 * A write can be slow, so a renewal that is answered after the old expiry, or not at all, may have landed after the
 * credential expired.
 */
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
  { name, expiresIn, shown, app: profile, ...request }: UpdateRequest,
): Promise<ListedCredential> {
  async function prepare(expected?: Shown): Promise<{ credential: ListedCredential; changed: ListedCredential }> {
    const { credential, merchant } = await getToChange(store, actor, clientId);
    assertLive(credential, store.now());
    assertAspectAsShown(credential, expected);
    // The command line has to fetch the plans, which a change of name alone must not wait for.
    const changesMore = [expiresIn, ...Object.values(request)].some((value) => value !== undefined);
    const plan = changesMore ? planOfMerchant(await store.offer.readPlans(), merchant) : undefined;
    const settings = await checkAgainstOffer(store, { ...credential, plan }, request);
    const expiresAt = expiresIn === undefined ? credential.expiresAt : expiryAfter(expiresIn ?? undefined, store.now());
    const app = credential.app && profileAfter(credential.app, profile ?? {});
    const changed = { ...withSettings(credential, settings, actor, store.now()), expiresAt, app };
    assertStillAsConsented(credential, changed);
    assertWithinPlan(plan, { before: credential, after: changed }, store.now());
    return { credential, changed };
  }
  // The name is on the merchant's item. The settings are checked before the rename, so that a refusal changes nothing.
  if (name !== undefined) {
    await renameCredential(store, actor, (await prepare(shown)).credential, name, shown);
  }
  return retryIfOvertaken(async () => {
    const { credential, changed } = await prepare(shown?.aspect === 'name' ? undefined : shown);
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
