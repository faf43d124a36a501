/** Reads a date, or a date and a time, as people and spreadsheets write them. With no zone it is UTC. */
import { Refusal } from './errors';
import { MINUTE, SECOND } from './time';

const MONTHS = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
];
const TIME =
  /(?:[t ]|, | at )(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,3})\d*)?)? ?(am|pm)? ?(z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)?$/;

const MAX_LENGTH = 100;
const MAX_OFFSET_HOURS = 14;

type Day = [year: number, month: number, day: number];

const monthNamed = (name: string): number =>
  MONTHS.findIndex((month) => name.length >= 3 && month.startsWith(name)) + 1;

/** A string is the reason why the text is ambiguous. */
function readDay(text: string): Day | string | undefined {
  const parts = text
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /, '')
    .replace(/(?<=\d)(st|nd|rd|th)\b/, '')
    .split(/[\s,./年月日-]+/)
    .filter(Boolean);
  // Number() would also read 0x1f and 1e1.
  if (!parts.every((part) => /^\d+$/.test(part) || monthNamed(part))) {
    return undefined;
  }
  const [first = '', second = '', third = ''] = parts;
  if (parts.length === 1 && /^\d{8}$/.test(first)) {
    return [Number(first.slice(0, 4)), Number(first.slice(4, 6)), Number(first.slice(6))];
  }
  if (parts.length !== 3) {
    return undefined;
  }
  if (/^\d{4}$/.test(first)) {
    return [Number(first), monthNamed(second) || Number(second), Number(third)];
  }
  if (!/^\d{4}$/.test(third)) {
    return /^\d\d$/.test(third) ? 'its year has two digits' : undefined;
  }
  if (monthNamed(first) || monthNamed(second)) {
    return monthNamed(first)
      ? [Number(third), monthNamed(first), Number(second)]
      : [Number(third), monthNamed(second), Number(first)];
  }
  const [smaller, larger] = [Math.min(Number(first), Number(second)), Math.max(Number(first), Number(second))];
  return larger <= 12 && smaller !== larger
    ? 'its day and month could be either way round'
    : [Number(third), smaller, larger];
}

/** Nothing, for an offset that no place has. */
function offsetOf(zone = ''): number | undefined {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  const size = Number(hours) * 60 + Number(minutes);
  return Number(minutes) < 60 && size <= MAX_OFFSET_HOURS * 60 ? (sign === '-' ? -size : size) * MINUTE : undefined;
}

/** No message repeats the text, which may be a secret in the wrong place. */
export function parseDate(typed: string, field: string): number {
  const text = typed.normalize('NFKC').trim().toLowerCase().replace(/\s+/g, ' ');
  const refuse = (cause: string): Refusal =>
    new Refusal('invalid', `${field} ${cause}. Write it as 2030-01-31, or 2030-01-31T12:00:00Z.`, field);
  if (text.length > MAX_LENGTH) {
    throw refuse(`has over ${MAX_LENGTH} characters`);
  }
  if (/^(\d{10}|\d{13})$/.test(text)) {
    return Number(text) * (text.length === 10 ? SECOND : 1);
  }
  const [time = '', hours = '0', minutes = '0', seconds = '0', fraction = '0', half, zone] = TIME.exec(text) ?? [];
  const day = readDay(text.slice(0, text.length - time.length));
  if (typeof day === 'string') {
    throw refuse(`is ambiguous: ${day}`);
  }
  if (half && (Number(hours) < 1 || Number(hours) > 12)) {
    throw refuse('has am or pm, so its hour must be from 1 to 12');
  }
  const offset = offsetOf(zone);
  if (offset === undefined) {
    throw refuse('has an offset from UTC that no place has');
  }
  const [year, month, date] = day ?? [NaN, NaN, NaN];
  const hour = half ? (Number(hours) % 12) + (half === 'pm' ? 12 : 0) : Number(hours);
  const read = new Date(
    Date.UTC(year, month - 1, date, hour, Number(minutes), Number(seconds), Number(fraction.padEnd(3, '0'))),
  );
  // A day or an hour that does not exist would roll over into the next.
  const fields = [read.getUTCFullYear(), read.getUTCMonth() + 1, read.getUTCDate(), read.getUTCMinutes()];
  if (fields.join() !== [year, month, date, Number(minutes)].join() || Number.isNaN(read.getTime())) {
    throw refuse('is not a date that we can read');
  }
  return read.getTime() - offset;
}
