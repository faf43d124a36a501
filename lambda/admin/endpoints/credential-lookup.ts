/** For a support desk, which often has a client ID and nothing else. */
import { APPS } from '../../../lib/domain/credentials/holders';
import type { ListedCredential } from '../../../lib/domain/credentials/roster';
import { isClientId } from '../../../lib/domain/import/foreign-values';
import { isTargetId } from '../../../lib/domain/merchants/names';
import { findApp } from '../../../lib/operations/apps/apps';
import { findOwnCredential } from '../../../lib/operations/credentials/find';
import { Refusal } from '../../../lib/primitives/errors';
import { findCredential } from '../../../lib/store/credential-item';
import { findMerchant } from '../../../lib/store/merchant-item';
import { credentialSchema } from '../credential-schemas';
import { endpoint, type Call } from '../endpoint';
import { show } from './credential-actions';

/** Finds only what another route would show to this caller. */
async function findReadable({ store, permissions }: Call, clientId: string): Promise<ListedCredential | undefined> {
  const holder = isClientId(clientId) ? (await findCredential(store, clientId))?.targetId : undefined;
  if (holder === APPS && permissions.includes('apps:read')) {
    return findApp(store, clientId);
  }
  // The holders of the platform's own credentials have IDs that are not target IDs.
  const merchant = holder !== undefined && isTargetId(holder) ? await findMerchant(store, holder) : undefined;
  return merchant && findOwnCredential(store, merchant, clientId);
}

export const credentialLookup = endpoint({
  method: 'GET',
  path: '/credentials/:client_id',
  name: 'findCredential',
  summary: "Find a merchant's credential or installation by its client ID alone. With apps:read, a partner app too.",
  permission: 'credentials:read',
  output: credentialSchema,
  async answer(call) {
    const credential = await findReadable(call, call.params.client_id ?? '');
    if (!credential) {
      throw new Refusal('not_found', 'No merchant has a credential with that client ID.');
    }
    return show(call, credential);
  },
});
