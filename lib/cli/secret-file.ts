import { closeSync, fsyncSync, openSync, rmSync, writeFileSync } from 'node:fs';
import type { CredentialsFile } from '../domain/credentials/credentials-file';
import { Refusal, systemCode } from '../primitives/errors';
import { toJsonText } from '../primitives/json';
import { whyNotWritten } from '../primitives/write-failures';
import { print } from './output';
import { assertOutputLanded, writeOutput } from './standard-output';

const CAUSES: Record<string, string> = { EEXIST: 'already exists', ENOENT: 'is in a folder that does not exist' };

/** Makes a new file that only its owner can read, and returns its descriptor. */
export function reserve(path: string): number {
  try {
    return openSync(path, 'wx', 0o600);
  } catch (error) {
    const cause = CAUSES[systemCode(error) ?? ''] ?? `cannot be written: ${whyNotWritten(error)}`;
    throw new Refusal('invalid', `${path} ${cause}. Nothing was changed; choose another path for --out.`);
  }
}

/** Unlike other output, this must not be lost quietly to a closed pipe. */
async function printSecret(file: CredentialsFile): Promise<void> {
  await writeOutput(toJsonText(file));
  const consequence = `The change was made, but the secret of ${file.client_id} is lost. Rotate it to get another.`;
  await assertOutputLanded(consequence, { mustBeRead: true });
}

/** A secret is shown once, so its file is claimed before the secret is made. */
export async function deliver(
  { out, json }: { out?: string; json?: boolean },
  make: () => Promise<CredentialsFile>,
): Promise<void> {
  if (out === undefined || out === '-') {
    return printSecret(await make());
  }
  const descriptor = reserve(out);
  let file: CredentialsFile | undefined;
  try {
    file = await make();
    writeFileSync(descriptor, toJsonText(file));
    fsyncSync(descriptor);
  } catch (error) {
    rmSync(out, { force: true });
    if (!file) {
      throw error;
    }
    await printSecret(file);
    throw new Refusal(
      'conflict',
      `Writing ${out} failed, because ${whyNotWritten(error)}, so the credentials are printed above.`,
    );
  } finally {
    closeSync(descriptor);
  }
  print({ json }, { ...file, client_secret: undefined, file: out }, [
    `Saved ${file.name} (${file.client_id}) to ${out}.`,
  ]);
}
