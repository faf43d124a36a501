/** Which part of a trail someone asks for. */
import { parseDate } from '../../primitives/dates';
import { Refusal } from '../../primitives/errors';
import { suggest } from '../../primitives/suggest';
import { DAY } from '../../primitives/time';
import { foldEmail } from '../merchants/names';
import { AUDIT_ACTIONS, type AuditEntry } from './entry';

/** Both ends are inside it. */
export interface Period {
  since?: number;
  until?: number;
}

export interface TrailFilter extends Period {
  actor?: string;
  action?: string;
  subject?: string;
}

export type TypedFilter = Partial<Record<keyof TrailFilter, string>>;

const MAX_NAME_LENGTH = 2048;

function readName(typed: string | undefined, field: string): string | undefined {
  if (typed !== undefined && (typed.trim() === '' || typed.length > MAX_NAME_LENGTH)) {
    throw new Refusal('invalid', `${field} has 1 to ${MAX_NAME_LENGTH} characters.`, field);
  }
  return typed?.trim();
}

/** An email matches in any case. Two IDs that differ in case are two IDs. */
const isSameSubject = (a: string, b: string): boolean => (a.includes('@') ? foldEmail(a) === foldEmail(b) : a === b);

const isWholeDay = (typed: string): boolean => !/:|^\s*\d{10}/.test(typed);

/** `readAgo` gives the time that a duration stands for, where a front takes durations. */
export function readTrailFilter(
  { since, until, actor, action, subject }: TypedFilter,
  readAgo: (typed: string, field: string) => number | undefined = () => undefined,
): TrailFilter {
  const timeOf = (typed: string, field: string, intoDay: number): number =>
    readAgo(typed, field) ?? parseDate(typed, field) + (isWholeDay(typed) ? intoDay : 0);
  const period = {
    since: since === undefined ? undefined : timeOf(since, 'since', 0),
    until: until === undefined ? undefined : timeOf(until, 'until', DAY - 1),
  };
  if ((period.since ?? -Infinity) > (period.until ?? Infinity)) {
    throw new Refusal('invalid', 'since is later than until.', 'since');
  }
  if (action !== undefined && !AUDIT_ACTIONS.some((known) => known === action)) {
    throw new Refusal('invalid', `There is no such action. ${suggest(action, [...AUDIT_ACTIONS])}`, 'action');
  }
  return { ...period, actor: readName(actor, 'actor')?.toLowerCase(), action, subject: readName(subject, 'subject') };
}

/** The period is for the store. What a management credential did through its console links counts as its own. */
export const fitsFilter = ({ actor, action, subject }: TrailFilter, entry: AuditEntry): boolean =>
  (action === undefined || entry.action === action) &&
  (subject === undefined || isSameSubject(subject, entry.subject)) &&
  (actor === undefined || [entry.actor, entry.via].some((name) => name?.toLowerCase() === actor));
