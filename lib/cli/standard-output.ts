/** Every write to standard output goes through here, so that no command ends well with its output cut. */
import { fstatSync, fsyncSync, writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { Refusal, systemCode } from '../primitives/errors';
import { whyNotWritten } from '../primitives/write-failures';

const DESCRIPTOR = 1;

let failure: unknown;
let lastWrite: Promise<unknown> = Promise.resolve();

/** Pipes and terminals are sockets. Node's stream for a file takes a short write for a whole one, so it is not used. */
async function send(text: string): Promise<void> {
  if (!(process.stdout instanceof Socket)) {
    return writeFileSync(DESCRIPTOR, text);
  }
  await new Promise<void>((resolve, reject) =>
    process.stdout.write(text, (error) => (error ? reject(error) : resolve())),
  );
}

/** Gives whether the text was taken. Nothing is written after a failure, so the output has no hole in its middle. */
export function writeOutput(text: string): Promise<boolean> {
  const write = lastWrite.then(async () => {
    try {
      if (failure === undefined) {
        await send(text);
      }
    } catch (error) {
      failure = error;
    }
    return failure === undefined;
  });
  lastWrite = write;
  return write;
}

/** A network disk may tell of a failure only when it is flushed. */
function flush(): void {
  try {
    if (fstatSync(DESCRIPTOR).isFile()) {
      fsyncSync(DESCRIPTOR);
    }
  } catch (error) {
    const cannotBeFlushed = ['EINVAL', 'ENOTSUP'].includes(systemCode(error) ?? '');
    failure ??= cannotBeFlushed ? undefined : error;
  }
}

export class OutputLost extends Refusal {
  constructor(error: unknown, consequence: string) {
    super('conflict', `Cannot write to standard output: ${whyNotWritten(error)}. ${consequence}`);
  }
}

/** A reader such as `head` may close the pipe early. That is a failure only if the output `mustBeRead`. */
export async function assertOutputLanded(
  consequence = 'The output is incomplete.',
  { mustBeRead = false } = {},
): Promise<void> {
  await lastWrite;
  flush();
  if (failure !== undefined && (mustBeRead || systemCode(failure) !== 'EPIPE')) {
    throw new OutputLost(failure, consequence);
  }
}
