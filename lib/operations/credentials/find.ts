import { isUnfinished } from '../../domain/credentials/credential';
import { isClientId, looksOurs } from '../../domain/import/foreign-values';
import type { Merchant } from '../../domain/merchants/merchant';
import type { ListedCredential } from '../../domain/credentials/roster';
import { Refusal } from '../../primitives/errors';
import { inBatches } from '../../primitives/streams';
import { findCredential, findCredentials } from '../../store/credential-item';
import { getMerchant } from '../../store/merchant-item';
import { copyStatusTo } from '../../store/status-copies';
import type { Store } from '../../store/table';
import { listMerchants } from '../merchants/list';

/** The roster's credentials as they are stored, the newest first. It writes nothing. */
export async function readRoster(store: Store, { targetId, roster }: Merchant): Promise<ListedCredential[]> {
  const found = await findCredentials(
    store,
    roster.map(({ clientId }) => clientId),
  );
  const byId = new Map(found.map((credential) => [credential.clientId, credential]));
  return roster.toReversed().flatMap((entry) => {
    const credential = byId.get(entry.clientId);
    // Two imports that race for one ID could both have listed it. The credential's item says which merchant owns it.
    return credential?.targetId === targetId ? { ...credential, ...entry } : [];
  });
}

/** The newest first. A credential exists once it is on the roster, so if its status was never copied, this copies it. */
export async function listCredentials(store: Store, merchant: Merchant): Promise<ListedCredential[]> {
  const listed = await readRoster(store, merchant);
  const unfinished = listed.filter(isUnfinished);
  for (const { clientId } of unfinished) {
    await copyStatusTo(store, clientId, merchant);
  }
  return unfinished.length > 0 ? readRoster(store, merchant) : listed;
}

/** The credential is read first, so that a change based on it notices any later change to the merchant. */
export async function getWithMerchant(
  store: Store,
  clientId: string,
): Promise<{ credential: ListedCredential; merchant: Merchant }> {
  if (!isClientId(clientId)) {
    throw new Refusal('not_found', 'That is not a client ID. One of ours starts with twc_ and has 32 characters.');
  }
  const credential = await findCredential(store, clientId);
  const merchant = credential && (await getMerchant(store, credential.targetId));
  const entry = merchant?.roster.find((each) => each.clientId === clientId);
  if (!credential || !merchant || !entry) {
    throw new Refusal('not_found', `There is no credential ${looksOurs(clientId) ? clientId : 'with that ID'}.`);
  }
  if (isUnfinished(credential)) {
    await copyStatusTo(store, clientId, merchant);
    return getWithMerchant(store, clientId);
  }
  return { credential: { ...credential, ...entry }, merchant };
}

export const getCredential = async (store: Store, clientId: string): Promise<ListedCredential> =>
  (await getWithMerchant(store, clientId)).credential;

/** Returns nothing unless the credential is on this merchant's roster. */
export async function findOwnCredential(
  store: Store,
  merchant: Merchant,
  clientId: string,
): Promise<ListedCredential | undefined> {
  const roster = merchant.roster.filter((each) => each.clientId === clientId);
  return (await listCredentials(store, { ...merchant, roster }))[0];
}

/** Every merchant's credentials, by target ID. `onRead` is told how many more merchants have been read. */
export async function* listAllCredentials(
  store: Store,
  onRead?: (count: number) => void,
): AsyncGenerator<ListedCredential> {
  for await (const merchants of inBatches(listMerchants(store), 20)) {
    const lists = await Promise.all(merchants.map((merchant) => listCredentials(store, merchant)));
    onRead?.(merchants.length);
    yield* lists.flat();
  }
}
