import { Option, type Command } from 'commander';
import { cleanTargetId } from '../../domain/merchants/names';
import { findLookAlikes } from '../../operations/import/look-alikes';
import { planImport } from '../../operations/import/plan';
import { carryOutImport } from '../../operations/import/write';
import { Refusal } from '../../primitives/errors';
import { operatorAction, type Invocation } from '../action';
import { readAuth0Files } from '../import/auth0';
import { readCognitoFiles } from '../import/cognito';
import { readCsvFiles, readTargetMap } from '../import/csv';
import { readKeycloakFiles } from '../import/keycloak';
import { printReport } from '../import/report';
import type { Source } from '../import/source';
import { withProgress } from '../progress';

interface ImportOptions {
  from: 'csv' | 'cognito' | 'auth0' | 'keycloak';
  userPool?: string;
  target?: string;
  targets?: string;
  encoding?: string;
  createMerchants?: boolean;
  dryRun?: boolean;
  skipRefused?: boolean;
  roles?: boolean;
  permission?: string[];
}

async function readSource({
  store,
  outputs,
  readApis,
  args: files,
  options,
}: Invocation<ImportOptions>): Promise<Source> {
  const { from, userPool, encoding } = options;
  if (options.roles && from !== 'keycloak') {
    throw new Refusal('invalid', '--roles goes with --from keycloak.');
  }
  if (userPool !== undefined) {
    if (from !== 'cognito' || files.length > 0) {
      throw new Refusal('invalid', '--user-pool goes with --from cognito, and no file.');
    }
    const { readUserPool } = await import('../import/user-pool');
    return withProgress('Clients read', ({ advance }) => readUserPool(userPool.trim(), advance));
  }
  if (files.length === 0) {
    throw new Refusal('invalid', 'Name a file to import, or a --user-pool. Files go before --permission.');
  }
  const now = store.now();
  switch (from) {
    case 'csv':
      return readCsvFiles(files, { encoding, now });
    case 'cognito':
      return readCognitoFiles(files);
    case 'keycloak':
      return readKeycloakFiles(files, { now, rolesIn: options.roles ? await store.offer.readCatalogue() : undefined });
    case 'auth0': {
      const others = await readApis();
      const isUnnamed = others.length === 0 && outputs.Audience === outputs.Issuer;
      return readAuth0Files(files, { main: outputs.Audience, others, isUnnamed });
    }
  }
}

/** A flag fills in a missing merchant. It never overrules a row, since either could be the slip. */
function assignMerchants(source: Source, { target, targets, encoding }: ImportOptions): Source {
  const one = target === undefined ? undefined : cleanTargetId(target);
  const map = targets === undefined ? undefined : readTargetMap(targets, encoding);
  const clients = source.clients.map((client) => {
    const given = one ?? map?.targets.get(client.clientId);
    let problem: string | undefined;
    if (given === '' && !client.targetId) {
      problem = 'Its row in the --targets map has a blank target_id. Fill that in.';
    } else if (given && client.targetId && given !== client.targetId) {
      problem = 'Its target_id is not the one that --target or --targets gives. Keep one of them.';
    }
    return { ...client, targetId: client.targetId || given, problem: client.problem ?? problem };
  });
  return { ...source, clients, notes: [...source.notes, ...(map?.notes ?? [])] };
}

async function runImport(invocation: Invocation<ImportOptions>): Promise<void> {
  const { store, actor, outputs, options } = invocation;
  const source = assignMerchants(await readSource(invocation), options);
  const { clients } = source;
  const rules = { createMerchants: options.createMerchants === true, defaultPermissions: options.permission };
  const plan = await withProgress(
    'Rows checked',
    ({ advance }) => planImport(store, clients, rules, advance),
    clients.length,
  );
  const warnings = (await findLookAlikes(store, plan)).map(
    ([made, other]) =>
      `Warning: the new merchant ${made} differs from ${other} only in letter case. They are two merchants.`,
  );
  if (outputs.Migration !== 'on') {
    warnings.push('The migration prop is not set. Imported IDs and secrets are refused until it is.');
  }
  const isStopped = plan.refused.length > 0 && !options.skipRefused;
  const merchants = isStopped ? [] : plan.merchants;
  if (!isStopped && !options.dryRun) {
    const total = merchants.reduce((sum, { rows }) => sum + rows.length, 0);
    await withProgress('Rows imported', ({ advance }) => carryOutImport(store, actor, plan, advance), total);
  }
  printReport({ source, plan, merchants, warnings }, options);
  if (isStopped) {
    throw new Refusal('invalid', 'Nothing was imported. Mend the refused rows, or add --skip-refused.');
  }
}

export function addImportCommand(credentials: Command): void {
  credentials
    .command('import [files...]')
    .description("bring in another issuer's clients, with their IDs and secrets; safe to repeat")
    .addOption(
      new Option('--from <source>', 'what the files are')
        .choices(['csv', 'cognito', 'auth0', 'keycloak'])
        .makeOptionMandatory(),
    )
    .option('--user-pool <id>', 'read a Cognito user pool itself, in place of files')
    .addOption(new Option('--target <id>', 'the merchant of every client').conflicts('targets'))
    .option('--targets <map.csv>', 'a CSV with the columns client_id and target_id')
    .option('--encoding <name>', 'the code page of a CSV that is not Unicode, such as windows-1252')
    .option('--roles', "take a Keycloak service account's roles that are in the catalogue as permissions")
    .option('--permission <name...>', 'the permissions of a row that has none')
    .option('--create-merchants', 'make each merchant that does not exist')
    .option('--dry-run', 'check everything, show what would be made, and write nothing')
    .option('--skip-refused', 'import the good rows even if some are refused')
    .action(operatorAction(runImport));
}
