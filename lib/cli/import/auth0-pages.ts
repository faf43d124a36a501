/** The files that Auth0's Management API gave, checked for pages that are missing or are errors. */
import { cannotUse } from '../../primitives/text-file';
import { readEntries, recordsIn, textIn, type Entry } from './source';

const LISTS = ['clients', 'client_grants', 'clientGrants', 'grants', 'resource_servers', 'resourceServers'];

/** What the pages say of one list. */
interface List {
  total: number;
  /** Entries are counted by their IDs, so that a page given twice does not hide one that is missing. */
  seen: Set<string>;
  /** A page by checkpoint has no total. All but the last have `next`. */
  hasCheckpoints: boolean;
  hasLastPage: boolean;
}

function whatIsMissing(name: string, { total, seen, hasCheckpoints, hasLastPage }: List): string | undefined {
  if (seen.size < total) {
    return `the total of ${name} is ${total}, but the pages hold ${seen.size}. Fetch every page`;
  }
  if (hasCheckpoints && !hasLastPage) {
    return `the last page of ${name} is missing. Fetch with from= until a page has no next, and give that page too`;
  }
  return undefined;
}

/** A page does not say which checkpoint it starts from, so only a total shows a gap before the last. */
const uncounted = (name: string, { seen }: List): string =>
  `Warning: the pages of ${name} hold ${seen.size} and have no total, so one could be missing unseen. To check, add a page fetched with include_totals=true and no take.`;

export function readAuth0Pages(files: string[]): { entries: Entry[]; notes: string[] } {
  const lists = new Map<string, List>();
  function unwrap(page: Entry['fields']): unknown {
    const names = LISTS.filter((name) => Array.isArray(page[name]));
    for (const name of names) {
      const list = lists.get(name) ?? { total: 0, seen: new Set(), hasCheckpoints: false, hasLastPage: false };
      list.total = Math.max(list.total, names.length === 1 && typeof page.total === 'number' ? page.total : 0);
      list.hasCheckpoints ||= Boolean(page.next);
      list.hasLastPage ||= !page.next && page.total === undefined;
      for (const { id, client_id, audience, identifier, subject_type } of recordsIn(page[name])) {
        list.seen.add(JSON.stringify([id, client_id, audience, identifier, subject_type]));
      }
      lists.set(name, list);
    }
    return names.length > 0 ? names.map((name) => page[name]) : undefined;
  }

  const entries = files.flatMap((file) => readEntries(file, unwrap));
  const failure = entries.find(
    ({ fields }) => 'statusCode' in fields || ('error' in fields && !('client_id' in fields)),
  );
  if (failure) {
    const said = `${Number(failure.fields.statusCode) || ''} ${textIn(failure.fields.error).slice(0, 40)}`.trim();
    throw cannotUse(
      failure.place.file,
      `it holds an error from Auth0 (${said}) in place of a page. Fetch that page again`,
    );
  }
  for (const [name, list] of lists) {
    const missing = whatIsMissing(name, list);
    if (missing) {
      throw cannotUse(files.join(', '), missing);
    }
  }
  const withNoTotal = [...lists].filter(([, { hasCheckpoints, total }]) => hasCheckpoints && total === 0);
  return { entries, notes: withNoTotal.map(([name, list]) => uncounted(name, list)) };
}
