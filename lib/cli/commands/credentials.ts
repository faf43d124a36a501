import { Option, type Command } from 'commander';
import type { Credential } from '../../domain/credentials/credential';
import { toCredentialsFile } from '../../domain/credentials/credentials-file';
import { PLATFORM } from '../../domain/credentials/holders';
import { federationWarning } from '../../domain/proofs/known-platforms';
import { createCredential } from '../../operations/credentials/create';
import { getCredential } from '../../operations/credentials/find';
import { revokeCredential } from '../../operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../operations/credentials/secrets';
import { updateCredential, type UpdateRequest } from '../../operations/credentials/update';
import { Refusal } from '../../primitives/errors';
import { parseDuration, toIso } from '../../primitives/time';
import { operatorAction, type Invocation } from '../action';
import { assertUpgraded } from '../connection';
import { printError } from '../output';
import { deliver } from '../secret-file';
import { addListCommand } from './credential-list';
import { readSettingFlags, withChangeFlags, withSettingFlags, type SettingFlags } from './credential-settings';
import { printCredential } from './credential-view';
import { holderOf, withHolderOptions, type HolderOptions } from './holder';
import { addImportCommand } from './import';
import { addLeakedCommand } from './leaked';
import { assertSomeChange } from './setting-flags';

interface CreateOptions extends HolderOptions, SettingFlags {
  name: string;
  expiresIn?: string;
  out?: string;
}

export interface UpdateOptions extends SettingFlags {
  name?: string;
  expiresIn?: string;
  neverExpires?: boolean;
}

export const readExpiresIn = ({ expiresIn }: { expiresIn?: string }): number | undefined =>
  expiresIn === undefined ? undefined : parseDuration(expiresIn, '--expires-in');

export const OUT_HELP = 'write the credentials file here, not to standard output';

async function create(invocation: Invocation<CreateOptions>): Promise<void> {
  const { store, actor, outputs, options } = invocation;
  const targetId = holderOf(options);
  const expiresIn = readExpiresIn(options);
  const request = { ...readSettingFlags(options), name: options.name, targetId, expiresIn };
  if (!request.permissions && targetId !== PLATFORM) {
    throw new Refusal('invalid', 'Choose --full-access, or at least one --permission.');
  }
  let warning: string | undefined;
  await deliver(options, async () => {
    const issued = await createCredential(store, actor, request);
    warning = issued.federation && federationWarning(issued.federation);
    return toCredentialsFile(issued, outputs.TokenUrl);
  });
  if (warning) {
    printError(`warning: ${warning}\n`);
  }
}

/** What the flags of `update` ask for. */
export const readChange = (options: UpdateOptions, held: Credential): UpdateRequest => ({
  ...readSettingFlags(options, held),
  name: options.name,
  expiresIn: options.neverExpires ? null : readExpiresIn(options),
});

export const withUpdateFlags = (command: Command): Command =>
  withChangeFlags(withSettingFlags(command))
    .option('--name <name>', 'a new name')
    .option('--expires-in <duration>', 'a new expiry, counted from now, such as 1y')
    .addOption(new Option('--never-expires', 'remove the expiry').conflicts('expiresIn'));

async function update(invocation: Invocation<UpdateOptions>): Promise<void> {
  const { store, actor, argument, options } = invocation;
  const request = readChange(options, await getCredential(store, argument));
  assertSomeChange(request);
  await printCredential(invocation, await updateCredential(store, actor, argument, request));
}

async function rotate({
  store,
  actor,
  outputs,
  argument,
  options,
}: Invocation<{ overlap: string; endTokens?: boolean; out?: string }>): Promise<void> {
  const request = { overlap: parseDuration(options.overlap, '--overlap'), endTokens: options.endTokens };
  if (request.endTokens) {
    assertUpgraded(outputs);
  }
  let expiresAt: number | undefined;
  await deliver(options, async () => {
    const issued = await rotateSecret(store, actor, argument, request);
    expiresAt = issued.expiresAt;
    return toCredentialsFile(issued, outputs.TokenUrl);
  });
  if (expiresAt !== undefined) {
    printError(
      `note: These credentials still expire at ${toIso(expiresAt)}. Renew them with credentials update --expires-in.\n`,
    );
  }
}

async function stopOldSecrets(invocation: Invocation<object>): Promise<void> {
  const { store, actor, argument } = invocation;
  const stopped = (await endOverlap(store, actor, argument)).map(({ lastFour }) => `…${lastFour}`);
  const credential = await getCredential(store, argument);
  const [current] = credential.secrets;
  const summary = [
    stopped.length > 0 ? `Stopped ${stopped.join(', ')}.` : 'There was no secret to stop.',
    current
      ? `The only secret of ${credential.name} is now …${current.lastFour}.`
      : `${credential.name} now has no secret at all, and gets tokens only by a key or a workload.`,
  ];
  await printCredential(invocation, credential, summary.join(' '));
}

async function revoke(invocation: Invocation<object>): Promise<void> {
  const credential = await revokeCredential(invocation.store, invocation.actor, invocation.argument);
  await printCredential(invocation, credential, `Revoked ${credential.name} (${credential.clientId}).`);
}

export function addCredentialCommands(program: Command): void {
  const credentials = program.command('credentials').description('manage API credentials');

  withSettingFlags(withHolderOptions(credentials.command('create')))
    .description('generate credentials')
    .requiredOption('--name <name>', 'unique within the merchant')
    .option('--expires-in <duration>', 'such as 90d (default: never)')
    .option('--out <file>', OUT_HELP)
    .action(operatorAction(create));

  addImportCommand(credentials);
  addListCommand(credentials);
  addLeakedCommand(credentials);

  credentials
    .command('get <client-id>')
    .description('show credentials with their settings, use and latest refusal')
    .action(operatorAction(async (given) => printCredential(given, await getCredential(given.store, given.argument))));

  withUpdateFlags(credentials.command('update <client-id>'))
    .description('change live credentials; each flag replaces its whole setting')
    .action(operatorAction(update));

  credentials
    .command('rotate <client-id>')
    .description('make a new secret')
    .option('--overlap <duration>', 'how long the older secrets keep working; 0 stops them now', '24h')
    .option('--end-tokens', 'also end every token that has been issued so far')
    .option('--out <file>', OUT_HELP)
    .action(operatorAction(rotate));

  credentials
    .command('end-overlap <client-id>')
    .description('stop the older secrets; if there is a key or a workload, stop every secret')
    .action(operatorAction(stopOldSecrets));
  credentials.command('revoke <client-id>').description('stop credentials for good').action(operatorAction(revoke));
}
