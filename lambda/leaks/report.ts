/** Reads what GitHub sends its secret scanning partners. */
import { isOwnSecret } from '../../lib/domain/credentials/identifiers';
import type { Leak } from '../../lib/operations/credentials/leaks';
import { Refusal } from '../../lib/primitives/errors';
import { isRecord, tryParseJson } from '../../lib/primitives/json';

/** A scanner cannot be told to send less, so this is about all that fits in a Lambda event as base64. */
export const MAX_BODY_MIB = 4;

function readEntry(entry: unknown): Leak | undefined {
  return isRecord(entry) && typeof entry.token === 'string'
    ? { secret: entry.token.trim(), url: typeof entry.url === 'string' ? entry.url : undefined }
    : undefined;
}

/** Only secrets with a good checksum are returned, so no other costs an AWS call. A bad entry spoils no other. */
export function readReport(body: Buffer): { leaks: Leak[]; fault?: Refusal } {
  const entries = tryParseJson(body.toString().trim());
  if (!Array.isArray(entries)) {
    throw new Refusal('invalid', 'The body must be a JSON list, such as [{"token": "…", "url": "…"}].');
  }
  const read = entries.map(readEntry);
  const leaks = read.filter((leak) => leak !== undefined).filter(({ secret }) => isOwnSecret(secret));
  const bad = read.indexOf(undefined);
  return bad < 0
    ? { leaks }
    : { leaks, fault: new Refusal('invalid', `Entry ${bad + 1} needs a token, as text. The others were taken.`) };
}
