/** What an operator needs in order to add, rename or retire a permission while merchants go on calling. */
import type { Actor } from '../../domain/audit/actors';
import { isLive, type Credential } from '../../domain/credentials/credential';
import { chooseGrantable, choosePermissions, findPermission } from '../../domain/credentials/permissions';
import type { ListedCredential } from '../../domain/credentials/roster';
import { filter, mapInBatches } from '../../primitives/streams';
import { retryIfOvertaken } from '../../store/changes';
import type { Store } from '../../store/table';
import { getCredentialToChange } from './change';
import { listAllCredentials } from './find';
import { catalogueOf, type Platform } from './grants';
import { saveSettings } from './update';

const AT_ONCE = 10;

type OnRead = (merchants: number) => void;

/** How many live credentials hold each name, whether or not it is still in the catalogue. */
export async function countHolders(store: Store, onRead?: OnRead): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  for await (const credential of listAllCredentials(store, onRead)) {
    for (const name of isLive(credential, store.now()) ? credential.permissions : []) {
      counts.set(name, (counts.get(name) ?? 0) + 1);
    }
  }
  return counts;
}

/** A credential that is limited to some APIs gets the new permission only at those where it has the old. */
function withGrant(credential: ListedCredential, granted: string, holding: string): ListedCredential {
  const extended = (names: string[]): string[] => (findPermission(holding, names) ? [...names, granted] : names);
  const { permissions, apis } = credential;
  return {
    ...credential,
    permissions: extended(permissions),
    apis: apis && Object.fromEntries(Object.entries(apis).map(([audience, names]) => [audience, extended(names)])),
  };
}

export interface Grant {
  permission: string;
  /** It may have left the catalogue. */
  holding: string;
  dryRun?: boolean;
}

/** Adds a permission to each merchant's live credential that holds another. Returns those credentials. Safe to repeat. */
export async function grantToHolders(
  store: Platform,
  actor: Actor,
  { permission, holding, dryRun }: Grant,
  onRead?: OnRead,
): Promise<Pick<Credential, 'targetId' | 'clientId'>[]> {
  const catalogue = await catalogueOf(store.offer);
  const [granted = ''] = chooseGrantable([permission], catalogue, []);
  const isDue = (credential: Credential): boolean =>
    isLive(credential, store.now()) &&
    findPermission(holding, credential.permissions) !== undefined &&
    !credential.permissions.includes(granted);

  // The credential is read again, since its merchant may have just taken the old permission away.
  async function grantIfStillDue(clientId: string): Promise<boolean> {
    const credential = await getCredentialToChange(store, actor, clientId);
    if (!isDue(credential)) {
      return false;
    }
    await saveSettings(store, actor, credential, withGrant(credential, granted, holding));
    return true;
  }
  const due = filter(listAllCredentials(store, onRead), isDue);
  const results = await mapInBatches(due, AT_ONCE, async ({ targetId, clientId }) =>
    dryRun || (await retryIfOvertaken(() => grantIfStillDue(clientId))) ? [{ targetId, clientId }] : [],
  );
  const changed = results.flat();
  // A slip in the old name must not look like a grant that is finished.
  if (changed.length === 0 && !findPermission(holding, catalogue.names)) {
    choosePermissions([holding], [...catalogue.names, ...(await countHolders(store)).keys()]);
  }
  return changed;
}
