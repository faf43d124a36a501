import { Option, type Command } from 'commander';
import { managementPermissions } from '../../domain/credentials/holders';
import { splitPermissions, type Permission } from '../../domain/credentials/permissions';
import { countHolders, grantToHolders } from '../../operations/credentials/catalogue';
import { Refusal } from '../../primitives/errors';
import { operatorAction, type Invocation } from '../action';
import { print, table } from '../output';
import { withProgress } from '../progress';
import { repeatable } from './setting-flags';

interface Row extends Permission {
  /** It has left the catalogue, and some credentials still list it. */
  removed?: boolean;
  credentials?: number;
}

async function readRows({ store, describePermissions, options }: Invocation<{ usage?: boolean }>): Promise<Row[]> {
  const retired = await store.offer.readRetired();
  const rows = (await describePermissions()).map((each) => ({
    ...each,
    retired: retired.includes(each.name) || undefined,
  }));
  if (!options.usage) {
    return rows;
  }
  const counts = await withProgress('Merchants read', ({ advance }) => countHolders(store, advance));
  const removed = [...counts.keys()].filter((name) => !rows.some((row) => row.name === name)).sort();
  const all = [...rows, ...removed.map((name) => ({ name, removed: true }))];
  return all.map((row) => ({ ...row, credentials: counts.get(row.name) ?? 0 }));
}

async function list(invocation: Invocation<{ management?: boolean; usage?: boolean }>): Promise<void> {
  const { options } = invocation;
  const all: Row[] = options.management
    ? managementPermissions(invocation.store.offer).map((name) => ({ name }))
    : await readRows(invocation);
  const rows = all.map(({ name, description, retired, removed, credentials }) => [
    name,
    ...(options.usage ? [String(credentials)] : []),
    [retired && '(retired)', removed && '(no longer in the catalogue)', description].filter(Boolean).join(' ') ||
      undefined,
  ]);
  const headings = ['NAME', ...(options.usage ? ['LIVE CREDENTIALS'] : []), 'DESCRIPTION'];
  print(options, all, table(headings, rows, 'There are no permissions.'));
}

function onlyName(typed: string[]): string {
  const [name, ...more] = splitPermissions(typed);
  if (name === undefined || more.length > 0) {
    throw new Refusal('invalid', 'Name one permission to grant, and one after --holding.');
  }
  return name;
}

async function grant({
  store,
  actor,
  argument,
  options,
}: Invocation<{ holding: string[]; dryRun?: boolean }>): Promise<void> {
  const request = { permission: onlyName([argument]), holding: onlyName(options.holding), dryRun: options.dryRun };
  const { granted, keptByPlan } = await withProgress('Merchants read', ({ advance }) =>
    grantToHolders(store, actor, request, advance),
  );
  const json = {
    granted: granted.map(({ targetId, clientId }) => ({ target_id: targetId, client_id: clientId })),
    kept_by_plan: keptByPlan.map(({ targetId, clientId, plan }) => ({
      target_id: targetId,
      client_id: clientId,
      plan,
    })),
  };
  const rows = granted.map(({ targetId, clientId }) => [targetId, clientId]);
  const kept = keptByPlan.map(({ targetId, clientId, plan }) => [targetId, clientId, plan]);
  const noneDue = `No live credential holds ${request.holding} without ${argument}.`;
  print(options, json, [
    ...table(['TARGET ID', 'CLIENT ID'], rows, kept.length > 0 ? 'No credential can get it.' : noneDue),
    `${options.dryRun ? 'This was a dry run. Credentials that would get it' : 'Credentials that got it'}: ${rows.length}.`,
    ...(kept.length > 0
      ? [
          `Credentials whose plan does not include ${argument}: ${kept.length}. Run this again whenever their plan has it, as after an upgrade.`,
          ...table(['TARGET ID', 'CLIENT ID', 'PLAN'], kept, ''),
        ]
      : []),
  ]);
}

export function addPermissionCommands(program: Command): void {
  const permissions = program.command('permissions').description('see and change what credentials can be given');
  permissions
    .command('list')
    .description("list the deployment's catalogue")
    .option('--management', 'those of the management API instead')
    .addOption(new Option('--usage', 'count the live credentials that hold each name').conflicts('management'))
    .action(operatorAction(list));
  permissions
    .command('grant <permission>')
    .description('add a permission to every live credential that holds another')
    .requiredOption('--holding <permission>', 'the permission that they hold now', repeatable)
    .option('--dry-run', 'only name those that would get it')
    .action(operatorAction(grant));
}
