import type { MiddlewareHandler } from 'hono';
import { holdsSecret, redact } from '../../lib/domain/credentials/redaction';
import { Refusal } from '../../lib/primitives/errors';
import type { ConsoleContext, ConsoleEnv } from './site';

export const MAX_SEARCH_LENGTH = 200;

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

/** Letters that Unicode does not split into a plain letter and an accent. */
const PLAIN_LETTERS: Record<string, string> = { ø: 'o', ł: 'l', đ: 'd', ı: 'i', ß: 'ss', æ: 'ae', œ: 'oe' };

/** The marks of scripts such as Devanagari and kana stay, because they make another letter. */
const folded = (text: string): string =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC')
    .replace(/\p{L}/gu, (letter) => PLAIN_LETTERS[letter] ?? letter);

/** Each word must be in one of the texts, in any order. */
export function isFound(search: string, texts: string[]): boolean {
  const searched = folded(texts.join(' '));
  return folded(search)
    .split(/\s+/)
    .every((word) => searched.includes(word));
}
