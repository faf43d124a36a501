/** A backup on disk, read and written a piece at a time. */
import { closeSync, createReadStream, fsyncSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { Refusal } from '../primitives/errors';
import { packingDetector } from '../primitives/packed-data';
import { inBatches } from '../primitives/streams';
import { cannotRead, cannotUse, encodingOf } from '../primitives/text-file';
import { whyNotWritten } from '../primitives/write-failures';
import type { MerchantItems } from '../store/backup/items';
import { BadBackup, MAX_LINE_KIB, readMerchants, readOrigin, type Origin } from '../store/backup/lines';
import { reserve } from './secret-file';
import { assertOutputLanded, writeOutput } from './standard-output';

const LINES_AT_ONCE = 100;
const OPENING_BYTES = 16;

export async function printBackup(lines: AsyncIterable<string>): Promise<void> {
  for await (const batch of inBatches(lines, LINES_AT_ONCE)) {
    if (!(await writeOutput(batch.join('')))) {
      break;
    }
  }
  await assertOutputLanded('The backup is incomplete, and is safe to take again.', { mustBeRead: true });
}

function saving(path: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    const cause = whyNotWritten(error);
    throw new Refusal('conflict', `Cannot write ${path}: ${cause}. No backup was saved, and it is safe to try again.`);
  }
}

/** A file that is left unfinished is removed. One left by a kill lacks its last line, and so is refused. */
export async function writeBackup(path: string, lines: AsyncIterable<string>): Promise<void> {
  const descriptor = reserve(path);
  try {
    for await (const batch of inBatches(lines, LINES_AT_ONCE)) {
      saving(path, () => writeFileSync(descriptor, batch.join('')));
    }
    saving(path, () => fsyncSync(descriptor));
  } catch (error) {
    rmSync(path, { force: true });
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

/** With any line ends and any byte-order mark. Blank lines are left out. */
async function* linesOf(path: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    // Only the opening is judged, since users' text further on may hold anything.
    if (!decoder && packingDetector()(chunk.subarray(0, OPENING_BYTES))) {
      throw new BadBackup('it is compressed. Unpack it first');
    }
    decoder ??= new TextDecoder(encodingOf(chunk));
    const lines = (rest + decoder.decode(chunk, { stream: true })).split(/[\r\n]/);
    rest = lines.pop() ?? '';
    yield* lines.map((line) => line.trim()).filter(Boolean);
    if (rest.length > MAX_LINE_KIB * 1024) {
      throw new BadBackup(`it has a line of over ${MAX_LINE_KIB} KiB, which no backup has`);
    }
  }
  yield* [rest.trim()].filter(Boolean);
}

const explain = (path: string, error: unknown): Error =>
  error instanceof BadBackup ? cannotUse(path, error.message) : cannotRead(path, error);

export async function readBackupOrigin(path: string): Promise<Origin> {
  try {
    const stats = statSync(path);
    if (!stats.isFile() && !stats.isDirectory()) {
      throw new BadBackup('it is read twice, so it must be a file and not a pipe');
    }
    const lines = linesOf(path);
    const first = await lines.next();
    await lines.return(undefined);
    return readOrigin(first.done ? undefined : first.value);
  } catch (error) {
    throw explain(path, error);
  }
}

export async function* merchantsIn(path: string): AsyncGenerator<MerchantItems> {
  try {
    yield* readMerchants(linesOf(path));
  } catch (error) {
    throw explain(path, error);
  }
}
