/** What an operator needs in order to add, rename or retire a permission while merchants go on calling. */
import type { Actor } from '../../domain/audit/actors';
import { isLive, type Credential } from '../../domain/credentials/credential';
import { chooseGrantable, choosePermissions, findPermission } from '../../domain/credentials/permissions';
import type { ListedCredential } from '../../domain/credentials/roster';
import { planAllows, planOfCredential, planOfMerchant } from '../../domain/plans/plan';
import { filter, mapInBatches } from '../../primitives/streams';
import { retryIfOvertaken } from '../../store/changes';
import type { Store } from '../../store/table';
import { listApps } from '../apps/apps';
import { getToChange } from './change';
import { listAllCredentials } from './find';
import { catalogueOf, type Platform } from './grants';
import { saveSettings } from './update';

const AT_ONCE = 10;

type OnRead = (merchants: number) => void;

/** Every credential whose permissions come from the catalogue. */
async function* listHolders(store: Store, onRead?: OnRead): AsyncGenerator<ListedCredential> {
  yield* await listApps(store);
  yield* listAllCredentials(store, onRead);
}

/** How many live credentials hold each name, whether or not it is still in the catalogue. */
export async function countHolders(store: Store, onRead?: OnRead): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  for await (const credential of listHolders(store, onRead)) {
    for (const name of isLive(credential, store.now()) ? credential.permissions : []) {
      counts.set(name, (counts.get(name) ?? 0) + 1);
    }
  }
  return counts;
}

/** A credential that is limited to some APIs gets the new permission only at the APIs where it has the old permission. */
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
  /** The permission that a credential must already hold. It may have left the catalogue. */
  holding: string;
  dryRun?: boolean;
}

type Holder = Pick<Credential, 'targetId' | 'clientId'>;

export interface GrantResult {
  granted: Holder[];
  /** The credentials that hold the old permission, but whose plan lacks the new permission. */
  keptByPlan: (Holder & { plan: string })[];
}

/** Adds a permission to each merchant's live credential that holds another. Safe to repeat. */
export async function grantToHolders(
  store: Platform,
  actor: Actor,
  { permission, holding, dryRun }: Grant,
  onRead?: OnRead,
): Promise<GrantResult> {
  const catalogue = await catalogueOf(store.offer);
  const plans = await store.offer.readPlans();
  const [granted = ''] = chooseGrantable([permission], catalogue, []);
  const result: GrantResult = { granted: [], keptByPlan: [] };
  const heldNames = new Set<string>();

  function isDue(credential: Credential): boolean {
    const held = isLive(credential, store.now()) ? credential.permissions : [];
    held.forEach((name) => heldNames.add(name));
    // Only its merchant's consent widens an installation.
    const isInstallation = credential.appId !== undefined;
    return !isInstallation && findPermission(holding, held) !== undefined && !held.includes(granted);
  }

  async function grantTo(listed: ListedCredential): Promise<Partial<GrantResult>> {
    const holder = { targetId: listed.targetId, clientId: listed.clientId };
    // The credential is read again, since its merchant may have just taken the old permission away.
    const found = dryRun ? undefined : await getToChange(store, actor, listed.clientId);
    const plan = found ? planOfMerchant(plans, found.merchant) : planOfCredential(plans, listed);
    if (found && !isDue(found.credential)) {
      return {};
    }
    if (plan && !planAllows(plan, granted)) {
      return { keptByPlan: [{ ...holder, plan: plan.name }] };
    }
    if (found) {
      await saveSettings(store, actor, found.credential, withGrant(found.credential, granted, holding));
    }
    return { granted: [holder] };
  }

  const due = filter(listHolders(store, onRead), isDue);
  for (const each of await mapInBatches(due, AT_ONCE, (listed) => retryIfOvertaken(() => grantTo(listed)))) {
    result.granted.push(...(each.granted ?? []));
    result.keptByPlan.push(...(each.keptByPlan ?? []));
  }
  // Refuse a misspelt old name, which would otherwise look like a finished grant.
  choosePermissions([holding], [...new Set([...catalogue.names, ...heldNames])]);
  return result;
}
