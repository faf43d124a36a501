import type { Command } from 'commander';
import { toCredentialsFile } from '../../domain/credentials/credentials-file';
import { createApp, getApp, listApps, updateApp } from '../../operations/apps/apps';
import { listInstallations } from '../../operations/apps/installations';
import { termsIfKnown } from '../../operations/credentials/grants';
import { Refusal } from '../../primitives/errors';
import { operatorAction, type Invocation } from '../action';
import { printList } from '../list-output';
import { deliver } from '../secret-file';
import { readSettingFlags, withSettingFlags } from './credential-settings';
import { credentialTable, printCredential } from './credential-view';
import { OUT_HELP, readChange, readExpiresIn, withUpdateFlags, type UpdateOptions } from './credentials';
import { assertSomeChange } from './setting-flags';

interface AppOptions extends UpdateOptions {
  redirectUri?: string[];
  homepage?: string | false;
}

const withProfileFlags = (command: Command): Command =>
  command
    .option('--redirect-uri <url...>', 'where a merchant returns with its code; repeat it to give the whole list')
    .option('--homepage <url>', 'shown on the consent page');

async function create({
  store,
  actor,
  outputs,
  options,
}: Invocation<AppOptions & { name: string; out?: string }>): Promise<void> {
  const request = {
    ...readSettingFlags(options),
    name: options.name,
    expiresIn: readExpiresIn(options),
    app: { redirectUris: options.redirectUri, homepage: options.homepage || undefined },
  };
  if (!request.permissions || !options.redirectUri) {
    throw new Refusal('invalid', 'An app needs --redirect-uri, and --permission or --full-access.');
  }
  await deliver(options, async () => toCredentialsFile(await createApp(store, actor, request), outputs.TokenUrl));
}

async function update(invocation: Invocation<AppOptions>): Promise<void> {
  const { store, actor, argument, options } = invocation;
  const change = readChange(options, await getApp(store, argument));
  const app = { redirectUris: options.redirectUri, homepage: options.homepage === false ? null : options.homepage };
  assertSomeChange({ ...change, ...app });
  await printCredential(invocation, await updateApp(store, actor, argument, { ...change, app }));
}

async function list({ store, options }: Invocation<object>): Promise<void> {
  const { headings, row, ...format } = credentialTable(store.now(), await termsIfKnown(store.offer));
  // Every app has the same holder, so that column goes.
  const brief = { headings: ['APP ID', ...headings.slice(2)], whenEmpty: 'There are no apps.' };
  await printList(await listApps(store), { ...format, ...brief, row: (app) => row(app).slice(1) }, options);
}

async function installations({ store, argument, options }: Invocation<object>): Promise<void> {
  const { clientId } = await getApp(store, argument);
  const format = credentialTable(store.now(), await termsIfKnown(store.offer));
  await printList(listInstallations(store, clientId), { ...format, whenEmpty: 'No merchant has this app.' }, options);
}

export function addAppCommands(program: Command): void {
  const apps = program.command('apps').description('manage the partner apps that merchants can install');

  withSettingFlags(withProfileFlags(apps.command('create')))
    .description('register a partner app')
    .requiredOption('--name <name>', 'shown on the consent page')
    .option('--expires-in <duration>', 'such as 1y (default: never)')
    .option('--out <file>', OUT_HELP)
    .action(operatorAction(create));
  apps.command('list').description('list the apps, the newest first').action(operatorAction(list));
  apps
    .command('get <app-id>')
    .description('show an app')
    .action(operatorAction(async (given) => printCredential(given, await getApp(given.store, given.argument))));
  apps
    .command('installations <app-id>')
    .description('list the merchants that have an app')
    .action(operatorAction(installations));
  withUpdateFlags(withProfileFlags(apps.command('update <app-id>')))
    .description('change an app; each flag replaces its whole setting')
    .option('--no-homepage', 'remove the homepage')
    .action(operatorAction(update));

  for (const [name, description] of Object.entries({
    suspend: 'stop an app at every merchant',
    resume: 'end a suspension',
  })) {
    apps
      .command(`${name} <app-id>`)
      .description(`${description}; safe to repeat`)
      .action(
        operatorAction(async (invocation) => {
          const isSuspended = name === 'suspend';
          const app = await updateApp(invocation.store, invocation.actor, invocation.argument, {
            app: { isSuspended },
          });
          await printCredential(
            invocation,
            app,
            `${app.name} (${app.clientId}) is ${isSuspended ? 'suspended' : 'active'}.`,
          );
        }),
      );
  }
}
