/** Sets one merchant of a backup beside the table, and decides what should stand. It writes nothing. */
import { changesRoster, makesCredential } from '../../domain/audit/entry';
import { CREDENTIAL_FACTS } from '../../domain/backup/credential-facts';
import { editsOf, type Facts } from '../../domain/backup/facts';
import { describePlan, MERCHANT_FACTS } from '../../domain/backup/merchant-facts';
import {
  asSaved,
  twinInstallations,
  withCopiedPlan,
  withCopiedStatus,
  withLiveListed,
} from '../../domain/backup/merchant-rules';
import { reconcile } from '../../domain/backup/reconcile';
import type { Credential } from '../../domain/credentials/credential';
import { blankMerchant, type Merchant } from '../../domain/merchants/merchant';
import { decodeIfSound, idOf, isNewer } from '../../store/backup/items';
import { CREDENTIAL_CODEC, MERCHANT_CODEC } from '../../store/backup/codecs';
import type { Item } from '../../store/table';
import { settle, weigh, type Planned, type Weighed } from './plan-item';
import type { Sides } from './sides';

export interface Plan extends Sides {
  /** Absent if the table's merchant is deleted or has a newer format. Then nothing is restored. */
  merchant?: Planned<Merchant>;
  /** The credentials of both the backup and the table. */
  credentials: Planned<Credential>[];
  /** Each item that is not simply the later of two versions, and why. */
  notes: { subject: string; why: string }[];
}

/** The trail must not show a change to a credential that was left alone. */
export const recordsToCopy = ({ merchant, lacking, foreign }: Plan): Item[] =>
  merchant ? lacking.records.filter(({ subject, action }) => !foreign.has(subject) || changesRoster(action)) : [];

interface Aim {
  /** Go back to the backup, whatever has happened since. */
  overwrite?: boolean;
  /** The backup has only the marker of a deletion, and the table has more. */
  bringsDeletion: boolean;
  now: number;
}

/** The plan for one credential, or why it is left alone. */
function planCredential(
  sides: Sides,
  clientId: string,
  { overwrite, bringsDeletion, now }: Aim,
): Planned<Credential> | string {
  const { backup, table, savedSteps, tableSteps } = sides;
  const item = table.credentials.get(clientId);
  if (sides.foreign.has(clientId)) {
    return `It ${isNewer(item) ? 'has a newer format' : "is another merchant's here"}, so it was left alone.`;
  }
  // A credential that the backup lacks starts from its own item, or else from the record of its making.
  const inBackup = backup.credentials.find((each) => idOf(each) === clientId);
  const making = sides.landed.find(({ subject, makes }) => makes && subject === clientId)?.makes as Item | undefined;
  const savedItem = inBackup ?? [item, making].find((each) => decodeIfSound(each, CREDENTIAL_CODEC.decode));
  if (!savedItem) {
    return 'It is lost or damaged, and neither the backup nor the trail holds it. Import it again, or make a new one.';
  }
  const steps = { savedSteps: savedSteps(clientId), tableSteps: tableSteps(clientId), isStandIn: !inBackup };
  const weighed = weigh(CREDENTIAL_CODEC, { savedItem, item, ...steps }, now);
  const { saved, joined } = weighed;
  if (overwrite && inBackup) {
    // Tokens that were ended stay so: a client simply asks for a new one.
    const facts = CREDENTIAL_FACTS.factsOf({ ...saved, tokensEndedAt: joined.tokensEndedAt });
    return settle(CREDENTIAL_FACTS, weighed, CREDENTIAL_FACTS.withFacts(joined, facts), { goesBack: true });
  }
  return settle(CREDENTIAL_FACTS, weighed, {
    ...joined,
    revokedAt: joined.revokedAt ?? (bringsDeletion ? now : undefined),
  });
}

/** What the table's own trail says of the merchant, if that trail is whole. */
function byTrailAlone(sides: Sides, now: number): Facts | undefined {
  const tableSteps = sides.tableSteps();
  const { facts, hasDoubts } = reconcile(
    MERCHANT_FACTS,
    { saved: blankMerchant('', '', now), savedSteps: [], tableSteps },
    now,
  );
  return tableSteps.length > 0 && !hasDoubts ? facts : undefined;
}

function planMerchant(
  plan: Plan,
  weighed: Weighed<Merchant>,
  { overwrite, bringsDeletion, now }: Aim,
): Planned<Merchant> {
  const { found, saved, reconciled } = weighed;
  let wanted = overwrite ? asSaved(weighed.joined, saved) : weighed.joined;
  function correct(corrected: Merchant, why: string): void {
    if (editsOf(MERCHANT_FACTS.factsOf(wanted), MERCHANT_FACTS.factsOf(corrected)).length > 0) {
      reconciled.notes.push(why);
      wanted = corrected;
    }
  }
  if (found?.deletedAt !== undefined) {
    // The deletion's records are erased. Leave them out of the history, or a later restore would take them for lost
    // records.
    reconciled.heads = [saved.lastChange];
  }
  if (!found && !overwrite) {
    const copies = plan.credentials.flatMap((each) => each.found ?? []);
    const byTrail = byTrailAlone(plan, now);
    correct(
      withCopiedStatus(wanted, copies, byTrail),
      'Its item is lost, and the stricter status that its credentials show stands.',
    );
    // A damaged item may still show that a change had yet to reach the copies.
    const current = copies.filter(({ statusVersion }) => statusVersion >= (Number(weighed.item?.statusVersion) || 0));
    const copied = withCopiedPlan(wanted, current, byTrail);
    correct(
      copied,
      `Its item is lost, and its credentials show ${describePlan(copied.plan)}, which stands in place of ${describePlan(wanted.plan)}.`,
    );
  }
  if (found && plan.latestCopy > found.statusVersion) {
    reconciled.notes.push(
      'Its credentials were ahead of it, as when a merchant is made again, so its status is copied anew.',
    );
  }
  const recorded = plan.landed
    .filter(({ action }) => makesCredential(action))
    .map(({ subject, detail, actor }) => ({
      clientId: String(subject),
      name: String(detail),
      createdBy: String(actor),
    }));
  const credentials = plan.credentials.map((each) => each.wanted);
  correct(
    withLiveListed(wanted, credentials, [...saved.roster, ...recorded], now),
    'A live credential was not listed, or shared a name. Each is now listed, under a name of its own.',
  );
  return settle(
    MERCHANT_FACTS,
    weighed,
    { ...wanted, suspended: wanted.suspended || bringsDeletion },
    { goesBack: overwrite },
  );
}

export function planRestore(sides: Sides, now: number, { overwrite }: Pick<Aim, 'overwrite'> = {}): Plan {
  const { backup, table, savedSteps, tableSteps } = sides;
  const targetId = idOf(backup.merchant);
  const plan: Plan = { ...sides, credentials: [], notes: [] };
  const note = (subject: string, reasons: string[]): void =>
    reasons.forEach((why) => plan.notes.push({ subject, why }));
  // An overwrite does not join versions, so it has no such notes. It lists what it loosens instead.
  const reasonsOf = ({ reconciled }: Weighed<unknown>): string[] => (overwrite ? [] : reconciled.notes);
  if (isNewer(table.merchant)) {
    note(targetId, ['It has a newer format, so nothing of it was restored.']);
    return plan;
  }
  // An erasure's own record outlives a lost marker, and is nothing that a deletion would have to end.
  const hasTrail = table.records.some(({ record }) => record.action !== 'merchant.deleted');
  const isUnknown = !table.merchant && !hasTrail && table.credentials.size === 0;
  const aim = { overwrite, now, bringsDeletion: backup.merchant.deletedAt !== undefined && !isUnknown };
  const savedItem = aim.bringsDeletion
    ? MERCHANT_CODEC.encode(sides.found ?? blankMerchant(targetId, targetId, now))
    : backup.merchant;
  const merchant = weigh(
    MERCHANT_CODEC,
    { savedItem, item: table.merchant, savedSteps: savedSteps(), tableSteps: tableSteps() },
    now,
  );
  if ((merchant.joined.deletedAt ?? table.merchant?.deletedAt) !== undefined && !isUnknown && !overwrite) {
    return plan;
  }
  for (const clientId of table.credentials.keys()) {
    const planned = planCredential(sides, clientId, aim);
    note(clientId, typeof planned === 'string' ? [planned] : reasonsOf(planned));
    plan.credentials.push(...(typeof planned === 'string' ? [] : [planned]));
  }
  for (const { clientId } of twinInstallations(
    plan.credentials.map(({ wanted }) => wanted),
    now,
  )) {
    note(clientId, [
      'Its app is installed more than once at this merchant. Revoke each installation that is not in use.',
    ]);
  }
  plan.merchant = planMerchant(plan, merchant, aim);
  note(targetId, reasonsOf(merchant));
  const wasErased = table.records.some(({ record }) => record.action === 'merchant.deleted');
  if (!table.merchant && !hasTrail && wasErased && backup.merchant.deletedAt === undefined) {
    note(targetId, [
      'The trail shows that it was erased, but its marker is gone, so it is back. Suspend and delete it again.',
    ]);
  }
  if (aim.bringsDeletion) {
    note(targetId, [
      'The backup has it as deleted, so it is suspended and its credentials are revoked. Run merchants delete to erase it.',
    ]);
  }
  return plan;
}
