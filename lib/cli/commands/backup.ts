import type { Command } from 'commander';
import { OWN_HOLDERS } from '../../domain/credentials/holders';
import { takeBackup } from '../../operations/backup/take';
import { isNamed, Refusal } from '../../primitives/errors';
import { toJsonText } from '../../primitives/json';
import { toIso } from '../../primitives/time';
import { idOf, type MerchantItems } from '../../store/backup/items';
import { backupLines } from '../../store/backup/lines';
import { operatorAction, type Invocation } from '../action';
import { printBackup, writeBackup } from '../backup-file';
import { print, printError } from '../output';
import { withProgress, type Progress } from '../progress';

interface BackupOptions {
  out: string;
  table?: string;
}

/** A backup also has the platform's own two holders, and the markers of deleted merchants. */
const isMerchant = ({ merchant }: MerchantItems): boolean =>
  !OWN_HOLDERS.has(idOf(merchant)) && merchant.deletedAt === undefined;

async function backUp({ store, outputs, options }: Invocation<BackupOptions>): Promise<void> {
  const { out, table = store.table } = options;
  if (!/^[\w.-]{3,255}$/.test(table)) {
    throw new Refusal('invalid', "--table takes a table's name: 3 to 255 letters, digits and . - _");
  }
  const counts = { merchants: 0, credentials: 0, records: 0, unreadable: 0, missing: 0 };
  function leaveOut(name: string): void {
    counts.unreadable++;
    printError(`warning: ${name} is damaged or has a newer format, so it is left out.\n`);
  }
  function warnOfMissing(what: string): void {
    counts.missing++;
    printError(`warning: ${what} is missing from the table, so it is left out.\n`);
  }
  async function* counted({ advance }: Progress): AsyncGenerator<MerchantItems> {
    for await (const items of takeBackup({ ...store, table }, { unreadable: leaveOut, missing: warnOfMissing })) {
      counts.merchants += Number(isMerchant(items));
      counts.credentials += items.credentials.length;
      counts.records += items.records.length;
      advance();
      yield items;
    }
  }
  const origin = { at: toIso(store.now()), issuer: outputs.Issuer, userPool: outputs.UserPoolId };
  const isPrinted = out === '-';
  const save = (lines: AsyncIterable<string>): Promise<void> =>
    isPrinted ? printBackup(lines) : writeBackup(out, lines);
  await withProgress('Merchants saved', (progress) => save(backupLines(origin, counted(progress)))).catch(
    (error: unknown) => {
      throw isNamed(error, 'ResourceNotFoundException')
        ? new Refusal('not_found', `There is no table ${table}, or it is not ready yet.`)
        : error;
    },
  );
  const { merchants, credentials, records, unreadable, missing } = counts;
  const result = { file: out, ...counts };
  const summary = `Saved to ${isPrinted ? 'standard output' : out}. Merchants: ${merchants}. Credentials: ${credentials}. Audit records: ${records}.`;
  if (isPrinted) {
    printError(options.json ? toJsonText(result) : `${summary}\n`);
  } else {
    print(options, result, [summary]);
  }
  if (unreadable + missing > 0) {
    throw new Refusal(
      'conflict',
      `The backup is usable, but lacks the items named above. Restore them from an earlier one.`,
    );
  }
}

export function addBackupCommand(program: Command): void {
  program
    .command('backup')
    .description('save every merchant, with its members, credentials and trail, to a file')
    .requiredOption('--out <file>', 'a new file, which gets mode 600, or - for standard output')
    .option('--table <name>', 'read this table, which point-in-time recovery made')
    .action(operatorAction(backUp));
}
