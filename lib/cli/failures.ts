/** How an error is shown, to people and to scripts. */
import { TokenError } from '../client';
import { describeError } from '../domain/credentials/redaction';
import { Refusal, systemCode } from '../primitives/errors';
import { VerificationError } from '../verify';
import { CutShort } from './cut-short';
import { printable, printError } from './output';

interface Failure {
  message: string;
  code?: string;
}

export function report(failure: Failure, { json }: { json?: boolean }): void {
  printError(`${json ? JSON.stringify({ error: failure }) : `error: ${printable(failure.message)}`}\n`);
}

function explain(error: unknown): Failure {
  if (error instanceof Refusal) {
    return { message: error.message, code: error.kind };
  }
  if (error instanceof VerificationError) {
    const cause = error.cause ? ` ${describeError(error.cause)}` : '';
    return { message: `${error.message}${cause} (${error.code})`, code: error.code };
  }
  if (error instanceof TokenError) {
    const code = error.code ?? error.type;
    return { message: code ? `${error.message} (${code})` : error.message, code: code ?? error.kind };
  }
  return { message: error instanceof CutShort ? error.message : describeError(error), code: systemCode(error) };
}

/** Shows them as one, with the first one's code, and sets the exit status. */
export function reportErrors(errors: unknown[], flags: { json?: boolean }): void {
  const failures = errors.map(explain);
  report({ message: failures.map(({ message }) => message).join(' '), code: failures[0]?.code }, flags);
  process.exitCode = 1;
}
