import { assertAllowed, type Actor } from '../../domain/audit/actors';
import { isLive, statusOf, type Credential } from '../../domain/credentials/credential';
import { canManageCredentials } from '../../domain/merchants/members';
import type { ListedCredential } from '../../domain/credentials/roster';
import { Refusal } from '../../primitives/errors';
import type { Change } from '../../store/changes';
import { changeCredential, type Extras } from '../../store/credential-changes';
import type { Store } from '../../store/table';
import { getWithMerchant } from './find';

/** Reads a credential and its merchant for a change, and checks that the actor may make one. */
export async function getToChange(store: Store, actor: Actor, clientId: string): ReturnType<typeof getWithMerchant> {
  const found = await getWithMerchant(store, clientId);
  assertAllowed(actor, found.merchant, canManageCredentials);
  return found;
}

export const getCredentialToChange = async (store: Store, actor: Actor, clientId: string): Promise<ListedCredential> =>
  (await getToChange(store, actor, clientId)).credential;

export function assertLive(credential: Credential, now: number): void {
  // The token function's clock may be ahead of ours, and a credential that it has refused as expired must stay expired.
  const latest = Math.max(now, credential.lastUsedAt ?? now);
  if (!isLive(credential, latest)) {
    throw new Refusal('conflict', `These credentials are ${statusOf(credential, latest)}. Generate new ones.`);
  }
}

/** A single write to the credential's own item, so the next token request sees it. */
export const recordChange = (
  store: Store,
  credential: Credential & { name?: string },
  changes: Partial<Credential>,
  record: Omit<Change['record'], 'subject' | 'detail'>,
  extras?: Extras,
): Promise<void> =>
  changeCredential(
    store,
    credential,
    changes,
    { ...record, subject: credential.clientId, detail: credential.name },
    extras,
  );
