import { Option, type Command } from 'commander';
import { describeEntry, type TrailEntry } from '../../domain/audit/entry';
import { fitsFilter, readTrailFilter, type TypedFilter } from '../../domain/audit/filter';
import { describeError } from '../../domain/credentials/redaction';
import { auditJson, trailJson } from '../../domain/views/to-json';
import { fillIndex } from '../../operations/fill-index';
import { csvLine } from '../../primitives/csv';
import { isNamed, Refusal } from '../../primitives/errors';
import { filter, take } from '../../primitives/streams';
import { parseDuration, toIso } from '../../primitives/time';
import { enforce, wholeNumber } from '../../primitives/validators';
import { auditTrail } from '../../store/audit';
import { indexedTrail } from '../../store/index/whole-trail';
import { operatorAction, type Invocation } from '../action';
import { assertUpgraded } from '../connection';
import { printEach, printList, type ListFormat } from '../list-output';
import { brief, printLines } from '../output';
import { withProgress } from '../progress';
import { findHolder, namesHolder, withHolderOptions, type HolderOptions } from './holder';
import { INDEX_NEEDS_WRITES, INDEXING } from './reindex';

interface AuditOptions extends HolderOptions, TypedFilter {
  limit?: string;
  format?: 'csv' | 'jsonl';
}

const detailOf = (entry: TrailEntry): string =>
  [entry.action.endsWith('.updated') ? undefined : entry.detail, ...describeEntry(entry)].filter(Boolean).join('; ');

const OF_ONE_HOLDER: ListFormat<TrailEntry> = {
  json: auditJson,
  headings: ['WHEN', 'WHO', 'WHAT', 'SUBJECT', 'DETAIL'],
  row: (entry) => [
    brief(toIso(entry.at)),
    entry.onBehalfOf ? `${entry.actor} for ${entry.onBehalfOf}` : entry.actor,
    entry.action,
    entry.subject,
    detailOf(entry) || undefined,
  ],
  whenEmpty: 'Nothing has happened yet, or nothing matches.',
};

const OF_ALL: ListFormat<TrailEntry> = {
  ...OF_ONE_HOLDER,
  json: trailJson,
  headings: ['TARGET ID', ...OF_ONE_HOLDER.headings],
  row: (entry) => [entry.targetId, ...OF_ONE_HOLDER.row(entry)],
};

const COLUMNS = [
  'at',
  'target_id',
  'actor',
  'action',
  'subject',
  'detail',
  'on_behalf_of',
  'via',
  'before',
  'after',
  'id',
] as const;

function csvRow(entry: TrailEntry): string {
  const json = trailJson(entry);
  const cells = COLUMNS.map((column) => json[column] ?? '');
  return csvLine(cells.map((cell) => (typeof cell === 'string' ? cell : JSON.stringify(cell))));
}

async function readEntries({
  store,
  outputs,
  options,
}: Invocation<AuditOptions>): Promise<AsyncIterable<TrailEntry> | TrailEntry[]> {
  const limit = Number(options.limit ?? Infinity);
  if (options.limit !== undefined) {
    enforce(wholeNumber(1, 1e6), limit, '--limit');
  }
  const wanted = readTrailFilter(options, (typed, field) =>
    /^\s*\d+ *[a-z]+\s*$/i.test(typed) ? store.now() - parseDuration(typed, `--${field}`) : undefined,
  );
  const range = { since: wanted.since, until: wanted.until, pageSize: Math.max(100, Math.min(limit, 1000)) };
  const select = (entries: AsyncIterable<TrailEntry>): AsyncIterable<TrailEntry> =>
    take(
      filter(entries, (entry) => fitsFilter(wanted, entry)),
      limit,
    );
  if (namesHolder(options)) {
    const holder = await findHolder(store, options);
    return holder ? select(auditTrail(store, holder.targetId, range)) : [];
  }
  assertUpgraded(outputs);
  await withProgress(INDEXING, ({ advance }) => fillIndex(store, { onFilled: advance })).catch((error: unknown) => {
    throw isNamed(error, 'AccessDeniedException')
      ? new Refusal('forbidden', `${INDEX_NEEDS_WRITES} With --target it needs no index. ${describeError(error)}`)
      : error;
  });
  return select(indexedTrail(store, range));
}

async function audit(invocation: Invocation<AuditOptions>): Promise<void> {
  const { options } = invocation;
  const entries = await readEntries(invocation);
  if (options.format === 'csv') {
    printLines([COLUMNS.join(',')]);
    return printEach(entries, csvRow);
  }
  if (options.format === 'jsonl') {
    return printEach(entries, (entry) => JSON.stringify(trailJson(entry)));
  }
  return printList(entries, namesHolder(options) ? OF_ONE_HOLDER : OF_ALL, options);
}

export function addAuditCommand(program: Command): void {
  withHolderOptions(program.command('audit'))
    .description('show who changed what, the newest first; with no holder named, over all of them')
    .option('--since <when>', 'a date, a time, or how long ago, such as 7d')
    .option('--until <when>', 'the same; a date includes its whole day')
    .option('--actor <name>', 'only what this actor did')
    .option('--action <action>', 'only this action, such as credential.revoked')
    .option('--subject <id>', 'only what happened to this client ID, email or target ID')
    .option('--limit <count>', 'show only this many (default: all)')
    .addOption(new Option('--format <format>', 'a line for each entry').choices(['csv', 'jsonl']))
    .action(operatorAction(audit));
}
