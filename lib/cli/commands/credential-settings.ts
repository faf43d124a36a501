/** Each setting of a credential on the command line: its flags, how they are read, and its line in `credentials get`. */
import { Option, type Command } from 'commander';
import { ASSERTION_MODES, type SettingName, type Settings } from '../../domain/credentials/credential';
import { hasClaims } from '../../domain/tokens/claims';
import type { CredentialSettings } from '../../domain/views/shapes';
import type { SettingsRequest } from '../../operations/credentials/grants';
import { mapValues } from '../../primitives/objects';
import { readFederation, readKeyFile, type WorkloadFlags } from './proof-flags';
import { readClaimFlags, readLifetime, repeatable, withClaimFlags, type ClaimFlags } from './setting-flags';

export interface SettingFlags extends ClaimFlags, WorkloadFlags {
  fullAccess?: boolean;
  permission?: string[];
  tokenLifetime?: string;
  allowIp?: string[];
  anyIp?: boolean;
  publicKey?: string[];
  addPublicKey?: string[];
  removePublicKey?: string[];
  assertions?: Settings['assertions'];
  anyApi?: boolean;
  requireDpop?: boolean;
}

interface Entry<Value> {
  /** For `create` and `update`. */
  flags: ((command: Command) => Command) | null;
  /** For `update` alone. */
  changeFlags?: (command: Command) => Command;
  read: (options: SettingFlags, held?: Settings) => Value;
  /** Null for what the table of keys shows. */
  line: ((credential: CredentialSettings) => string | false | null) | null;
}

/** In the order of the help. */
const TABLE: { [Name in SettingName | keyof SettingsRequest]: Entry<SettingsRequest[Name]> } = {
  claims: {
    flags: withClaimFlags,
    read: readClaimFlags,
    line: ({ claims }) => hasClaims(claims) && `claims: ${JSON.stringify(claims)}`,
  },
  permissions: {
    flags: (command) =>
      command
        .addOption(new Option('--full-access', 'every permission now in the catalogue').conflicts('permission'))
        .option('--permission <name...>', 'a permission; repeat it, or list several'),
    read: ({ fullAccess, permission }) => (fullAccess ? 'all' : permission),
    line: ({ permissions }) => permissions.join(' ') || 'introspection only',
  },
  tokenLifetimeSeconds: {
    flags: (command) =>
      command.option('--token-lifetime <seconds>', "from 60 to 3600, or such as 30m; default is the service's own"),
    read: ({ tokenLifetime }) => (tokenLifetime === undefined ? undefined : readLifetime(tokenLifetime)),
    line: ({ token_lifetime_seconds: seconds }) => seconds !== null && `tokens last ${seconds} seconds`,
  },
  allowedIps: {
    flags: (command) =>
      command
        .option(
          '--allow-ip <range>',
          'an address or CIDR range that may get tokens; repeat it to give the whole list',
          repeatable,
        )
        .addOption(new Option('--any-ip', 'allow every address').conflicts('allowIp')),
    read: ({ anyIp, allowIp }) => (anyIp ? [] : allowIp?.flatMap((list) => list.trim().split(/[\s,]+/))),
    line: ({ allowed_ips: ranges }) => ranges.length > 0 && `only from ${ranges.join(' ')}`,
  },
  publicKeys: {
    flags: (command) =>
      command.option(
        '--public-key <file>',
        'a PEM key, certificate, JWK or JWK set; repeat it to give the whole set',
        repeatable,
      ),
    read: ({ publicKey }) => publicKey?.map(readKeyFile),
    line: null,
  },
  addPublicKeys: {
    flags: null,
    changeFlags: (command) => command.option('--add-public-key <file>', 'add a key to those that it has', repeatable),
    read: ({ addPublicKey }) => addPublicKey?.map(readKeyFile),
    line: null,
  },
  apis: {
    flags: null,
    changeFlags: (command) => command.option('--any-api', 'lift the limit to some APIs that an import set'),
    read: ({ anyApi }) => (anyApi ? null : undefined),
    line: ({ apis }) => (apis ? `only for ${JSON.stringify(apis)}` : null),
  },
  removePublicKeys: {
    flags: null,
    changeFlags: (command) => command.option('--remove-public-key <thumbprint>', 'take one key away', repeatable),
    read: ({ removePublicKey }) => removePublicKey,
    line: null,
  },
  assertions: {
    flags: (command) =>
      command.addOption(
        new Option('--assertions <mode>', 'how strictly assertions are checked').choices(ASSERTION_MODES),
      ),
    read: ({ assertions }) => assertions,
    line: null,
  },
  requireDpop: {
    flags: (command) => command.option('--require-dpop', 'refuse a token request that has no DPoP proof'),
    changeFlags: (command) => command.option('--no-require-dpop', 'give bearer tokens too'),
    read: ({ requireDpop }) => requireDpop,
    line: ({ require_dpop: isRequired = false }) => isRequired && 'tokens must be bound to a key (DPoP)',
  },
  federation: {
    flags: (command) =>
      command
        .option('--issuer <url>', "the issuer of a workload's tokens")
        .option('--subject <sub>', "the workload's exact subject")
        .option('--require-claim <name=value>', "a further claim that the workload's token must have", repeatable),
    changeFlags: (command) =>
      command.addOption(
        new Option('--no-federation', 'take the workload away').conflicts(['issuer', 'subject', 'requireClaim']),
      ),
    read: (options, held) => readFederation(options, held?.federation),
    line: ({ federation }) => federation && `workload: ${JSON.stringify(federation)}`,
  },
};

export function withSettingFlags(command: Command): Command {
  Object.values(TABLE).forEach(({ flags }) => flags?.(command));
  return command;
}

export function withChangeFlags(command: Command): Command {
  Object.values(TABLE).forEach(({ changeFlags }) => changeFlags?.(command));
  return command;
}

export const readSettingFlags = (options: SettingFlags, held?: Settings): SettingsRequest =>
  mapValues(TABLE, ({ read }) => read(options, held)) as SettingsRequest;

/** A setting with nothing to say has an empty line. */
export const settingLines = (credential: CredentialSettings): Record<SettingName, string> =>
  mapValues(TABLE, ({ line }) => line?.(credential) || '');
