/**
 * A token's `jti` ends with the times at which the tokens of its credential, and then of its app, were last ended, if
 * they ever were.
 */
import { randomUUID } from 'node:crypto';

export function newTokenId(tokensEndedAt: number | undefined, appTokensEndedAt?: number): string {
  if (appTokensEndedAt !== undefined) {
    return `${randomUUID()}.${tokensEndedAt ?? ''}.${appTokensEndedAt}`;
  }
  return tokensEndedAt === undefined ? randomUUID() : `${randomUUID()}.${tokensEndedAt}`;
}

export function issuedAfter(tokenId: string, whose: 'credential' | 'app' = 'credential'): number | undefined {
  const time = tokenId.split('.')[whose === 'app' ? 2 : 1];
  return time ? Number(time) : undefined;
}

/** The next `tokensEndedAt`. It never repeats, even within a millisecond or after the clock was set back. */
export const nextEnding = (tokensEndedAt: number | undefined, now: number): number =>
  Math.max(now, (tokensEndedAt ?? 0) + 1);
