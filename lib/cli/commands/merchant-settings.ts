/** Each setting of a merchant on the command line: its flags, how they are read, and its line in `merchants get`. */
import type { Command } from 'commander';
import type { MerchantDetails } from '../../domain/merchants/settings';
import { hasClaims } from '../../domain/tokens/claims';
import { mapValues } from '../../primitives/objects';
import { readClaimFlags, withClaimFlags, type ClaimFlags } from './setting-flags';

export type MerchantFlags = ClaimFlags;

/** `create` requires the name and `update` does not, so each has its own flag for it. */
type Details = Omit<MerchantDetails, 'name'>;

interface Entry<Value> {
  flags: (command: Command) => Command;
  read: (options: MerchantFlags) => Value | undefined;
  line: (merchant: Details) => string | false;
}

const TABLE: { [Name in keyof Required<Details>]: Entry<Details[Name]> } = {
  claims: {
    flags: withClaimFlags,
    read: readClaimFlags,
    line: ({ claims }) => hasClaims(claims) && `Claims: ${JSON.stringify(claims)}`,
  },
};

export function withMerchantFlags(command: Command): Command {
  Object.values(TABLE).forEach(({ flags }) => flags(command));
  return command;
}

export const readMerchantFlags = (options: MerchantFlags): Partial<Details> =>
  mapValues(TABLE, ({ read }) => read(options));

export const merchantLines = (merchant: Details): string[] =>
  Object.values(TABLE).flatMap(({ line }) => line(merchant) || []);
