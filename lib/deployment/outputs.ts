import { DEFAULT_SECRET_PREFIX } from '../domain/credentials/identifiers';
import { plansDigest } from './plans-digest';
import { PATHS } from './routes';
import type { Settings } from './service-settings';

/** The stack's outputs, by which the command line finds a deployment. */
export interface Outputs {
  TokenUrl: string;
  Issuer: string;
  JwksUrl: string;
  ConsoleUrl: string;
  /** Absent from a stack that is older than the management API. */
  ConsoleSignIn?: string;
  Migration?: string;
  /** Separated by spaces. */
  TrustedIssuers?: string;
  /** Absent from a stack whose functions write nothing to the index. */
  Index?: string;
  /** Absent for the default. */
  SecretPrefix?: string;
  /** Absent when they are off. */
  Events?: string;
  /** Absent when it is off. */
  Firewall?: string;
  /** Absent when it is off. */
  Dpop?: string;
  /** Absent when they are off. */
  PartnerApps?: string;
  /** A digest of the plans. Absent when there are none. */
  Plans?: string;
  /** Answers even before a custom domain's DNS does, unless there is a firewall. */
  ApiEndpoint: string;
  Audience: string;
  TokenType: string;
  RequestsPerSecond: string;
  TableName: string;
  KeyFunctionName: string;
  /** The key function's alias for `keys list`. Absent until `grantRead` is used. */
  KeyListAlias?: string;
  UserPoolId?: string;
}

export const publicUrls = (issuer: string): Pick<Outputs, 'TokenUrl' | 'Issuer' | 'JwksUrl' | 'ConsoleUrl'> => ({
  TokenUrl: issuer + PATHS.token,
  Issuer: issuer,
  JwksUrl: issuer + PATHS.jwks,
  ConsoleUrl: issuer + PATHS.console,
});

/** What the command line must know of the settings. */
export const settingOutputs = (
  settings: Settings,
): Pick<
  Outputs,
  | 'TokenType'
  | 'RequestsPerSecond'
  | 'ConsoleSignIn'
  | 'Migration'
  | 'TrustedIssuers'
  | 'Index'
  | 'SecretPrefix'
  | 'Events'
  | 'Dpop'
  | 'PartnerApps'
  | 'Plans'
> => ({
  TokenType: settings.tokenType,
  RequestsPerSecond: String(settings.requestsPerSecond),
  ConsoleSignIn: settings.consoleSignIn,
  Migration: settings.migration ? 'on' : 'off',
  TrustedIssuers: settings.trustedIssuers.join(' ') || undefined,
  Index: 'on',
  SecretPrefix: settings.secretPrefix === DEFAULT_SECRET_PREFIX ? undefined : settings.secretPrefix,
  Events: settings.events ? 'on' : undefined,
  Dpop: settings.dpop ? 'on' : undefined,
  PartnerApps: settings.partnerApps ? 'on' : undefined,
  Plans: plansDigest(settings),
});
