import * as z from 'zod';
import { sha256 } from '../../lib/domain/credentials/identifiers';
import { Refusal } from '../../lib/primitives/errors';
import { takePage } from '../../lib/primitives/pages';

export const pageQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(100).default(50),
  cursor: z.string().max(1000).optional().describe("The last page's next_cursor."),
});

export const pageOf = <Item>(item: z.ZodType<Item>): z.ZodType<Page<Item>> =>
  z.object({ items: z.array(item), next_cursor: z.string().nullable() });

export interface Page<Item> {
  items: Item[];
  next_cursor: string | null;
}

interface Source<T, Item> {
  /** Tells this list from every other, so that a cursor fits only its own. */
  name: string;
  read: (after: string | undefined) => AsyncIterable<T> | Iterable<T>;
  keyOf: (value: T) => string;
  isWanted?: (value: T) => boolean;
  isOutOfTime?: () => boolean;
  show: (value: T) => Item;
}

/** A page ends after this many values even if none was wanted, so that a rare match cannot outlast the request. */
const MAX_EXAMINED = 2000;

const toCursor = (name: string, key: string): string =>
  `${Buffer.from(key).toString('base64url')}.${sha256(name + key).slice(0, 8)}`;

function readCursor(name: string, cursor: string): string {
  const key = Buffer.from(cursor.split('.')[0] ?? '', 'base64url').toString();
  if (!key || toCursor(name, key) !== cursor) {
    throw new Refusal('invalid', 'cursor must be the next_cursor of this same list.', 'cursor');
  }
  return key;
}

export async function readPage<T, Item>(
  { limit, cursor }: z.infer<typeof pageQuery>,
  { name, read, show, ...selection }: Source<T, Item>,
): Promise<Page<Item>> {
  const source = read(cursor === undefined ? undefined : readCursor(name, cursor));
  const { values, next } = await takePage(source, { ...selection, limit, examineAtMost: MAX_EXAMINED });
  return { items: values.map(show), next_cursor: next === undefined ? null : toCursor(name, next) };
}

/** For a list that is read whole. It goes by key, so a page follows on even if its last entry has since gone. */
export function sortedBy<T>(keyOf: (value: T) => string, values: T[]): Pick<Source<T, unknown>, 'read' | 'keyOf'> {
  const sorted = values.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  return { keyOf, read: (after = '') => sorted.filter((value) => keyOf(value) > after) };
}
