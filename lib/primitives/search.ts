/** What counts as a match, wherever someone types a search. */

export const MAX_SEARCH_LENGTH = 200;

/** Letters that Unicode does not split into a plain letter and an accent, and the sigma that ends a Greek word. */
const PLAIN_LETTERS: Record<string, string> = { ø: 'o', ł: 'l', đ: 'd', ı: 'i', ß: 'ss', æ: 'ae', œ: 'oe', ς: 'σ' };

/** The marks of scripts such as Devanagari and kana stay, because they make another letter. */
const folded = (text: string): string =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC')
    .replace(/\p{L}/gu, (letter) => PLAIN_LETTERS[letter] ?? letter);

/** An accent alone is blank too, since a search ignores accents. */
export const isBlankSearch = (search: string): boolean => folded(search).trim() === '';

/** Each word must be in one of the texts, in any order. */
export function isFound(search: string, texts: string[]): boolean {
  const searched = folded(texts.join(' '));
  return folded(search)
    .split(/\s+/)
    .every((word) => searched.includes(word));
}
