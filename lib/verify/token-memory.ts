/** Tokens that have passed, so that the next call with one needs no signature check. */
import type { VerifiedToken } from './claims';

interface Entry {
  text: string;
  /** The key set that the token passed against. Once that set is replaced, the token is checked again. */
  keys: unknown;
  token: Omit<VerifiedToken, 'claims' | 'issuedAt' | 'expiresAt'>;
  claimsJson: string;
  issuedAt: number;
  expiresAt: number;
}

/** A few characters of the signature are as good as a hash of the whole token, and far quicker. */
function slotOf(text: string): number {
  let slot = 0;
  for (let index = text.length - 8; index < text.length - 1; index++) {
    slot = (Math.imul(slot, 67) + text.charCodeAt(index)) & 0x3fffffff;
  }
  return slot;
}

/** It holds up to `maxLength` characters of tokens, and forgets the oldest first. */
export class TokenMemory {
  private readonly entries = new Map<number, Entry>();
  private length = 0;

  constructor(private readonly maxLength: number) {}

  /** Returns a new object each time, so that one caller's changes never reach another caller. */
  recall(text: string, keys: unknown, now: number): VerifiedToken | undefined {
    const entry = this.entries.get(slotOf(text));
    // During the leeway after its expiry, a token gets the full check.
    if (entry === undefined || entry.keys !== keys || now >= entry.expiresAt || entry.text !== text) {
      return undefined;
    }
    const { clientId, targetId, permissions, tokenId, keyThumbprint } = entry.token;
    const token: VerifiedToken = {
      clientId,
      targetId,
      permissions: permissions.slice(),
      claims: entry.claimsJson === '{}' ? {} : (JSON.parse(entry.claimsJson) as VerifiedToken['claims']),
      tokenId,
      issuedAt: new Date(entry.issuedAt),
      expiresAt: new Date(entry.expiresAt),
    };
    return keyThumbprint === undefined ? token : { ...token, keyThumbprint };
  }

  remember(text: string, token: VerifiedToken, keys: unknown): void {
    const { clientId, targetId, permissions, claims, tokenId, keyThumbprint, issuedAt, expiresAt } = token;
    const slot = slotOf(text);
    this.forget(slot);
    if (text.length > this.maxLength) {
      return;
    }
    while (this.length + text.length > this.maxLength) {
      this.forget(this.entries.keys().next().value as number);
    }
    this.length += text.length;
    this.entries.set(slot, {
      // A copy: the caller's string may be a slice that keeps a much larger one alive.
      text: ` ${text}`.slice(1),
      keys,
      token: { clientId, targetId, permissions: permissions.slice(), tokenId, keyThumbprint },
      claimsJson: JSON.stringify(claims),
      issuedAt: issuedAt.getTime(),
      expiresAt: expiresAt.getTime(),
    });
  }

  private forget(slot: number): void {
    this.length -= this.entries.get(slot)?.text.length ?? 0;
    this.entries.delete(slot);
  }
}
