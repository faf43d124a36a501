/** Checks every row against the others and against the table. It writes nothing. */
import { isLive, isUnfinished, type Credential } from '../../domain/credentials/credential';
import { assertNoneRetired, choosePermissions } from '../../domain/credentials/permissions';
import { mayMeanNothing } from '../../domain/import/empty-values';
import {
  checkRow,
  otherContent,
  type ImportRow,
  type Place,
  type RowRules,
  type SourceClient,
} from '../../domain/import/row-checks';
import type { Merchant } from '../../domain/merchants/merchant';
import { assertRosterHolds, assertTakesCredentials } from '../../domain/credentials/roster';
import { Refusal } from '../../primitives/errors';
import { inBatches } from '../../primitives/streams';
import { findCredentials } from '../../store/credential-item';
import { findMerchants } from '../../store/merchant-item';
import type { Store } from '../../store/table';
import { readRoster } from '../credentials/find';
import type { Platform } from '../credentials/grants';

export interface PlannedRow extends ImportRow {
  /** Its item is in the table already, from a run that died. */
  isStored: boolean;
  /** An item with other content that a dead run left under the same ID. */
  leftover?: Credential;
}

export interface MerchantPlan {
  targetId: string;
  /** Absent if it is to be made. */
  merchant?: Merchant;
  rows: PlannedRow[];
}

export interface ImportPlan {
  merchants: MerchantPlan[];
  unchanged: number;
  refused: (Place & { reason: string })[];
}

export interface ImportRules {
  createMerchants: boolean;
  /** For a row that has no permission, as typed. */
  defaultPermissions?: string[];
}

const conflict = (reason: string): Refusal => new Refusal('conflict', reason);

/** Runs the check, and notes a refusal against the row. */
function attempt(plan: ImportPlan, place: Place, check: () => void): void {
  try {
    check();
  } catch (error) {
    if (!(error instanceof Refusal)) {
      throw error;
    }
    plan.refused.push({ ...place, reason: error.message });
  }
}

function groupByMerchant(
  plan: ImportPlan,
  clients: SourceClient[],
  rules: RowRules,
  now: number,
): Map<string, ImportRow[]> {
  const groups = new Map<string, ImportRow[]>();
  const byId = new Map<string, ImportRow>();
  for (const client of clients) {
    attempt(plan, client.place, () => {
      const row = checkRow(client, rules, now);
      const { clientId, targetId } = row.credential;
      const first = byId.get(clientId);
      const difference = first && otherContent(first.credential, row);
      if (difference) {
        throw conflict(`Row ${first.place.row} has the same client_id with ${difference}. Keep one of them.`);
      }
      if (first) {
        plan.unchanged++;
        return;
      }
      byId.set(clientId, row);
      const group = groups.get(targetId) ?? [];
      group.push(row);
      groups.set(targetId, group);
    });
  }
  return groups;
}

const isListed = (merchant: Merchant | undefined, clientId: string): boolean =>
  merchant?.roster.some((entry) => entry.clientId === clientId) ?? false;

async function countLive(store: Store, merchant: Merchant | undefined): Promise<number> {
  const listed = merchant ? await readRoster(store, merchant) : [];
  return listed.filter((credential) => isLive(credential, store.now())).length;
}

function assertMerchantTakes(targetId: string, merchant: Merchant | undefined, { createMerchants }: ImportRules): void {
  if (!merchant && mayMeanNothing(targetId)) {
    throw conflict('target_id looks like a word for no value. If it is a real ID, make that merchant first.');
  }
  if (!merchant && !createMerchants) {
    throw conflict('There is no such merchant. Make it first, or add --create-merchants.');
  }
  if (merchant?.deletedAt !== undefined) {
    throw conflict('That merchant was deleted, and its target ID is never used again.');
  }
  if (merchant) {
    assertTakesCredentials(merchant);
  }
}

async function planBatch(
  store: Platform,
  plan: ImportPlan,
  groups: [string, ImportRow[]][],
  rules: ImportRules,
): Promise<void> {
  const found = await findCredentials(
    store,
    groups.flatMap(([, rows]) => rows.map(({ credential }) => credential.clientId)),
  );
  const retired = await store.offer.readRetired();
  const stored = new Map(found.map((credential) => [credential.clientId, credential]));
  const targetIds = new Set([
    ...groups.map(([targetId]) => targetId),
    ...found.filter(isUnfinished).map(({ targetId }) => targetId),
  ]);
  const merchants = new Map(
    (await findMerchants(store, [...targetIds])).map((merchant) => [merchant.targetId, merchant]),
  );

  for (const [targetId, rows] of groups) {
    const merchant = merchants.get(targetId);
    const planned: PlannedRow[] = [];
    let liveCount = await countLive(store, merchant);
    for (const row of rows) {
      attempt(plan, row.place, () => {
        const item = stored.get(row.credential.clientId);
        const difference = item && otherContent(item, row);
        const exists = item && (!isUnfinished(item) || isListed(merchants.get(item.targetId), item.clientId));
        if (exists && difference) {
          throw conflict(
            `This client_id exists with ${difference}. Leave the row out, and change it with credentials update or rotate.`,
          );
        }
        if (exists && !isUnfinished(item)) {
          plan.unchanged++;
          return;
        }
        if (!exists) {
          assertMerchantTakes(targetId, merchant, rules);
          assertNoneRetired(row.credential.permissions, retired);
          assertRosterHolds(liveCount + 1);
          liveCount++;
        }
        planned.push({ ...row, isStored: item !== undefined && !difference, leftover: difference ? item : undefined });
      });
    }
    if (planned.length > 0) {
      plan.merchants.push({ targetId, merchant, rows: planned });
    }
  }
}

export async function planImport(
  store: Platform,
  clients: SourceClient[],
  rules: ImportRules,
  onChecked?: (count: number) => void,
): Promise<ImportPlan> {
  const plan: ImportPlan = { merchants: [], unchanged: 0, refused: [] };
  const catalogue = await store.offer.readCatalogue();
  const defaultPermissions = rules.defaultPermissions && choosePermissions(rules.defaultPermissions, catalogue);
  for await (const groups of inBatches(
    groupByMerchant(plan, clients, { catalogue, defaultPermissions }, store.now()),
    100,
  )) {
    await planBatch(store, plan, groups, rules);
    onChecked?.(groups.reduce((sum, [, rows]) => sum + rows.length, 0));
  }
  plan.refused.sort((a, b) => a.file.localeCompare(b.file) || a.row - b.row);
  return plan;
}
