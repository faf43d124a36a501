/** Each setting of a merchant on the command line: its flags, how they are read, and its line in `merchants get`. */
import { Option, type Command } from 'commander';
import type { MerchantDetails } from '../../domain/merchants/settings';
import type { MerchantResource } from '../../domain/views/shapes';
import { hasClaims } from '../../domain/tokens/claims';
import { mapValues } from '../../primitives/objects';
import { readClaimFlags, withClaimFlags, type ClaimFlags } from './setting-flags';

export type MerchantFlags = ClaimFlags & { plan?: string; defaultPlan?: boolean };

/** `create` requires the name and `update` does not, so each has its own flag for it. */
type Details = Omit<MerchantDetails, 'name'>;

interface Entry<Value> {
  flags: (command: Command) => Command;
  read: (options: MerchantFlags) => Value | undefined;
  line: (merchant: MerchantResource) => string | false;
}

function planLine({ plan, assigned_plan: assigned }: MerchantResource): string | false {
  if (typeof assigned === 'string' && assigned !== plan) {
    return `Plan: ${plan ?? 'none'}, because ${assigned} is not in the plans prop`;
  }
  return plan !== undefined && `Plan: ${plan}${assigned === null ? ' (the default)' : ''}`;
}

const TABLE: { [Name in keyof Required<Details>]: Entry<Details[Name]> } = {
  claims: {
    flags: withClaimFlags,
    read: readClaimFlags,
    line: ({ claims }) => hasClaims(claims) && `Claims: ${JSON.stringify(claims)}`,
  },
  plan: {
    flags: (command) =>
      command
        .option('--plan <name>', 'one of the plans prop')
        .addOption(new Option('--default-plan', 'follow whichever plan is the default').conflicts('plan')),
    read: ({ plan, defaultPlan }) => (defaultPlan ? null : plan),
    line: planLine,
  },
};

export function withMerchantFlags(command: Command): Command {
  Object.values(TABLE).forEach(({ flags }) => flags(command));
  return command;
}

export const readMerchantFlags = (options: MerchantFlags): Partial<Details> =>
  mapValues(TABLE, ({ read }) => read(options)) as Partial<Details>;

export const merchantLines = (merchant: MerchantResource): string[] =>
  Object.values(TABLE).flatMap(({ line }) => line(merchant) || []);
