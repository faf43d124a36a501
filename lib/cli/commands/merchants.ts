import type { Command } from 'commander';
import type { Merchant } from '../../domain/merchants/merchant';
import { cleanEmail, cleanTargetId } from '../../domain/merchants/names';
import { readMerchantSearch } from '../../domain/merchants/search';
import type { PlanSettings } from '../../domain/plans/plan';
import type { MerchantResource } from '../../domain/views/shapes';
import { merchantJson } from '../../domain/views/to-json';
import type { Platform } from '../../operations/credentials/grants';
import { createMerchant } from '../../operations/merchants/create';
import { deleteMerchant } from '../../operations/merchants/delete';
import { listMerchants } from '../../operations/merchants/list';
import { setSuspended, updateMerchant } from '../../operations/merchants/update';
import { filter } from '../../primitives/streams';
import { toIso } from '../../primitives/time';
import { getMerchant } from '../../store/merchant-item';
import { operatorAction, type Invocation } from '../action';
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

/** The plans come from the API, whose outage must not keep anyone from seeing or suspending a merchant. */
const plansIfKnown = ({ offer }: Platform): Promise<PlanSettings | undefined> =>
  offer.readPlans().catch(() => undefined);

function view(merchant: Merchant, plans: PlanSettings | undefined): MerchantResource & { status: string } {
  const unchecked = !plans && merchant.plan !== null && { plan: merchant.plan };
  return { ...merchantJson(merchant, plans ?? {}), ...unchecked, status: statusOf(merchant) };
}

async function printMerchant({ store, options }: Invocation<object>, merchant: Merchant): Promise<void> {
  const shown = view(merchant, await plansIfKnown(store));
  print(options, shown, [`${merchant.name} (${merchant.targetId}) is ${shown.status}.`, ...merchantLines(shown)]);
}

function listFormat(plans: PlanSettings | undefined): ListFormat<Merchant> {
  const ifPlans = (cell: string | undefined): (string | undefined)[] => (plans?.plans ? [cell] : []);
  return {
    json: (merchant) => view(merchant, plans),
    headings: ['TARGET ID', 'STATUS', ...(plans?.plans ? ['PLAN'] : []), 'CREATED', 'NAME'],
    row: (merchant) => [
      merchant.targetId,
      statusOf(merchant),
      ...ifPlans(view(merchant, plans).plan),
      brief(toIso(merchant.createdAt)),
      merchant.name,
    ],
    whenEmpty: 'There are no merchants.',
  };
}

async function printMerchants({ store, options }: Invocation<{ search?: string }>): Promise<void> {
  const isWanted = readMerchantSearch(options.search, '--search');
  const format = listFormat(await plansIfKnown(store));
  const whenEmpty = options.search === undefined ? format.whenEmpty : 'No merchant matches.';
  await printList(filter(listMerchants(store, { withDeleted: true }), isWanted), { ...format, whenEmpty }, options);
}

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
          print(options, { ...view(merchant, await plansIfKnown(store)), owner }, [
            `Created ${merchant.name} with the target ID ${merchant.targetId}`,
            ...invited,
          ]);
        }
      }),
    );

  merchants
    .command('list')
    .description('list every merchant, by target ID')
    .option('--search <text>', 'only those with this in their name or target ID, in any case')
    .action(operatorAction(printMerchants));

  merchants
    .command('get <id>')
    .description('show a merchant')
    .action(
      operatorAction(async (invocation) =>
        printMerchant(invocation, await getMerchant(invocation.store, cleanTargetId(invocation.argument))),
      ),
    );

  withMerchantFlags(merchants.command('update <id>'))
    .description("change a merchant's name, its plan, or the claims of all its tokens; safe to repeat")
    .option('--name <name>', 'a new name')
    .action(
      operatorAction<MerchantFlags & { name?: string }>(async (invocation) => {
        const { store, actor, argument, options } = invocation;
        const request = { name: options.name, ...readMerchantFlags(options) };
        assertSomeChange(request);
        await printMerchant(invocation, await updateMerchant(store, actor, argument, request));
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
        operatorAction(async (invocation) => {
          const { store, actor, argument } = invocation;
          await printMerchant(
            invocation,
            await setSuspended(store, actor, argument, { suspended: name === 'suspend' }),
          );
        }),
      );
  }
}
