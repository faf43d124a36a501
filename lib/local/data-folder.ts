/** What `tokenwell dev` keeps on disk. */
import { appendFileSync, existsSync, mkdirSync, readdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Refusal, systemCode } from '../primitives/errors';
import { toJsonText } from '../primitives/json';
import { readJsonFile } from '../primitives/json-file';
import { Fields } from '../primitives/stored-fields';
import { cannotRead } from '../primitives/text-file';
import { whyNotWritten } from '../primitives/write-failures';
import { cannotWrite, writing } from './folder-failures';
import type { Secrets } from './secrets-manager';

const FORMAT = 1;
const MAX_FILE_KIB = 8 * 1024;

export const RUNNING_FILE = 'running.json';
export const EVENTS_FILE = 'events.jsonl';

/** `state.json` carries the format version of the whole folder. */
function readState(folder: string): State | undefined {
  const file = join(folder, 'state.json');
  if (!existsSync(file)) {
    return undefined;
  }
  const state = readJsonFile(file, MAX_FILE_KIB);
  const fields = Fields.ofVersion(FORMAT, state, `data folder ${folder}`);
  fields.object('secrets');
  return { seeded: fields.boolean('seeded'), secrets: state.secrets as Secrets };
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    throw cannotRead(folder, error);
  }
}

/** A first start that was killed may have left its lock and no state yet. */
function assertOurs(folder: string): void {
  const isNew = namesIn(folder).every((name) => ['.gitignore', 'lock'].includes(name));
  if (isNew || readState(folder) || existsSync(join(folder, 'lock/LOCK'))) {
    return;
  }
  throw new Refusal(
    'invalid',
    `${folder} holds other files, which dev could replace. Give --data a new or empty folder.`,
  );
}

export class DataFolder {
  private constructor(
    readonly path: string,
    private readonly unlock: () => Promise<void>,
  ) {}

  /** LevelDB's lock belongs to the operating system, so it is released however the process ends. */
  static async open(typedPath: string): Promise<DataFolder> {
    const path = resolve(typedPath);
    try {
      mkdirSync(path, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw new Refusal(
        'invalid',
        `Cannot make the data folder ${path}: ${whyNotWritten(error)}. Choose another with --data.`,
      );
    }
    assertOurs(path);
    // A full disk may have left it empty, and the folder holds private keys.
    const ignoreFile = join(path, '.gitignore');
    if (!statSync(ignoreFile, { throwIfNoEntry: false })?.size) {
      writing(ignoreFile, () => writeFileSync(ignoreFile, '*\n'));
    }
    const { Level } = await import('level');
    const lock = new Level(join(path, 'lock'));
    await lock.open().catch((error: unknown) => {
      if (systemCode(error) !== 'LEVEL_LOCKED') {
        throw cannotWrite(join(path, 'lock'), error);
      }
      throw new Refusal(
        'conflict',
        `The data folder ${path} is in use by another tokenwell dev. Stop it, or choose another with --data.`,
      );
    });
    return new DataFolder(path, () => lock.close());
  }

  file(name: string): string {
    return join(this.path, name);
  }

  /** Written whole and then renamed, so that a kill leaves the old file or the new one. */
  write(name: string, value: object): void {
    writing(this.file(name), () => {
      writeFileSync(this.file(`${name}.new`), toJsonText(value), { mode: 0o600, flush: true });
      renameSync(this.file(`${name}.new`), this.file(name));
    });
  }

  /** A line for each value. */
  append(name: string, values: object[]): void {
    const lines = values.map((value) => `${JSON.stringify(value)}\n`);
    writing(this.file(name), () => appendFileSync(this.file(name), lines.join(''), { mode: 0o600, flush: true }));
  }

  readState(): State {
    return readState(this.path) ?? { seeded: false, secrets: {} };
  }

  writeState(state: State): void {
    this.write('state.json', { v: FORMAT, ...state });
  }

  async close(): Promise<void> {
    // A file that cannot be removed does no harm, as after a kill.
    await rm(this.file(RUNNING_FILE), { force: true }).catch(() => undefined);
    await this.unlock();
  }
}

export interface State {
  /** Whether the demo merchant has been made. */
  seeded: boolean;
  secrets: Secrets;
}
