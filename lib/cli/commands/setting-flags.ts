/** What the flags for a merchant's settings and a credential's are made of. */
import { Option, type Command } from 'commander';
import type { Claims } from '../../domain/tokens/claims';
import { Refusal } from '../../primitives/errors';
import { parseDuration, SECOND } from '../../primitives/time';

export interface ClaimFlags {
  claim?: string[];
  /** False with --no-claims. */
  claims: boolean;
}

export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export const withClaimFlags = (command: Command): Command =>
  command
    .option('--claim <name=value>', 'an extra claim for tokens; repeat it to give the whole set', repeatable)
    .addOption(new Option('--no-claims', 'remove every extra claim').conflicts('claim'));

export function readPairs(flag: string, typed: string[]): Record<string, string> {
  const pairs = typed.map((pair): [string, string] => {
    const [name = '', ...value] = pair.split('=');
    if (value.length === 0) {
      throw new Refusal('invalid', `${flag} takes NAME=VALUE.`);
    }
    return [name.trim(), value.join('=')];
  });
  if (new Set(pairs.map(([name]) => name)).size < pairs.length) {
    throw new Refusal('invalid', `${flag} has a name twice.`);
  }
  return Object.fromEntries(pairs);
}

export function readClaimFlags({ claim, claims }: ClaimFlags): Claims | undefined {
  if (!claims) {
    return {};
  }
  return claim && readPairs('--claim', claim);
}

export function readLifetime(typed: string): number | null {
  if (typed.trim().toLowerCase() === 'default') {
    return null;
  }
  return /^\s*\d+\s*$/.test(typed) ? Number(typed) : parseDuration(typed, '--token-lifetime') / SECOND;
}

export function assertSomeChange(request: object): void {
  if (Object.values(request).every((value) => value === undefined)) {
    throw new Refusal('invalid', 'Say what to change. --help lists the flags.');
  }
}
