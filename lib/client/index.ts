export type { Fetch } from './api-call';
export { createClient, type Client, type ClientOptions } from './client';
export type { CredentialSource } from './credentials';
export type { DpopKey } from './dpop';
export type { ExpiryNotice } from './expiry-warning';
export type { ProofSource } from './proof';
export { TokenError, type TokenErrorDetails, type TokenErrorKind } from './errors';
