import type { Command } from 'commander';
import type { Merchant } from '../../domain/merchants/merchant';
import { cleanEmail, cleanTargetId } from '../../domain/merchants/names';
import type { MerchantResource } from '../../domain/views/shapes';
import { merchantJson } from '../../domain/views/to-json';
import { createMerchant } from '../../operations/merchants/create';
import { deleteMerchant } from '../../operations/merchants/delete';
import { listMerchants } from '../../operations/merchants/list';
import { setSuspended, updateMerchant } from '../../operations/merchants/update';
import { toIso } from '../../primitives/time';
import { getMerchant } from '../../store/merchant-item';
import { operatorAction } from '../action';
import type { GlobalFlags } from '../global-flags';
import { printList, type ListFormat } from '../list-output';
import { brief, print } from '../output';
import { withProgress } from '../progress';
import { invite } from './members';
import { merchantLines, readMerchantFlags, withMerchantFlags, type MerchantFlags } from './merchant-settings';
import { assertSomeChange } from './setting-flags';

function statusOf({ suspended, deletedAt, statusVersion, appliedStatusVersion }: Merchant): string {
  if (deletedAt !== undefined) {
    return 'deleting';
  }
  // A run that died has not reached every credential, and must be repeated.
  if (appliedStatusVersion < statusVersion) {
    return suspended ? 'suspending' : 'resuming';
  }
  return suspended ? 'suspended' : 'active';
}

const view = (merchant: Merchant): MerchantResource & { status: string } => ({
  ...merchantJson(merchant),
  status: statusOf(merchant),
});

const printMerchant = (flags: GlobalFlags, merchant: Merchant): void =>
  print(flags, view(merchant), [
    `${merchant.name} (${merchant.targetId}) is ${statusOf(merchant)}.`,
    ...merchantLines(merchant),
  ]);

const LIST_FORMAT: ListFormat<Merchant> = {
  json: view,
  headings: ['TARGET ID', 'STATUS', 'CREATED', 'NAME'],
  row: (merchant) => [merchant.targetId, statusOf(merchant), brief(toIso(merchant.createdAt)), merchant.name],
  whenEmpty: 'There are no merchants.',
};

export function addMerchantCommands(program: Command): void {
  const merchants = program.command('merchants').description("manage the platform's customers");

  withMerchantFlags(merchants.command('create'))
    .description('add a merchant')
    .requiredOption('--name <name>', "the merchant's name")
    .option('--target <id>', 'your own ID for it (default: a random one)')
    .option('--owner <email>', 'invite its first owner')
    .action(
      operatorAction<MerchantFlags & { name: string; target?: string; owner?: string }>(async (invocation) => {
        const { store, actor, options } = invocation;
        const owner = options.owner === undefined ? undefined : cleanEmail(options.owner);
        const merchant = await createMerchant(store, actor, {
          name: options.name,
          targetId: options.target,
          ...readMerchantFlags(options),
        });
        // The target ID is printed even if the invitation fails, since `members invite` will need it.
        let invited: string[] = [];
        try {
          if (owner) {
            invited = [await invite(invocation, merchant.targetId, owner, 'owner')];
          }
        } finally {
          print(options, { ...view(merchant), owner }, [
            `Created ${merchant.name} with the target ID ${merchant.targetId}`,
            ...invited,
          ]);
        }
      }),
    );

  merchants
    .command('list')
    .description('list every merchant, by target ID')
    .action(
      operatorAction(({ store, options }) =>
        printList(listMerchants(store, { withDeleted: true }), LIST_FORMAT, options),
      ),
    );

  merchants
    .command('get <id>')
    .description('show a merchant')
    .action(
      operatorAction(async ({ store, argument, options }) =>
        printMerchant(options, await getMerchant(store, cleanTargetId(argument))),
      ),
    );

  withMerchantFlags(merchants.command('update <id>'))
    .description("change a merchant's name, or the claims of all its tokens; safe to repeat")
    .option('--name <name>', 'a new name')
    .action(
      operatorAction<MerchantFlags & { name?: string }>(async ({ store, actor, argument, options }) => {
        const request = { name: options.name, ...readMerchantFlags(options) };
        assertSomeChange(request);
        printMerchant(options, await updateMerchant(store, actor, argument, request));
      }),
    );

  merchants
    .command('delete <id>')
    .description('erase a suspended merchant with its credentials, members and trail; safe to repeat')
    .action(
      operatorAction(async ({ store, actor, argument, options }) => {
        await withProgress('Items erased', ({ advance }) => deleteMerchant(store, actor, argument, advance));
        print(options, { target_id: argument, deleted: true }, [
          `Deleted ${argument}. That target ID cannot be used again.`,
        ]);
      }),
    );

  for (const [name, description] of Object.entries({
    suspend: "stop all of a merchant's credentials",
    resume: 'end a suspension',
  })) {
    merchants
      .command(`${name} <id>`)
      .description(`${description}; safe to repeat`)
      .action(
        operatorAction(async ({ store, actor, argument, options }) => {
          printMerchant(options, await setSuspended(store, actor, argument, { suspended: name === 'suspend' }));
        }),
      );
  }
}
