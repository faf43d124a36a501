/** A token's `jti` says after which ending of tokens it was issued: its credential's and then its app's, where there has been one. */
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

/** Never the same twice, even within a millisecond or after the clock was set back. */
export const nextEnding = (tokensEndedAt: number | undefined, now: number): number =>
  Math.max(now, (tokensEndedAt ?? 0) + 1);
