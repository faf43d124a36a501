import { Option, type Command } from 'commander';
import { cleanTargetId } from '../../domain/merchants/names';
import { accessTo, listAllAccess, type Access } from '../../operations/access';
import { csvLine } from '../../primitives/csv';
import { isoOrNull, toIso } from '../../primitives/time';
import { getMerchant } from '../../store/merchant-item';
import { operatorAction, type Invocation } from '../action';
import { printEach, printList, type ListFormat } from '../list-output';
import { brief, printLines } from '../output';
import { withProgress } from '../progress';

interface AccessOptions {
  target?: string;
  format?: 'csv' | 'jsonl';
}

const COLUMNS = ['target_id', 'kind', 'id', 'name', 'access', 'status', 'last_used_at'] as const;

const accessJson = (each: Access): Record<(typeof COLUMNS)[number], string | string[] | null> => ({
  target_id: each.targetId,
  kind: each.kind,
  id: each.id,
  name: each.name ?? null,
  access: each.access,
  status: each.status ?? null,
  last_used_at: isoOrNull(each.lastUsedAt),
});

function csvRow(each: Access): string {
  const json = accessJson(each);
  return csvLine(COLUMNS.map((column) => [json[column] ?? []].flat().join(' ')));
}

const TABLE: ListFormat<Access> = {
  json: accessJson,
  headings: ['TARGET ID', 'KIND', 'ID', 'NAME', 'STATUS', 'LAST USED', 'ACCESS'],
  row: ({ targetId, kind, id, name, status, lastUsedAt, access }) => [
    targetId,
    kind,
    id,
    name,
    status,
    lastUsedAt === undefined ? undefined : brief(toIso(lastUsedAt)),
    access.join(' ') || undefined,
  ],
  whenEmpty: 'Nobody has access.',
};

function printAccess(
  list: AsyncIterable<Access> | Access[],
  options: Invocation<AccessOptions>['options'],
): Promise<void> {
  if (options.format === 'csv') {
    printLines([COLUMNS.join(',')]);
    return printEach(list, csvRow);
  }
  if (options.format === 'jsonl') {
    return printEach(list, (each) => JSON.stringify(accessJson(each)));
  }
  return printList(list, TABLE, options);
}

async function access({ store, options }: Invocation<AccessOptions>): Promise<void> {
  if (options.target === undefined) {
    return withProgress('Merchants read', ({ advance }) => printAccess(listAllAccess(store, advance), options));
  }
  const merchant = await getMerchant(store, cleanTargetId(options.target));
  return printAccess(await accessTo(store, merchant), options);
}

export function addAccessCommand(program: Command): void {
  program
    .command('access')
    .description('list members, people who came by link in the last 90 days, and live credentials')
    .option('--target <id>', "only this merchant's")
    .addOption(new Option('--format <format>', 'a line for each').choices(['csv', 'jsonl']))
    .action(operatorAction(access));
}
