import type { MiddlewareHandler } from 'hono';
import { holdsSecret, redact } from '../../lib/domain/credentials/redaction';
import { Refusal } from '../../lib/primitives/errors';
import { MAX_SEARCH_LENGTH } from '../../lib/primitives/search';
import type { ConsoleContext, ConsoleEnv } from './site';

/** Sends a search for a whole secret on to an address without it, which is the one that the browser shows. */
export const withoutSecrets: MiddlewareHandler<ConsoleEnv> = async (c, next) => {
  const { pathname, searchParams } = new URL(c.req.url);
  if (![...searchParams.values()].some(holdsSecret)) {
    return next();
  }
  const query = new URLSearchParams([...searchParams].map(([name, value]) => [name, redact(value)]));
  return c.redirect(`${pathname}?${query.toString()}`, 303);
};

/** What was typed in a search box, on a route behind `withoutSecrets`. */
export function readSearch(c: ConsoleContext, name: string): string {
  const typed = c.req.query(name)?.trim() ?? '';
  if (typed.length > MAX_SEARCH_LENGTH) {
    throw new Refusal('invalid', `A search has at most ${MAX_SEARCH_LENGTH} characters.`);
  }
  return typed;
}
