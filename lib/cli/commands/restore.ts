import type { Command } from 'commander';
import { OWN_HOLDERS } from '../../domain/credentials/holders';
import { cleanTargetId } from '../../domain/merchants/names';
import { restoreMerchant, type Restored } from '../../operations/backup/restore';
import { Refusal } from '../../primitives/errors';
import { lazy } from '../../primitives/lazy';
import { filter, inBatches, mapInBatches } from '../../primitives/streams';
import { idOf, type MerchantItems } from '../../store/backup/items';
import { takeCensus } from '../../store/backup/table-access';
import { operatorAction, type Invocation } from '../action';
import { merchantsIn, readBackupOrigin } from '../backup-file';
import { assertUpgraded } from '../connection';
import { print } from '../output';
import { withProgress } from '../progress';

interface RestoreOptions {
  target?: string;
  dryRun?: boolean;
  overwrite?: boolean;
  invite?: boolean;
}

const MERCHANTS_AT_ONCE = 8;
const MAX_NAMED = 20;

function readTarget({ target, overwrite }: RestoreOptions): string | undefined {
  if (overwrite && target === undefined) {
    throw new Refusal('invalid', '--overwrite undoes revocations, so it takes one merchant at a time. Add --target.');
  }
  return target === undefined || OWN_HOLDERS.has(target) ? target : cleanTargetId(target);
}

/** Reads the file through, which proves it whole. */
const countMerchants = (merchants: AsyncIterable<MerchantItems>): Promise<number> =>
  withProgress('Merchants checked', async ({ advance }) => {
    let count = 0;
    for await (const batch of inBatches(merchants, 1)) {
      count += batch.length;
      advance();
    }
    return count;
  });

type Total = Omit<Restored, 'invited'>;

function add(total: Total, { counts, keptIds, revived, notes }: Restored): void {
  for (const outcome of ['restored', 'unchanged', 'kept'] as const) {
    total.counts[outcome] += counts[outcome];
  }
  total.keptIds = [...total.keptIds, ...keptIds].slice(0, MAX_NAMED);
  total.revived.push(...revived);
  total.notes.push(...notes);
}

function describe({ counts, keptIds, revived, notes }: Total, { dryRun }: RestoreOptions): string[] {
  return [
    ...(dryRun ? ['This was a dry run, so nothing was written.'] : []),
    `Items restored: ${counts.restored}. Unchanged: ${counts.unchanged}. Kept as the table has them: ${counts.kept}.`,
    ...(keptIds.length > 0 ? [`Among those kept: ${keptIds.join(', ')}`] : []),
    ...revived.map(({ subject, what }) => `Revived for ${subject}: ${what}`),
    ...notes.map(({ subject, why }) => `Check ${subject}: ${why}`),
  ];
}

async function restore(invocation: Invocation<RestoreOptions>): Promise<void> {
  const { store, actor, outputs, options, sendInvitation } = invocation;
  const [path = ''] = invocation.args;
  const target = readTarget(options);
  assertUpgraded(outputs);
  const origin = await readBackupOrigin(path);
  const chosen = (): AsyncIterable<MerchantItems> =>
    filter(merchantsIn(path), ({ merchant }) => target === undefined || idOf(merchant) === target);
  const count = await countMerchants(chosen());
  if (target !== undefined && count === 0) {
    throw new Refusal('not_found', `The backup has no merchant ${target}.`);
  }

  // With no pool of ours, only the issuer tells whether the provider is the same.
  const isOtherPool = (origin.userPool ?? origin.issuer) !== (outputs.UserPoolId ?? outputs.Issuer);
  const census = lazy(() => takeCensus(store));
  const { dryRun, overwrite } = options;
  const total: Total = { counts: { restored: 0, unchanged: 0, kept: 0 }, keptIds: [], revived: [], notes: [] };
  const invited = new Set<string>();
  async function restoreOne(backup: MerchantItems): Promise<void> {
    const result = await restoreMerchant(store, actor, backup, { dryRun, overwrite, isOtherPool, census });
    add(total, result);
    for (const email of options.invite ? result.invited : []) {
      invited.add(email);
    }
  }
  await withProgress(
    'Merchants restored',
    ({ advance }) => mapInBatches(chosen(), MERCHANTS_AT_ONCE, (backup) => restoreOne(backup).then(() => advance())),
    count,
  );

  // Last, so that an email that fails holds up no credential.
  let emailed = 0;
  for (const email of dryRun ? [] : invited) {
    emailed += Number(await sendInvitation(email));
  }
  const extras = {
    ...(total.notes.length > 0 && { notes: total.notes }),
    ...(overwrite && { revived: total.revived }),
    ...(options.invite && { emailed }),
  };
  print(options, { ...total.counts, ...extras }, [
    `The backup is of ${origin.issuer}, from ${origin.at}.`,
    ...describe(total, options),
    ...(isOtherPool ? ['Its members signed in elsewhere, so here they are invitations. --invite emails them.'] : []),
    ...(options.invite ? [`Invitations emailed: ${emailed}.`] : []),
  ]);
}

export function addRestoreCommand(program: Command): void {
  program
    .command('restore <file>')
    .description('add what is missing or damaged from a backup, and undo nothing')
    .option('--target <id>', 'only this merchant')
    .option('--dry-run', 'only count what would change')
    .option('--overwrite', 'with --target: go back to the backup, even where that revives something')
    .option('--invite', 'then email each member who has yet to sign in')
    .action(operatorAction(restore));
}
