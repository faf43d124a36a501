import { withoutLastSlash } from '../../primitives/urls';

const UNRESERVED = /[\w.~-]/;
/** A path may not hold these, so some clients and proxies escape them, and others do not. */
const NEEDS_ESCAPE = /[|[\]^]/g;

function normalEscape(escape: string): string {
  const character = String.fromCharCode(parseInt(escape.slice(1), 16));
  return UNRESERVED.test(character) ? character : escape.toUpperCase();
}

/** RFC 3986 §6.2.2 and §6.2.3, with no query or fragment. Nothing, if the text is not a plain HTTP URL. */
function normalized(text: string): string | undefined {
  const url = /^https?:\/\/[^/?#@\\]+([/?#]|$)/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  return (
    url && url.origin + url.pathname.replace(/%[0-9a-f]{2}/gi, normalEscape).replace(NEEDS_ESCAPE, encodeURIComponent)
  );
}

export function isSameUrl(claimed: string, expected: string): boolean {
  if (claimed === expected) {
    return true;
  }
  const normal = normalized(claimed);
  return normal !== undefined && normal === normalized(expected);
}

/** Gives the public URL of each path. Some proxies take the base path off a request, and others leave it on. */
export function publicUrlMaker(publicUrl: string): (path: string) => string {
  const { origin, pathname } = new URL(publicUrl);
  const base = withoutLastSlash(pathname);
  return (sent) => {
    // Resolve dot segments first, or they could lead out of the base path to another API's URL.
    const path = /^\/(?!.*(\.|%2e|\\))/i.test(sent) ? sent : new URL(`${origin}/${sent.replace(/^\//, '')}`).pathname;
    return origin + (path === base || path.startsWith(`${base}/`) ? path : base + path);
  };
}
