/** Where a sign-in may lead: only to a plain path of ours, so that a sign-in link cannot send anyone to another site. */
import { redact } from '../credentials/redaction';

const MAX_PATH_LENGTH = 300;

/** The query's length once it is encoded for a cookie, which holds 4 KiB. */
export const MAX_RETURN_QUERY_LENGTH = 3200;

export const fitsSignIn = (query: string): boolean => encodeURIComponent(query).length <= MAX_RETURN_QUERY_LENGTH;

export const isAuthorizePath = (path: string): boolean => path.startsWith('/authorize?');

/** An address whose query is too long is dropped whole, because without its filter a page would show something else. */
export function returnPathOf(given: string): string | undefined {
  const [givenPath = '', ...givenQuery] = given.split('?');
  const path = givenPath.replace(/%(7C|3A|40)/gi, decodeURIComponent);
  const fields = [...new URLSearchParams(givenQuery.join('?'))];
  // A search may hold a pasted secret. A partner's `state` may look like one, and must come back unchanged.
  const isAuthorize = isAuthorizePath(given);
  const query = new URLSearchParams(
    isAuthorize ? fields : fields.map(([name, value]): [string, string] => [redact(name), redact(value)]),
  ).toString();
  const isPlain = path.length <= MAX_PATH_LENGTH && /^\/console\/merchants(\/[\w~][\w.:@|+=-]*)*$/.test(path);
  if (!(isPlain || isAuthorize) || !fitsSignIn(query)) {
    return undefined;
  }
  return path.replaceAll('|', '%7C') + (query && `?${query}`);
}
