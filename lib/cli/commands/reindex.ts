import type { Command } from 'commander';
import { fillIndex } from '../../operations/fill-index';
import { forgetProgress } from '../../store/index/progress';
import { operatorAction } from '../action';
import { assertUpgraded } from '../connection';
import { print } from '../output';
import { withProgress } from '../progress';

export const INDEXING = 'Merchants indexed';

/** For a command that only reads, once AWS has denied a call that it made for the index. */
export const INDEX_NEEDS_WRITES =
  'This command must first bring the index up to date, which a role with only grantRead() cannot do. Have someone with grantOperate() run the command once.';

export function addReindexCommand(program: Command): void {
  program
    .command('reindex')
    .description('index what an older release has written since the upgrade, such as after a rollback')
    .action(
      operatorAction(async ({ store, outputs, options }) => {
        assertUpgraded(outputs);
        await forgetProgress(store);
        await withProgress(INDEXING, ({ advance }) => fillIndex(store, { onFilled: advance }));
        print(options, { indexed: true }, ['The index is whole.']);
      }),
    );
}
