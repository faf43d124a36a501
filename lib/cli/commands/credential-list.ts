import type { Command } from 'commander';
import type { Credential } from '../../domain/credentials/credential';
import { expiresWithin, isUnusedFor } from '../../domain/credentials/diagnostics';
import type { Terms } from '../../domain/credentials/terms';
import { breachesOf } from '../../domain/plans/policy';
import { credentialJson } from '../../domain/views/to-json';
import { listAllCredentials, listCredentials } from '../../operations/credentials/find';
import { termsIfKnown, termsOf } from '../../operations/credentials/grants';
import { Refusal } from '../../primitives/errors';
import { filter } from '../../primitives/streams';
import { parseDuration } from '../../primitives/time';
import { operatorAction, type Invocation } from '../action';
import { printList } from '../list-output';
import { print } from '../output';
import { withProgress } from '../progress';
import { credentialLines, credentialTable } from './credential-view';
import { findHolder, namesHolder, withHolderOptions, type HolderOptions } from './holder';

interface ListOptions extends HolderOptions {
  expiring?: string;
  unused?: string;
  outsidePlan?: boolean;
}

function readFilter(
  { expiring, unused, outsidePlan }: ListOptions,
  terms: Terms | undefined,
  now: number,
): (credential: Credential) => boolean {
  const within = expiring === undefined ? undefined : parseDuration(expiring, '--expiring');
  const idle = unused === undefined ? undefined : parseDuration(unused, '--unused');
  if (outsidePlan && !terms?.plans.plans) {
    throw new Refusal('invalid', 'This deployment has no plans, so --outside-plan has nothing to go by.');
  }
  return (credential) =>
    (!outsidePlan || (terms !== undefined && breachesOf(credential, terms, now).length > 0)) &&
    (within === undefined || expiresWithin(within, credential, now)) &&
    (idle === undefined || isUnusedFor(idle, credential, now));
}

async function list({ store, options }: Invocation<ListOptions>): Promise<void> {
  const now = store.now();
  const terms = await (options.outsidePlan ? termsOf : termsIfKnown)(store.offer);
  const isWanted = readFilter(options, terms, now);
  if (!namesHolder(options)) {
    return withProgress('Merchants read', ({ advance }) =>
      printList(filter(listAllCredentials(store, advance), isWanted), credentialTable(now, terms), options),
    );
  }
  const merchant = await findHolder(store, options);
  const listed = merchant ? await listCredentials(store, merchant) : [];
  const resources = listed.filter(isWanted).map((credential) => credentialJson(credential, now, terms));
  const lines = resources.flatMap((resource) => ['', ...credentialLines(resource)]).slice(1);
  print(options, resources, resources.length > 0 ? lines : ['There are no credentials.']);
}

export function addListCommand(credentials: Command): void {
  withHolderOptions(credentials.command('list'))
    .description("list one holder's credentials in full, or every merchant's in brief")
    .option('--expiring <duration>', 'only live ones that expire within this, such as 30d')
    .option('--unused <duration>', 'only live ones that have not been used for this long, such as 90d')
    .option('--outside-plan', "only live ones that break a rule of their merchant's plan")
    .action(operatorAction(list));
}
