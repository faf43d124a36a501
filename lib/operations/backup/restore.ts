import type { Actor } from '../../domain/audit/actors';
import { CREDENTIAL_FACTS } from '../../domain/backup/credential-facts';
import { gainsOf } from '../../domain/backup/facts';
import { MERCHANT_FACTS } from '../../domain/backup/merchant-facts';
import { isLive } from '../../domain/credentials/credential';
import { Refusal } from '../../primitives/errors';
import { isSameJson } from '../../primitives/json';
import { idOf, type MerchantItems } from '../../store/backup/items';
import { retryIfOvertaken } from '../../store/changes';
import { eraseOwnedItems } from '../../store/erase';
import type { Store } from '../../store/table';
import { planRestore, recordsToCopy, type Plan } from './plan';
import type { Outcome } from './plan-item';
import { readSides, type Source } from './sides';
import { carryOutRestore } from './write';

export interface Restored {
  /** Of the merchant, its credentials, its revoked tokens and its records. */
  counts: Record<Outcome, number>;
  /** The merchant and the credentials of which the table's version stands. */
  keptIds: string[];
  notes: Plan['notes'];
  /** Everything that an overwrite loosens. */
  revived: { subject: string; what: string }[];
  /** Members who have yet to sign in. */
  invited: string[];
}

function revivedBy({ merchant, credentials, found: standing }: Plan, now: number): Restored['revived'] {
  const ofMerchant = merchant ? gainsOf(MERCHANT_FACTS, standing ?? merchant.joined, merchant.wanted, now) : [];
  const ofCredentials = credentials
    .filter(({ wanted }) => isLive(wanted, now))
    .flatMap(({ found, joined, wanted }) => {
      const wasLive = isLive(found ?? joined, now) && standing?.deletedAt === undefined;
      const gains = wasLive ? gainsOf(CREDENTIAL_FACTS, found ?? joined, wanted, now) : ['the credential'];
      return gains.map((what) => ({ subject: wanted.clientId, what }));
    });
  return [...ofMerchant.map((what) => ({ subject: merchant?.wanted.targetId ?? '', what })), ...ofCredentials];
}

function summarize(plan: Plan): Omit<Restored, 'notes' | 'revived'> {
  const { backup, merchant, credentials, lacking, found } = plan;
  const areBothDeleted = backup.merchant.deletedAt !== undefined && found?.deletedAt !== undefined;
  const outcomes = new Map<string, Outcome>(backup.credentials.map((item) => [idOf(item), 'kept']));
  for (const { wanted, outcome } of credentials.filter(
    (each) => outcomes.has(each.wanted.clientId) || each.outcome === 'restored',
  )) {
    outcomes.set(wanted.clientId, outcome);
  }
  const all = [
    [idOf(backup.merchant), merchant?.outcome ?? (areBothDeleted ? 'unchanged' : 'kept')] as const,
    ...outcomes,
  ];
  const lacked = lacking.revocations.length + lacking.records.length;
  const copied = (merchant ? lacking.revocations.length : 0) + recordsToCopy(plan).length;
  const inPlace = backup.revocations.length + backup.records.length - lacked;
  const counts = { restored: copied, unchanged: inPlace, kept: lacked - copied };
  all.forEach(([, outcome]) => counts[outcome]++);
  const keptIds = all.filter(([, outcome]) => outcome === 'kept').map(([id]) => id);
  const invited = merchant?.wanted.members.filter(({ identity }) => !identity).map(({ email }) => email) ?? [];
  return { counts, keptIds, invited };
}

const withNew = <T>(earlier: T[], more: T[]): T[] => [
  ...earlier,
  ...more.filter((each) => !earlier.some((other) => isSameJson(each, other))),
];

/** Joins the backup's merchant with the table's, and undoes nothing that either has ended, unless told to `overwrite`. */
export function restoreMerchant(
  store: Store,
  actor: Actor,
  backup: MerchantItems,
  { dryRun, overwrite, ...source }: Source & { dryRun?: boolean; overwrite?: boolean } = {},
): Promise<Restored> {
  const makePlan = async (): Promise<Plan> =>
    planRestore(await readSides(store, backup, source), store.now(), { overwrite });
  // A try that is overtaken may already have written some items. The next try would not report those, so keep the
  // notes.
  const told: Pick<Restored, 'notes' | 'revived'> = { notes: [], revived: [] };
  return retryIfOvertaken(async () => {
    let plan = await makePlan();
    if (overwrite && (!plan.merchant || backup.merchant.deletedAt !== undefined)) {
      const cause = plan.merchant ? 'was already deleted when the backup was made' : 'has a newer format in the table';
      throw new Refusal('conflict', `${idOf(backup.merchant)} ${cause}.`);
    }
    if (overwrite && !dryRun && plan.found?.deletedAt !== undefined) {
      // Items left by an interrupted deletion must not come back with the merchant.
      await eraseOwnedItems(store, plan.found);
      plan = await makePlan();
    }
    told.notes = withNew(told.notes, plan.notes);
    told.revived = withNew(told.revived, overwrite ? revivedBy(plan, store.now()) : []);
    if (!dryRun) {
      await carryOutRestore(store, actor, plan);
    }
    return { ...summarize(plan), ...told };
  });
}
