import { Command, CommanderError, Option } from 'commander';
import { version } from '../../package.json';
import { SDK_NOTICE_SWITCH } from '../local/environment';
import { addAccessCommand } from './commands/access';
import { addAppCommands } from './commands/apps';
import { addAuditCommand } from './commands/audit';
import { addBackupCommand } from './commands/backup';
import { addCompletionCommand, everyCommand } from './commands/completion';
import { addCredentialCommands } from './commands/credentials';
import { addDevCommand } from './commands/dev';
import { addKeyCommands } from './commands/keys';
import { addMemberCommands } from './commands/members';
import { addMerchantCommands } from './commands/merchants';
import { addPermissionCommands } from './commands/permissions';
import { addPlanCommands } from './commands/plans';
import { addReindexCommand } from './commands/reindex';
import { addRestoreCommand } from './commands/restore';
import { addScannerRulesCommand } from './commands/scanner-rules';
import { addSmokeCommand } from './commands/smoke';
import { addTokenCommands } from './commands/tokens';
import { EXAMPLES } from './examples';
import { report, reportErrors } from './failures';
import { flagsOf, pathOf } from './global-flags';
import { printError } from './output';
import { assertOutputLanded, OutputLost, writeOutput } from './standard-output';

/** commander looks for the version flag before it knows the command, and would find it in `--name -Vintage-`. */
const hasTextLikeVersionFlag = (argv: string[]): boolean =>
  argv.some((word, index) => /^-V./.test(word) || (['-V', '--version'].includes(word) && argv[index - 1] === '--name'));

export function createProgram(argv: string[]): Command {
  const program = new Command('tokenwell')
    .description('Run and manage a Tokenwell token service.')
    .addOption(
      new Option(
        '--stack <name>',
        'work on a deployed stack (default: TOKENWELL_STACK, or else the local dev)',
      ).conflicts('data'),
    )
    .option('--region <region>', "the stack's Region, if not your profile's")
    .option('--data <dir>', 'the data folder of tokenwell dev', '.tokenwell')
    .option('--json', 'print JSON')
    .option('--yes', 'do not ask before what cannot be undone')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride()
    .configureOutput({
      writeOut: (text) => void writeOutput(text),
      outputError: (text) =>
        argv.includes('--json')
          ? report({ message: text.replace(/^error: /, '').trim(), code: 'usage' }, { json: true })
          : printError(text),
    });
  if (!hasTextLikeVersionFlag(argv)) {
    program.version(version);
  }
  const commands = [
    addDevCommand,
    addMerchantCommands,
    addMemberCommands,
    addCredentialCommands,
    addAppCommands,
    addPermissionCommands,
    addPlanCommands,
    addKeyCommands,
    addAuditCommand,
    addAccessCommand,
    addBackupCommand,
    addRestoreCommand,
    addReindexCommand,
    addScannerRulesCommand,
    addTokenCommands,
    addSmokeCommand,
    addCompletionCommand,
  ];
  for (const add of commands) {
    add(program);
  }
  for (const command of everyCommand(program)) {
    const example = EXAMPLES[pathOf(command)];
    if (example) {
      command.addHelpText('after', `\nExample:\n  tokenwell ${pathOf(command)} ${example}`);
    }
  }
  return program;
}

/** commander has printed the help, the version or a slip in usage by the time that it throws. */
function takeExitCode(error: unknown): void {
  if (!(error instanceof CommanderError)) {
    throw error;
  }
  process.exitCode = error.exitCode;
}

export async function run(argv: string[]): Promise<void> {
  process.env[SDK_NOTICE_SWITCH] ??= 'true';
  const program = createProgram(argv);
  // With no listener, a failed write would end the process in the middle of a change.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', () => undefined);
  }
  const errors: unknown[] = [];
  const keep = (error: unknown): unknown => errors.push(error);
  await program.parseAsync(argv).catch(takeExitCode).catch(keep);
  if (!(errors[0] instanceof OutputLost)) {
    await assertOutputLanded().catch(keep);
  }
  if (errors.length > 0) {
    reportErrors(errors, flagsOf(program));
  }
}
