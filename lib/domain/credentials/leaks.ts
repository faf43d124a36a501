/** Finding our secrets in other people's text, and what may be kept of a report. */
import { BASE64_LAYERS, decodeBase64Runs } from '../../primitives/base64-runs';
import { UNSAFE_CHARACTERS } from '../merchants/names';
import { isOwnSecret, SECRET_BODY_LENGTH } from './identifiers';
import { redactWith } from './redaction';

/** Room for the longest imported secret, escaped. */
export const MAX_SECRET_TEXT = 1024;
const MAX_PLACE_LENGTH = 500;

const CANDIDATE = new RegExp(`_(?<=([a-z0-9]{2,12})_)(?=([A-Za-z0-9]{${SECRET_BODY_LENGTH}}))`, 'g');

/**
 * A letter before a secret, as in `\ntws_` or `%3Dtws_`, looks like part of its prefix. The checksum shows where the
 * secret starts.
 */
function secretAt([, before = '', body]: RegExpMatchArray): string | undefined {
  return Array.from(before, (_, start) => `${before.slice(start)}_${body}`).find(isOwnSecret);
}

const fromHex = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));

const undoEscapes = (text: string): string => text.replace(/%(?:25)*([2-7][0-9a-f])/gi, fromHex);

const undoBackslashes = (text: string): string =>
  text.replace(/\\u00([2-7][0-9a-f])/gi, '%$1').replace(/\\([_/])/g, '$1');

/** A soft break may be in a JSON string, or come before the marks of a quoted mail. */
const undoQuotedPrintable = (text: string): string =>
  text.replace(/=(?:[ \t]*(?:\r?\n|(?:\\r)?\\n)(?:> ?)*|00)/g, '').replace(/=([2-7][0-9A-F]|0[AD])/g, fromHex);

/** Also finds secrets that are encoded in a URL, Markdown, a mail, UTF-16 or base64. Returns each secret once. */
export function findSecrets(text: string): string[] {
  const found = new Set<string | undefined>();
  let layer = text;
  for (let depth = 0; layer !== ''; depth++) {
    const narrow = layer.replaceAll('\0', '');
    const readings = [...new Set([narrow, undoQuotedPrintable(narrow)])].map(undoBackslashes).map(undoEscapes);
    // A stray % or = before a secret makes the start of its prefix look like an escape, so search the raw text too.
    for (const candidate of [layer, ...readings].flatMap((each) => [...each.matchAll(CANDIDATE)])) {
      found.add(secretAt(candidate));
    }
    layer = depth < BASE64_LAYERS ? decodeBase64Runs(readings).join('.') : '';
  }
  return [...found].filter((secret) => secret !== undefined);
}

/** For text that is said to be one secret, which another issuer may have made. */
export function secretsIn(text: string): string[] {
  const own = findSecrets(text);
  return own.length > 0 ? own : [text.trim()].filter(Boolean);
}

/**
 * Cleans a stranger's text about where a secret was found. The text is cut to length after redaction, so that no part
 * of a secret is left.
 */
export function cleanPlace(url: string | undefined, secrets: string[]): string | undefined {
  const plain = undoEscapes((url ?? '').slice(0, 4 * MAX_PLACE_LENGTH).replace(UNSAFE_CHARACTERS, ''));
  const cleared = redactWith(plain, secrets.map(undoEscapes)).replace(/\/\/[^/@]*@/g, '//[redacted]@');
  return [...cleared.trim()].slice(0, MAX_PLACE_LENGTH).join('') || undefined;
}

/** For a whole report. Our own secrets are known by their shape, and each place is cleaned once. */
export function placeCleaner(secrets: string[]): (url: string | undefined) => string | undefined {
  const foreign = [...new Set(secrets)].filter((secret) => !isOwnSecret(secret));
  const cleaned = new Map<string | undefined, string | undefined>();
  return (url) => {
    if (!cleaned.has(url)) {
      cleaned.set(url, cleanPlace(url, foreign));
    }
    return cleaned.get(url);
  };
}
