/** Says in words why something could not be written. */
import { systemCode } from './errors';

/** LevelDB gives no system code, only the system's own words. */
const CAUSES = [
  { code: 'ENOSPC', words: 'No space left on device', cause: 'the disk is full' },
  { code: 'EDQUOT', words: 'quota exceeded', cause: 'the disk quota is used up' },
  { code: 'EFBIG', words: 'File too large', cause: 'the file has reached its size limit' },
  { code: 'EROFS', words: 'Read-only file system', cause: 'the disk is read-only' },
  { code: 'EACCES', words: 'Permission denied', cause: 'permission is denied' },
  { code: 'EPERM', words: 'Operation not permitted', cause: 'permission is denied' },
  { code: 'EPIPE', words: 'Broken pipe', cause: 'its reader has closed it' },
];

export function whyNotWritten(error: unknown): string {
  const { message = '', cause } = error as Error;
  const said = `${message} ${cause instanceof Error ? cause.message : ''}`;
  const known = CAUSES.find(({ code, words }) => code === systemCode(error) || said.includes(words));
  return known
    ? `${known.cause} (${known.code})`
    : `the system answered ${systemCode(error) ?? 'with an unknown error'}`;
}
