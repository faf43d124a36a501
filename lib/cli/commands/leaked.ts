import type { Command } from 'commander';
import type { LeakResult } from '../../domain/views/shapes';
import { reportLeaks, UnfinishedReport } from '../../operations/credentials/leaks';
import { Refusal } from '../../primitives/errors';
import { operatorAction, type Invocation } from '../action';
import { assertUpgraded } from '../connection';
import { searchInput, STANDARD_INPUT } from '../leak-input';
import { print, table } from '../output';
import { withProgress } from '../progress';
import { INDEX_NEEDS_WRITES, INDEXING } from './reindex';

interface LeakedOptions {
  dryRun?: boolean;
  exact?: boolean;
  url?: string;
}

function describe({ found, unknown }: LeakResult, { dryRun, exact }: LeakedOptions): string[] {
  const outcomeOf = ({ ended }: LeakResult['found'][number]): string => (ended ? 'ended now' : 'had already stopped');
  const rows = found.map((each) => [
    each.target_id,
    each.client_id,
    `…${each.last_four}`,
    dryRun ? 'not changed' : outcomeOf(each),
  ]);
  const lines = [
    ...table(['TARGET ID', 'CLIENT ID', 'SECRET', 'OUTCOME'], rows, 'No secret of this deployment was found.'),
    unknown > 0 && `Unknown to this deployment: ${unknown}.`,
    found.length === 0 && !exact && 'For an imported secret, give it on a line of its own with --exact.',
    found.length > 0 && !dryRun && 'Every token that they got has ended too.',
    found.some(({ ended }) => ended) && 'One rotation brings each back.',
  ];
  return lines.filter((line) => line !== false);
}

async function leaked({ store, actor, outputs, args, options }: Invocation<LeakedOptions>): Promise<void> {
  assertUpgraded(outputs);
  const secrets = new Set<string>();
  const gaps: string[] = [];
  for (const path of args.length > 0 ? args : [STANDARD_INPUT]) {
    const gap = await searchInput(path, { secrets, exact: options.exact });
    gaps.push(...(gap ? [gap] : []));
  }
  const leaks = Array.from(secrets, (secret) => ({ secret, url: options.url }));
  const result = await withProgress(INDEXING, ({ advance }) =>
    reportLeaks(store, actor, leaks, { dryRun: options.dryRun, onFilled: advance }),
  ).catch((error: unknown) => {
    if (!(error instanceof UnfinishedReport)) {
      throw error;
    }
    gaps.push(error.message);
    if (options.dryRun && error.message.includes('AccessDeniedException')) {
      gaps.push(INDEX_NEEDS_WRITES);
    }
    return error.result;
  });
  // With a gap, an empty result would read as an all-clear.
  if (gaps.length === 0 || result.found.length > 0) {
    print(options, result, describe(result, options));
  }
  if (gaps.length > 0) {
    throw new Refusal('invalid', gaps.join('\n'));
  }
}

export function addLeakedCommand(credentials: Command): void {
  credentials
    .command('leaked [file...]')
    .description('find secrets in files or standard input, and end each with its tokens')
    .option('--dry-run', 'only say whose they are')
    .option('--exact', 'each line is a secret, which may be an imported one')
    .option('--url <where>', 'where they were found, for the trail')
    .action(operatorAction(leaked));
}
