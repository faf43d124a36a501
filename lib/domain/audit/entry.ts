import { isSameJson } from '../../primitives/json';

export const AUDIT_ACTIONS = [
  'merchant.created',
  'merchant.suspended',
  'merchant.resumed',
  'credential.created',
  'credential.renamed',
  'credential.rotated',
  'credential.overlap_ended',
  'credential.revoked',
  'member.invited',
  'member.joined',
  'member.role_changed',
  'member.removed',
  'merchant.updated',
  'merchant.deleted',
  'credential.updated',
  'credential.imported',
  'credential.leaked',
  'merchant.restored',
  'credential.restored',
  'member.signed_in',
] as const;

type Values = Record<string, unknown>;

export interface AuditEntry {
  id: string;
  at: number;
  /** A member's email, the operator's IAM identity, or a management credential. */
  actor: string;
  /** The platform's own user. */
  onBehalfOf?: string;
  /** The management credential whose console link signed the actor in. */
  via?: string;
  action: (typeof AUDIT_ACTIONS)[number];
  /** A target ID, client ID or email. */
  subject: string;
  detail?: string;
  /** The fields that changed. */
  before?: Values;
  after?: Values;
}

/** An entry of the whole trail. */
export interface TrailEntry extends AuditEntry {
  targetId: string;
}

/** The fields whose values differ, or nothing if none does. */
export function differences<T extends object>(before: T, after: T): { before: Values; after: Values } | undefined {
  const names = (Object.keys(after) as (keyof T)[]).filter((name) => !isSameJson(before[name], after[name]));
  const pick = (values: T): Values => Object.fromEntries(names.map((name) => [name, values[name]]));
  return names.length > 0 ? { before: pick(before), after: pick(after) } : undefined;
}

/** How a front writes a field's name and its values. */
interface Wording {
  label: (field: string) => string;
  value: (value: unknown, field: string) => string;
}

const AS_JSON: Wording = { label: (field) => field, value: (value) => JSON.stringify(value) };

function describeChange(before: unknown, after: unknown, write: (value: unknown) => string): string {
  if (!Array.isArray(before) || !Array.isArray(after)) {
    return `${write(before)} → ${write(after)}`;
  }
  const only = (verb: string, list: unknown[], others: unknown[]): string[] =>
    list.filter((each) => !others.includes(each)).map((each) => `${verb} ${String(each)}`);
  return [...only('added', after, before), ...only('removed', before, after)].join(', ');
}

/** What an entry says beyond its action and detail, a line for each thing. */
export function describeEntry({ action, before = {}, after = {} }: AuditEntry, { label, value } = AS_JSON): string[] {
  if (action.endsWith('.updated') || action.endsWith('.restored')) {
    return Object.keys(before).map(
      (name) => `${label(name)}: ${describeChange(before[name], after[name], (each) => value(each, name))}`,
    );
  }
  const lines = [
    typeof after.last_four === 'string' && `secret …${after.last_four}`,
    typeof after.url === 'string' && `found at ${after.url}`,
    after.tokens_ended === true && 'earlier tokens ended',
  ];
  return lines.filter((line) => line !== false);
}

export const makesCredential = (action: unknown): boolean =>
  action === 'credential.created' || action === 'credential.imported';

/** A credential's name, and its place on the roster, are on its merchant's item. */
export const changesRoster = (action: unknown): boolean => makesCredential(action) || action === 'credential.renamed';
