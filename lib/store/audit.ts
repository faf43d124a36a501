import { PARTITIONS } from '../deployment/table-schema';
import { AUDIT_ACTIONS, type AuditEntry, type TrailEntry } from '../domain/audit/entry';
import type { Period } from '../domain/audit/filter';
import { takePage } from '../primitives/pages';
import { Fields } from '../primitives/stored-fields';
import { keysIn } from './index/pointers';
import {
  auditPartition,
  credentialKey,
  FIRST_FORMAT,
  NEWEST_FORMAT,
  keyIn,
  SECOND_FORMAT,
  THIRD_FORMAT,
} from './item-keys';
import { getItem, queryItems, type Item, type Store } from './table';

export interface TrailRange extends Period {
  /** The ID of the last entry that has been read. */
  before?: string;
  pageSize: number;
}

export const isAuditId = (text: string): boolean => /^[A-Za-z0-9]{25}$/.test(text);

/** The first format whose readers know the action as it is stored. */
const FORMATS: Record<AuditEntry['action'], number> = {
  'merchant.created': FIRST_FORMAT,
  'merchant.suspended': FIRST_FORMAT,
  'merchant.resumed': FIRST_FORMAT,
  'credential.created': FIRST_FORMAT,
  'credential.renamed': FIRST_FORMAT,
  'credential.rotated': FIRST_FORMAT,
  'credential.overlap_ended': FIRST_FORMAT,
  'credential.revoked': FIRST_FORMAT,
  'member.invited': FIRST_FORMAT,
  'member.joined': FIRST_FORMAT,
  'member.role_changed': FIRST_FORMAT,
  'member.removed': FIRST_FORMAT,
  'merchant.updated': SECOND_FORMAT,
  'merchant.deleted': SECOND_FORMAT,
  'credential.updated': SECOND_FORMAT,
  'credential.imported': SECOND_FORMAT,
  'credential.leaked': THIRD_FORMAT,
  'merchant.restored': THIRD_FORMAT,
  'credential.restored': THIRD_FORMAT,
  'member.signed_in': SECOND_FORMAT,
};

/**
 * 0.3.0 can neither list nor erase a trail that holds an action unknown to it, and its restore would end the merchant's
 * credentials. So a newer action is stored as the nearest one that 0.3.0 knows, with its own name in `exactAction`.
 */
const STORED_AS: Partial<Record<AuditEntry['action'], AuditEntry['action']>> = { 'member.signed_in': 'member.joined' };

export const encodeAuditEntry = ({ before, after, ...entry }: Omit<AuditEntry, 'id'>): Item => ({
  ...entry,
  ...(STORED_AS[entry.action] && { action: STORED_AS[entry.action], exactAction: entry.action }),
  before: before && JSON.stringify(before),
  after: after && JSON.stringify(after),
  v: FORMATS[entry.action],
});

/** A pending record is true only while its item carries its ID. */
export async function hasLanded(store: Store, stored: Item): Promise<boolean> {
  const fields = Fields.ofVersion(NEWEST_FORMAT, stored, 'audit record');
  if (fields.has('follows')) {
    const first = await getItem(store, { pk: fields.string('pk'), sk: fields.string('follows') });
    return first !== undefined && hasLanded(store, first);
  }
  if (!fields.has('pendingOn')) {
    return true;
  }
  const read = (key: Fields): Promise<Item | undefined> => getItem(store, keyIn(key));
  if ((await read(fields.object('pendingOn')))?.lastChange === fields.string('sk')) {
    return true;
  }
  // A later change may have confirmed it while we looked.
  const record = await read(fields);
  return record !== undefined && record.pendingOn === undefined;
}

export function decodeAuditEntry(record: Item): TrailEntry {
  const fields = Fields.ofVersion(NEWEST_FORMAT, record, 'audit record');
  return {
    id: fields.string('sk'),
    targetId: fields.string('pk').slice(PARTITIONS.audit.length),
    at: fields.number('at'),
    actor: fields.string('actor'),
    action: fields.oneOf(fields.has('exactAction') ? 'exactAction' : 'action', AUDIT_ACTIONS),
    subject: fields.string('subject'),
    detail: fields.optionalString('detail'),
    onBehalfOf: fields.optionalString('onBehalfOf'),
    via: fields.optionalString('via'),
    before: fields.optionalJson('before'),
    after: fields.optionalJson('after'),
  };
}

/** An import can list an ID and then lose it to another merchant's. The credential's item says who has it. */
async function lostItsId(store: Store, { action, subject, targetId }: TrailEntry): Promise<boolean> {
  return action === 'credential.imported' && (await getItem(store, credentialKey(subject)))?.targetId !== targetId;
}

export const isTrueRecord = async (store: Store, record: Item): Promise<boolean> =>
  (await hasLanded(store, record)) && !(await lostItsId(store, decodeAuditEntry(record)));

/** The newest entries first, for as long as the caller reads. */
export async function* auditTrail(
  store: Store,
  targetId: string,
  { before, pageSize, ...period }: TrailRange,
): AsyncGenerator<TrailEntry> {
  const range = { descending: true, after: before, pageSize, between: keysIn(period) };
  for await (const record of queryItems(store, auditPartition(targetId), range)) {
    if (await isTrueRecord(store, record)) {
      yield decodeAuditEntry(record);
    }
  }
}

interface PageRequest {
  limit: number;
  before?: string;
  period?: Period;
  isWanted?: (entry: TrailEntry) => boolean;
  examineAtMost?: number;
}

/** One page. Pass its `next` as `before` to read on. */
export async function readAudit(
  store: Store,
  targetId: string,
  { before, period, ...wanted }: PageRequest,
): Promise<{ entries: AuditEntry[]; next?: string }> {
  const trail = auditTrail(store, targetId, { ...period, before, pageSize: Math.max(wanted.limit + 1, 100) });
  const { values, next } = await takePage(trail, { ...wanted, keyOf: ({ id }) => id });
  return { entries: values, next };
}
