export {
  TokenError,
  type ClientOptions,
  type CredentialSource,
  type DpopKey,
  type ExpiryNotice,
  type Fetch,
  type ProofSource,
  type TokenErrorDetails,
  type TokenErrorKind,
} from '../client';
export type { CredentialsFile } from '../domain/credentials/credentials-file';
export type * from '../domain/views/shapes';
export { createAdminClient, type AdminClient } from './admin-client';
export { AdminError, type AdminErrorDetails } from './errors';
export type * from './inputs';
