import type { Command } from 'commander';
import { Refusal } from '../primitives/errors';
import { confirm } from './confirm';
import { connect, type Connection } from './connection';
import { cutShort } from './cut-short';
import { EFFECTS } from './effects';
import { flagsOf, pathOf, type GlobalFlags } from './global-flags';
import { printError } from './output';
import { assertOutputLanded } from './standard-output';

/** What a command that reaches a deployment is handed. */
export interface Invocation<Options> extends Connection {
  options: Options & GlobalFlags;
  /** The first of `args`, trimmed. */
  argument: string;
  args: string[];
}

function placeOf({ stack, data }: GlobalFlags, { outputs }: Connection): string {
  const place =
    stack === undefined ? `the local tokenwell dev in ${data}, and no deployed stack` : `the stack ${stack}`;
  return `${place} (${outputs.Issuer})`;
}

export function operatorAction<Options = object>(
  run: (invocation: Invocation<Options>) => Promise<void>,
): (this: Command) => Promise<void> {
  return async function () {
    const options = flagsOf<Options & { dryRun?: boolean }>(this);
    const argument = this.args[0]?.trim() ?? '';
    const connection = await connect(options);
    const effect = options.dryRun ? undefined : EFFECTS[pathOf(this)];
    // A rehearsal or a backup of the wrong place would give false comfort.
    const saysWhere = effect || options.dryRun || pathOf(this) === 'backup';
    if (saysWhere && !options.json) {
      printError(`${effect ? 'Acting on' : 'Reading from'} ${placeOf(options, connection)}.\n`);
    }
    const question = effect?.ask?.(argument, this.opts());
    if (question) {
      await confirm(question, options);
    }
    try {
      await run({ ...connection, options, args: this.args, argument });
    } catch (error) {
      throw error instanceof Refusal ? error : await cutShort(error, options, effect);
    }
    await assertOutputLanded(effect && 'The command did its work, and only its report is lost.');
    // Only now, so that after a failure standard error holds nothing but the error's JSON.
    if (effect && options.json) {
      printError(`Acted on ${placeOf(options, connection)}.\n`);
    }
  };
}
