/** Searches a file or standard input for secrets, a piece at a time. */
import { createReadStream } from 'node:fs';
import { findSecrets, MAX_SECRET_TEXT, secretsIn } from '../domain/credentials/leaks';
import { packingDetector } from '../primitives/packed-data';
import { cannotRead, cannotUse } from '../primitives/text-file';
import { printError } from './output';

export const STANDARD_INPUT = '-';
const MAX_MIB = 256;
const MAX_SECRETS = 1_000_000;
/** Each piece is searched with this much of the last, which is more than a secret takes in any wrapping. */
const OVERLAP = 4096;

interface Search {
  /** It gets each secret that is found. */
  secrets: Set<string>;
  /** Whether each line is a secret. */
  exact?: boolean;
}

export interface Searched {
  size: number;
  /** Why secrets may have been missed. */
  gap?: string;
}

export async function searchStream(stream: AsyncIterable<Buffer>, { secrets, exact }: Search): Promise<Searched> {
  const add = (found: string[]): void => found.forEach((secret) => secrets.add(secret));
  const addLine = (line: string): void => add(line.length > MAX_SECRET_TEXT ? [] : secretsIn(line));
  const looksPacked = packingDetector();
  let [size, isPacked, overlap, openLine] = [0, false, '', ''];
  for await (const bytes of stream) {
    size += bytes.length;
    isPacked ||= looksPacked(bytes);
    // Secrets are ASCII, so UTF-16 and UTF-32 read like UTF-8 once their zero bytes and byte-order mark are gone.
    const text = bytes.toString('latin1').replaceAll('\0', '');
    const window = overlap + text;
    add(findSecrets(window));
    overlap = window.slice(-OVERLAP);
    if (exact) {
      const lines = (openLine + text.replace(/[^ -~\r\n]/g, '')).split(/[\r\n]/);
      openLine = (lines.pop() ?? '').slice(0, MAX_SECRET_TEXT + 1);
      lines.forEach(addLine);
    }
    if (size > MAX_MIB * 1024 * 1024 || secrets.size > MAX_SECRETS) {
      return { size, gap: `it is past the limit of ${MAX_MIB} MiB or a million secrets. Split it` };
    }
  }
  addLine(openLine);
  return isPacked ? { size, gap: 'all or part of it is compressed or encrypted. Unpack it first' } : { size };
}

/** Gives the reason, if not all of it could be searched. What was found until then still counts. */
export async function searchInput(path: string, search: Search): Promise<string | undefined> {
  const isFile = path !== STANDARD_INPUT;
  const name = isFile ? path : 'standard input';
  if (!isFile && process.stdin.isTTY) {
    printError('Paste the text, and then press Ctrl-D.\n');
  }
  try {
    const { size, gap } = await searchStream(isFile ? createReadStream(path) : process.stdin, search);
    if (size === 0) {
      printError(`warning: ${name} is empty.\n`);
    }
    // Brotli has no signature, and a short file is too little to tell by.
    const cause = gap ?? (/\.br$/i.test(path) && 'it is compressed. Unpack it first');
    return cause ? cannotUse(name, cause).message : undefined;
  } catch (error) {
    return cannotRead(name, error).message;
  }
}
