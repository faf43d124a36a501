import { profileAfter, type ProfileRequest } from '../../domain/apps/app';
import { assertAllowed, nameOf, type Actor } from '../../domain/audit/actors';
import { assertClaimsFit } from '../../domain/tokens/claims';
import { expiryAfter, newSecret, takesAssertions, type Credential } from '../../domain/credentials/credential';
import { auditedSettings, blankCredential, withSettings } from '../../domain/credentials/settings';
import type { IssuedCredential } from '../../domain/credentials/credentials-file';
import { OWN_HOLDERS } from '../../domain/credentials/holders';
import { CLIENT_ID, newIdentifier } from '../../domain/credentials/identifiers';
import { canManageCredentials } from '../../domain/merchants/members';
import { blankMerchant, type Merchant, type RosterEntry } from '../../domain/merchants/merchant';
import { cleanName } from '../../domain/merchants/names';
import { planOfMerchant } from '../../domain/plans/plan';
import { assertRoomOnPlan, assertWithinPlan, countOnPlan } from '../../domain/plans/policy';
import { AlreadyIssued, rosterWith, type ListedCredential } from '../../domain/credentials/roster';
import { retryIfOvertaken } from '../../store/changes';
import { deleteUnfinished, encodeCredential, putCredential } from '../../store/credential-item';
import { pointersTo } from '../../store/index/pointers';
import { changeMerchant, findMerchant, getMerchant } from '../../store/merchant-item';
import { copyStatusTo } from '../../store/status-copies';
import type { Store } from '../../store/table';
import { listCredentials } from './find';
import { checkAgainstOffer, type Platform, type SettingsRequest } from './grants';

export interface CredentialRequest extends SettingsRequest {
  targetId: string;
  name: string;
  /** How long until the credential expires. */
  expiresIn?: number;
  formId?: string;
  /** For a partner app alone. */
  app?: ProfileRequest;
}

/**
 * The holders of the platform's own credentials are no merchants, so the trail must not say that one was created.
 * The write of a holder's first credential stores the holder too.
 */
async function getHolder(store: Store, targetId: string): Promise<Merchant> {
  const name = OWN_HOLDERS.get(targetId);
  if (!name) {
    return getMerchant(store, targetId);
  }
  return (await findMerchant(store, targetId)) ?? blankMerchant(targetId, name, store.now());
}

/** Stores a new credential, unless the merchant has changed since it was read. A repeat must pass the same credential. */
export async function addToRoster(
  store: Store,
  actor: Actor,
  { merchant, listed }: { merchant: Merchant; listed: ListedCredential[] },
  credential: Credential,
  entry: RosterEntry,
): Promise<void> {
  const roster = rosterWith(entry, merchant, listed, store.now());
  const record = { actor, action: 'credential.created', subject: entry.clientId, detail: entry.name } as const;
  // The item goes first, so that whoever reads the roster finds it. The credential gets no token until the last step.
  const ahead = { write: () => putCredential(store, credential), remove: () => deleteUnfinished(store, credential) };
  await changeMerchant(
    store,
    merchant,
    { roster },
    { ...record, after: auditedSettings(credential) },
    { ahead, pointers: pointersTo(credential), makes: encodeCredential(credential) },
  );
  await copyStatusTo(store, entry.clientId, merchant);
}

export async function createCredential(
  store: Platform,
  actor: Actor,
  request: CredentialRequest,
): Promise<IssuedCredential> {
  const { targetId, formId } = request;
  const name = cleanName(request.name);
  const plans = OWN_HOLDERS.has(targetId) ? {} : await store.offer.readPlans();
  const planAtStart = plans.plans && planOfMerchant(plans, await getHolder(store, targetId));
  const settings = await checkAgainstOffer(
    store,
    { targetId, permissions: [], requireDpop: false, plan: planAtStart },
    { ...request, permissions: request.permissions ?? [] },
  );
  const createdAt = store.now();
  const clientId = newIdentifier(CLIENT_ID);

  const blank = {
    ...blankCredential(clientId, targetId, createdAt),
    expiresAt: expiryAfter(request.expiresIn, createdAt),
    app: request.app && profileAfter(undefined, request.app),
  };
  const settled = withSettings(blank, settings, actor, createdAt);
  const made = takesAssertions(settled) ? undefined : newSecret(createdAt, store.offer.secretPrefix);
  const credential = { ...settled, secrets: made ? [made.secret] : [] };

  return retryIfOvertaken(async () => {
    const merchant = await getHolder(store, targetId);
    assertAllowed(actor, merchant, canManageCredentials);
    const listed = await listCredentials(store, merchant);
    const earlier = formId === undefined ? undefined : listed.find((each) => each.formId === formId);
    // The credential has no secret that could be shown only once, so a repeated request can get the same answer.
    if (earlier && !made) {
      return earlier;
    }
    if (earlier) {
      throw new AlreadyIssued(earlier.clientId, 'This form has already made its credentials.');
    }
    assertClaimsFit(merchant.claims, credential.claims);
    // The plan is on the item that this change writes, so a change of plan or another new credential forces a retry.
    const plan = planOfMerchant(plans, merchant);
    assertRoomOnPlan(plan, countOnPlan(listed, store.now()));
    assertWithinPlan(plan, { after: credential }, createdAt);
    await addToRoster(store, actor, { merchant, listed }, credential, {
      clientId,
      name,
      createdBy: nameOf(actor),
      formId,
    });
    return { ...credential, merchantPlan: merchant.plan, name, clientSecret: made?.clientSecret };
  });
}
