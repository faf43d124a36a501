export type { Branding } from '../deployment/branding';
export type { Api, Migration, ServiceSettings } from '../deployment/service-settings';
export type { CredentialsFile } from '../domain/credentials/credentials-file';
export type { Permission } from '../domain/credentials/permissions';
export type { Plan, PlanRequirement, PlanSettings } from '../domain/plans/plan';
export type {
  NodeResponse,
  RouteParams,
  Requirements,
  RequestWithHeaders,
  SigningAlgorithm,
  TokenType,
  VerifiedToken,
  Verifier,
} from '../verify';
export { startTokenwell, type RunningTokenwell } from './start-tokenwell';
export { createTestIssuer, type TestIssuer, type TestIssuerOptions, type TestTokenOptions } from './test-issuer';
