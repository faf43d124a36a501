import { assertAllowed, type Actor } from '../../domain/audit/actors';
import { assertAspectAsShown, type Shown } from '../../domain/credentials/aspects';
import { isLive, type Credential } from '../../domain/credentials/credential';
import { canManageCredentials } from '../../domain/merchants/members';
import { cleanName } from '../../domain/merchants/names';
import { assertNameIsFree } from '../../domain/credentials/roster';
import { Refusal } from '../../primitives/errors';
import { retryIfOvertaken } from '../../store/changes';
import { changeMerchant, getMerchant } from '../../store/merchant-item';
import type { Store } from '../../store/table';
import { listCredentials } from './find';

export function renameCredential(
  store: Store,
  actor: Actor,
  { targetId, clientId }: Credential,
  typedName: string,
  shown?: Shown,
): Promise<void> {
  const name = cleanName(typedName);
  return retryIfOvertaken(async () => {
    const merchant = await getMerchant(store, targetId);
    assertAllowed(actor, merchant, canManageCredentials);
    const live = (await listCredentials(store, merchant)).filter((each) => isLive(each, store.now()));
    const own = live.find((each) => each.clientId === clientId);
    if (!own) {
      throw new Refusal('conflict', 'Revoked or expired credentials cannot be renamed.');
    }
    assertAspectAsShown(own, shown);
    if (own.name === name) {
      return;
    }
    assertNameIsFree(
      name,
      live.filter((each) => each !== own),
    );
    const roster = merchant.roster.map((entry) => (entry.clientId === clientId ? { ...entry, name } : entry));
    const detail = `${own.name} → ${name}`;
    await changeMerchant(
      store,
      merchant,
      { roster },
      { actor, action: 'credential.renamed', subject: clientId, detail, before: { name: own.name }, after: { name } },
    );
  });
}
