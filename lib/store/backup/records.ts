/** Audit records as a backup and a restore judge them. */
import { changesRoster } from '../../domain/audit/entry';
import { CREDENTIAL_FACTS } from '../../domain/backup/credential-facts';
import { ruleOf, type Delta, type Edit } from '../../domain/backup/facts';
import { MERCHANT_FACTS, mentionedBy } from '../../domain/backup/merchant-facts';
import { editsForOtherPool } from '../../domain/backup/merchant-rules';
import type { Step } from '../../domain/backup/versions';
import { DamagedData } from '../../primitives/errors';
import { Fields } from '../../primitives/stored-fields';
import { decodeAuditEntry, hasLanded } from '../audit';
import { encodeDelta, PART_OF_ANOTHER } from '../changes';
import { holdersOf, type Pointer } from '../index/pointers';
import { keyIn } from '../item-keys';
import type { Item, Store } from '../table';
import { decodeIfSound } from './items';

/** A pending record's change may have landed on an item that has since been lost. */
export type Standing = 'landed' | 'pending' | 'unreadable';

export interface JudgedRecord {
  record: Item;
  standing: Standing;
}

/** The pointers to secrets that a record names. */
export function secretPointersIn(record: Item): Pointer[] {
  const fields = new Fields(record, 'audit record');
  const named = fields.has('pointers') ? fields.objects('pointers') : [];
  return named.map(keyIn).filter(({ pk }) => pk.startsWith(holdersOf('')));
}

function decodeDelta(record: Item): Delta | undefined {
  const stored =
    record.delta === PART_OF_ANOTHER ? undefined : new Fields(record, 'audit record').optionalJson('delta');
  const delta = stored as Delta | undefined;
  const isKnown = ({ fact }: Edit): unknown => ruleOf(CREDENTIAL_FACTS, fact) ?? ruleOf(MERCHANT_FACTS, fact);
  if (delta && !(encodeDelta(delta).deltaSum === record.deltaSum && delta.edits.every(isKnown))) {
    throw new DamagedData('The stored audit record has a delta that is damaged, or that this release does not know.');
  }
  return delta;
}

/** The record as a step of one item's history. `clientId` is absent for the merchant's item. */
export function decodeStep(record: Item): Step & { clientId?: string } {
  const entry = decodeAuditEntry(record);
  secretPointersIn(record);
  const step = { id: entry.id, at: entry.at, delta: decodeDelta(record) };
  const isCredentials = entry.action.startsWith('credential.') && !changesRoster(entry.action);
  return isCredentials ? { ...step, clientId: entry.subject } : { ...step, mayChange: mentionedBy(entry) };
}

export async function judgeRecord(store: Store, record: Item): Promise<JudgedRecord> {
  try {
    decodeStep(record);
    return { record, standing: (await hasLanded(store, record)) ? 'landed' : 'pending' };
  } catch (error) {
    if (!(error instanceof DamagedData)) {
      throw error;
    }
    return { record, standing: 'unreadable' };
  }
}

/** Gives the steps of a credential, or with no client ID those of the merchant. A record marked `unapplied` is no step. */
export function stepsByItem(records: JudgedRecord[], clientIds: Set<unknown>): (clientId?: string) => Step[] {
  const byItem = new Map<unknown, Step[]>();
  const ofAnyItem: Step[] = [];
  for (const { record, standing } of records.filter(
    ({ record }) => !record.unapplied && record.delta !== PART_OF_ANOTHER,
  )) {
    const step = decodeIfSound(record, decodeStep);
    const owner = step ? step.clientId : record.subject;
    const steps = step || clientIds.has(owner) ? (byItem.get(owner) ?? []) : ofAnyItem;
    steps.push({ id: String(record.sk), ...step, isInDoubt: standing !== 'landed' });
    if (steps !== ofAnyItem) {
      byItem.set(owner, steps);
    }
  }
  return (clientId) => [...(byItem.get(clientId) ?? []), ...ofAnyItem];
}

/** The record without what it says of members' identities. */
export function withoutIdentities(record: Item): Item {
  const { delta } = decodeStep(record);
  return delta ? { ...record, ...encodeDelta({ ...delta, edits: editsForOtherPool(delta.edits) }) } : record;
}
