/** What a good token says. */
export interface VerifiedToken {
  clientId: string;
  /** The merchant whose data the token may touch. */
  targetId: string;
  permissions: string[];
  /** The extra claims that the operator set on the merchant or the credential. */
  claims: Record<string, unknown>;
  /** For a bound token, the RFC 7638 thumbprint of its key. */
  keyThumbprint?: string;
  /** The `jti` claim. */
  tokenId: string;
  issuedAt: Date;
  expiresAt: Date;
}
