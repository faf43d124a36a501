import { isLive } from '../../domain/credentials/credential';
import type { ListedCredential } from '../../domain/credentials/roster';
import { inBatches } from '../../primitives/streams';
import { findCredentials } from '../../store/credential-item';
import { installationsOf, wordsOf } from '../../store/index/pointers';
import { findMerchants } from '../../store/merchant-item';
import { queryItems, type Store } from '../../store/table';

/** For `after`, to read on from an installation. */
export const placeOf = ({ targetId, clientId }: ListedCredential): string => `${targetId} ${clientId}`;

/** An app's live installations, by target ID. It holds 100 at a time, and writes nothing. */
export async function* listInstallations(
  store: Store,
  appId: string,
  after?: string,
): AsyncGenerator<ListedCredential> {
  for await (const pointers of inBatches(queryItems(store, installationsOf(appId), { after, pageSize: 1000 }), 100)) {
    const places = pointers.map(wordsOf).map(([targetId = '', clientId = '']) => ({ targetId, clientId }));
    const [merchants, credentials] = await Promise.all([
      findMerchants(store, [...new Set(places.map(({ targetId }) => targetId))]),
      findCredentials(
        store,
        places.map(({ clientId }) => clientId),
      ),
    ]);
    // A pointer is only a hint. The roster and the item decide.
    for (const { targetId, clientId } of places) {
      const merchant = merchants.find((each) => each.targetId === targetId && each.deletedAt === undefined);
      const entry = merchant?.roster.find((each) => each.clientId === clientId);
      const credential = credentials.find((each) => each.clientId === clientId && each.appId === appId);
      if (entry && credential && isLive(credential, store.now())) {
        yield { ...credential, ...entry };
      }
    }
  }
}
