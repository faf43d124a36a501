/**
 * The merchant goes first, so that a deletion finds all the rest. A credential gets no token until the last step, when
 * its revoked tokens are there and its merchant's status has been read again. A new plan picks up at any step.
 */
import type { Actor } from '../../domain/audit/actors';
import { differences } from '../../domain/audit/entry';
import { merchantContent } from '../../domain/backup/content';
import { OWN_HOLDERS } from '../../domain/credentials/holders';
import type { Merchant } from '../../domain/merchants/merchant';
import { mapInBatches } from '../../primitives/streams';
import { toSeconds } from '../../primitives/time';
import { credentialEdits, isNewer, keyOf, merchantItem } from '../../store/backup/items';
import { secretPointersIn } from '../../store/backup/records';
import { isAsSeen, putItems, replaceItem } from '../../store/backup/table-access';
import { Overtaken } from '../../store/changes';
import { eraseMerchantData } from '../../store/erase';
import { deletePointers, pointersTo, trailPointer, type Pointer } from '../../store/index/pointers';
import { ALL_MERCHANTS, credentialKey, FIRST_FORMAT, invitationsOf, membershipsOf } from '../../store/item-keys';
import { changeMerchant, findEvenIfDeleted } from '../../store/merchant-item';
import { copyStatus, copyStatusTo } from '../../store/status-copies';
import { getItems, updateItem, type Store } from '../../store/table';
import type { Plan } from './plan';

const AT_ONCE = 10;

function assertHeld({ held }: { held: boolean }): void {
  if (!held) {
    throw new Overtaken();
  }
}

/** Changes a sound merchant in a way that no record of either trail tells of, and so with a record of its own. */
export function recordRestore(store: Store, actor: Actor, found: Merchant, wanted: Merchant): Promise<void> {
  const { name, suspended, claims, members, roster } = wanted;
  const edits = {
    name,
    suspended,
    claims,
    members,
    roster,
    deletedAt: undefined,
    statusVersion: found.statusVersion + 1,
  };
  const change = differences(merchantContent(found), merchantContent(wanted));
  return changeMerchant(store, found, edits, {
    actor,
    action: 'merchant.restored',
    subject: found.targetId,
    ...change,
  });
}

async function writeMerchant(store: Store, actor: Actor, { merchant, copies }: Plan, wanted: Merchant): Promise<void> {
  if (merchant.found && merchant.isMerged) {
    return recordRestore(store, actor, merchant.found, wanted);
  }
  // Past every copy that the table holds, so that this status replaces them all.
  const versions = [merchant.found, ...copies].flatMap((each) => each?.statusVersion ?? []);
  const statusVersion = Math.max(wanted.statusVersion, ...versions) + 1;
  const appliedStatusVersion = versions.length > 0 ? statusVersion - 1 : statusVersion;
  const item = merchantItem({ ...wanted, statusVersion, appliedStatusVersion });
  assertHeld({ held: await replaceItem(store, item, isAsSeen(merchant.item)) });
}

async function writeCredential(
  store: Store,
  { item, found, wanted, usage, outcome }: Plan['credentials'][number],
): Promise<void> {
  if (outcome !== 'restored' || !wanted) {
    return;
  }
  const edits = {
    ...credentialEdits({ ...wanted, merchantClaims: (found ?? wanted).merchantClaims }),
    lastChange: wanted.lastChange,
  };
  const held = found
    ? await updateItem(store, credentialKey(wanted.clientId), edits, isAsSeen(item))
    : await replaceItem(store, { ...usage, ...edits, suspended: true, statusVersion: -1 }, isAsSeen(item));
  assertHeld({ held });
}

function pointersOf({ credentials, records }: Plan, { targetId, members }: Merchant, now: number): Pointer[] {
  const partitions = [
    ...(OWN_HOLDERS.has(targetId) ? [] : [ALL_MERCHANTS]),
    ...members.map(({ email, identity }) => (identity ? membershipsOf(identity) : invitationsOf(email))),
  ];
  const all: Pointer[] = [
    ...partitions.map((pk) => ({ pk, sk: targetId })),
    ...credentials.flatMap(({ wanted }) => (wanted ? pointersTo(wanted) : [])),
    ...records.flatMap(({ saved }) => [trailPointer(targetId, String(saved.sk)), ...secretPointersIn(saved)]),
  ];
  const unique = new Map(all.map((pointer) => [keyOf(pointer), pointer]));
  return [...unique.values()].filter(({ ttl = Infinity }) => ttl > toSeconds(now));
}

/** One that is there may hold the last notice of an expiry, so it is left alone. */
async function addMissingPointers(store: Store, pointers: Pointer[]): Promise<void> {
  const keys = pointers.map(({ pk, sk }) => ({ pk, sk }));
  const present = new Set((await getItems(store, keys)).map(keyOf));
  const missing = pointers.filter((pointer) => !present.has(keyOf(pointer)));
  await putItems(
    store,
    missing.map((pointer) => ({ ...pointer, v: FIRST_FORMAT })),
  );
}

async function copyStatusToRestored(store: Store, { credentials }: Plan, merchant: Merchant): Promise<void> {
  const behind = credentials.filter(
    ({ found, wanted }) => wanted && (found?.statusVersion ?? -1) < merchant.statusVersion,
  );
  await mapInBatches(behind, AT_ONCE, ({ saved }) => copyStatusTo(store, saved.clientId, merchant));
  if (merchant.appliedStatusVersion < merchant.statusVersion) {
    await copyStatus(store, merchant);
  }
}

export async function carryOutRestore(store: Store, actor: Actor, plan: Plan): Promise<void> {
  const { saved, found, wanted, outcome } = plan.merchant;
  if (wanted && outcome === 'restored') {
    await writeMerchant(store, actor, plan, wanted);
  }
  if (saved.deletedAt !== undefined) {
    return;
  }
  const pointers = pointersOf(plan, wanted ?? saved, store.now());
  if (wanted) {
    const isListed = ({ saved }: Plan['credentials'][number]): boolean =>
      wanted.roster.some(({ clientId }) => clientId === saved.clientId);
    await mapInBatches(plan.credentials.filter(isListed), AT_ONCE, (each) => writeCredential(store, each));
    // A record that is still pending would stop counting once its item has moved on.
    const unwritten = [...plan.revocations, ...plan.records].filter(
      ({ found }) => !found || (found.pendingOn && !isNewer(found)),
    );
    await putItems(
      store,
      unwritten.map(({ saved }) => saved),
    );
    // A deletion finds these by their records alone.
    await mapInBatches(
      plan.credentials.filter((each) => !isListed(each)),
      AT_ONCE,
      (each) => writeCredential(store, each),
    );
    await addMissingPointers(store, pointers);
  }
  const standing = wanted ? await findEvenIfDeleted(store, saved.targetId) : found;
  if (standing?.deletedAt !== undefined) {
    // The deletion may have passed by before this run's writes, or those of one that died.
    await deletePointers(store, pointers);
    await eraseMerchantData(store, { ...standing, roster: [...standing.roster, ...saved.roster] });
  } else if (standing) {
    await copyStatusToRestored(store, plan, standing);
  }
}
