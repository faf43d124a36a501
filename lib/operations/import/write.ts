/**
 * For each merchant: store the items, put them on the roster, and copy the merchant's status to them. If a run dies,
 * the next run continues from any of these steps. Until the last step, the credentials get no token, although their
 * secrets are already known. Another import may also mistake an unfinished item for a dead run's leftover and replace
 * it, so each item is read back at the end.
 */
import { nameOf, type Actor } from '../../domain/audit/actors';
import { isLive, isUnfinished } from '../../domain/credentials/credential';
import { otherContent } from '../../domain/import/row-checks';
import { blankMerchant, type Merchant } from '../../domain/merchants/merchant';
import {
  assertRosterHolds,
  assertTakesCredentials,
  numberedNames,
  prunedRoster,
} from '../../domain/credentials/roster';
import { Refusal } from '../../primitives/errors';
import { inBatches, mapInBatches } from '../../primitives/streams';
import { retryIfOvertaken, type Ahead, type Change } from '../../store/changes';
import { deleteUnfinished, findCredential, findCredentials, putCredential } from '../../store/credential-item';
import { addPointers, pointersTo } from '../../store/index/pointers';
import { ALL_MERCHANTS } from '../../store/item-keys';
import { changeMerchant, getMerchant } from '../../store/merchant-item';
import { listingAhead } from '../../store/merchant-lists';
import { copyStatusTo } from '../../store/status-copies';
import type { Store } from '../../store/table';
import { readRoster } from '../credentials/find';
import type { ImportPlan, MerchantPlan, PlannedRow } from './plan';

const MERCHANTS_AT_ONCE = 16;

const lostId = ({ place }: PlannedRow): Refusal =>
  new Refusal(
    'conflict',
    `The client_id of row ${place.row} has just been taken by another import, or erased. Run this one again.`,
  );

async function storeItems(store: Store, rows: PlannedRow[]): Promise<void> {
  for (const row of rows) {
    if (row.leftover) {
      await deleteUnfinished(store, row.leftover);
    }
    if (row.isStored || (await putCredential(store, row.credential))) {
      continue;
    }
    const item = await findCredential(store, row.credential.clientId);
    if (!item || otherContent(item, row)) {
      throw lostId(row);
    }
  }
}

/** The items, and the pointer to a merchant that is new. */
function itemsAhead(store: Store, { targetId, merchant, rows }: MerchantPlan): Ahead {
  const pointer = merchant ? undefined : listingAhead(store, ALL_MERCHANTS, targetId);
  return {
    async write() {
      await pointer?.write();
      await storeItems(store, rows);
    },
    async remove() {
      await pointer?.remove();
      for (const { credential } of rows) {
        await deleteUnfinished(store, credential);
      }
    },
  };
}

/** A new merchant is made by the same write that gives it its roster. Returns the merchant as that write saw it. */
async function addToRoster(store: Store, actor: Actor, plan: MerchantPlan): Promise<Merchant> {
  const { targetId, merchant: found, rows } = plan;
  const now = store.now();
  const merchant = found ?? blankMerchant(targetId, targetId, now);
  const unlisted = rows.filter(
    ({ credential }) => !merchant.roster.some(({ clientId }) => clientId === credential.clientId),
  );
  const pointers = rows.flatMap(({ credential }) => pointersTo(credential));
  if (unlisted.length === 0) {
    await storeItems(store, rows);
    await addPointers(store, targetId, pointers);
    return merchant;
  }
  assertTakesCredentials(merchant);
  const listed = await readRoster(store, merchant);
  const live = listed.filter((credential) => isLive(credential, now));
  assertRosterHolds(live.length + unlisted.length);

  const freeName = numberedNames(live.map(({ name }) => name));
  const entries = unlisted.map(({ name, credential }) => ({
    clientId: credential.clientId,
    name: freeName(name),
    createdBy: nameOf(actor),
  }));
  const roster = [...prunedRoster(merchant, listed, now), ...entries];
  const records = entries.map(({ clientId, name }): Change['record'] => ({
    actor,
    action: 'credential.imported',
    subject: clientId,
    detail: name,
  }));
  if (!found) {
    records.unshift({ actor, action: 'merchant.created', subject: targetId, detail: merchant.name });
  }
  const [first, ...further] = records as [Change['record'], ...Change['record'][]];
  await changeMerchant(store, merchant, { roster }, first, {
    further,
    ahead: itemsAhead(store, plan),
    pointers,
  });
  return merchant;
}

async function importMerchant(store: Store, actor: Actor, plan: MerchantPlan, onImported?: () => void): Promise<void> {
  // The plan's copy of the merchant saves a read. If it is out of date, the write is refused.
  let tries = 0;
  const merchant = await retryIfOvertaken(async () => {
    tries++;
    return addToRoster(
      store,
      actor,
      tries === 1 ? plan : { ...plan, merchant: await getMerchant(store, plan.targetId) },
    );
  });
  for (const { credential } of plan.rows) {
    await copyStatusTo(store, credential.clientId, merchant);
    onImported?.();
  }
}

async function assertImported(store: Store, rows: PlannedRow[]): Promise<void> {
  const items = await findCredentials(
    store,
    rows.map(({ credential }) => credential.clientId),
  );
  const byId = new Map(items.map((item) => [item.clientId, item]));
  for (const row of rows) {
    const item = byId.get(row.credential.clientId);
    if (!item || isUnfinished(item) || otherContent(item, row)) {
      throw lostId(row);
    }
  }
}

export async function carryOutImport(
  store: Store,
  actor: Actor,
  { merchants }: ImportPlan,
  onImported?: () => void,
): Promise<void> {
  for await (const batch of inBatches(merchants, MERCHANTS_AT_ONCE)) {
    await mapInBatches(batch, MERCHANTS_AT_ONCE, (plan) => importMerchant(store, actor, plan, onImported));
    await assertImported(
      store,
      batch.flatMap(({ rows }) => rows),
    );
  }
}
