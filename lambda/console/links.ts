import { PATHS } from '../../lib/deployment/routes';
import { redact } from '../../lib/domain/credentials/redaction';
import { toPathSegment } from '../../lib/primitives/path-segments';

export const SIGN_IN = `${PATHS.console}/sign-in`;
/** In the query of a sign-in, asks for the provider although this browser last came by a link. */
export const MEMBER_SIGN_IN = 'member=1';
export const SIGN_OUT = `${PATHS.console}/sign-out`;
export const MERCHANTS = `${PATHS.console}/merchants`;
export const STYLE = `${PATHS.console}/assets/console.css`;
export const SCRIPT = `${PATHS.console}/assets/console.js`;

type Section = 'home' | 'settings' | 'credentials' | 'generate' | 'members' | 'activity';

/** The merchant is in the path and not the session, so that two tabs cannot act on each other's. */
export function linksFor({
  targetId,
}: {
  targetId: string;
}): Record<Section, string> & { credential: (clientId: string) => string } {
  const home = `${MERCHANTS}/${toPathSegment(targetId)}`;
  const settings = `${home}/settings`;
  const credentials = `${settings}/api-credentials`;
  return {
    home,
    settings,
    credentials,
    generate: `${credentials}/new`,
    members: `${settings}/members`,
    activity: `${settings}/activity`,
    credential: (clientId) => `${credentials}/${toPathSegment(clientId)}`,
  };
}

const MAX_RETURN_PATH_LENGTH = 300;

/** As the query is written in a cookie, which holds 4 KiB. */
const MAX_RETURN_QUERY_LENGTH = 3200;

/**
 * Only a plain path inside the console, so that a sign-in link cannot lead to another site. An address whose query is too
 * long is dropped whole, because without its filter a page would show something else.
 */
export function safeReturnPath(given: string | undefined = ''): string {
  const [givenPath = '', ...givenQuery] = given.split('?');
  const path = givenPath.replace(/%(7C|3A|40)/gi, decodeURIComponent);
  const fields = [...new URLSearchParams(givenQuery.join('?'))];
  const query = new URLSearchParams(
    fields.map(([name, value]): [string, string] => [redact(name), redact(value)]),
  ).toString();
  const isPlain = path.length <= MAX_RETURN_PATH_LENGTH && /^\/console\/merchants(\/[\w~][\w.:@|+=-]*)*$/.test(path);
  if (!isPlain || encodeURIComponent(query).length > MAX_RETURN_QUERY_LENGTH) {
    return PATHS.console;
  }
  return path.replaceAll('|', '%7C') + (query && `?${query}`);
}
