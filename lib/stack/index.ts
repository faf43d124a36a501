export type { Branding } from '../deployment/branding';
export type { FirewallOptions, PlainDomain, PlainProps, PlainProvider, SesSender } from '../deployment/construct-props';
export type { ProtectOptions } from '../deployment/protect-options';
export type { Api, Migration, ServiceSettings } from '../deployment/service-settings';
export type { Permission } from '../domain/credentials/permissions';
export type { Plan, PlanRequirement, PlanSettings } from '../domain/plans/plan';
export type { DpopOptions } from '../domain/tokens/dpop';
export type { SigningAlgorithm, TokenType } from '../domain/tokens/protocol';
export type {
  CustomDomain,
  DomainWithCertificate,
  IdentityProvider,
  TokenwellAttributes,
  TokenwellProps,
} from './props';
export type { ITokenwell } from './protection';
export { Tokenwell } from './tokenwell';
