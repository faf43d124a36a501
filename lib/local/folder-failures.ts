import { Refusal, systemCode } from '../primitives/errors';
import { whyNotWritten } from '../primitives/write-failures';

export const cannotWrite = (path: string, error: unknown): Refusal =>
  new Refusal(
    'conflict',
    `Cannot write ${path}: ${whyNotWritten(error)}. Once that is mended, it is safe to start dev again. Or choose another folder with --data.`,
  );

export function writing(path: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

/** LevelDB holds the table and the lock. */
export const isLevelDbFailure = (error: unknown): boolean => systemCode(error) === 'LEVEL_IO_ERROR';
