import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { IUserPool } from 'aws-cdk-lib/aws-cognito';
import type { IEventBus } from 'aws-cdk-lib/aws-events';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { IHostedZone } from 'aws-cdk-lib/aws-route53';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { PlainDomain, PlainProps, PlainProvider } from '../deployment/construct-props';
import type { Permission } from '../domain/credentials/permissions';

export interface CustomDomain extends PlainDomain {
  /** In place of `hostedZoneId`. */
  readonly hostedZone?: IHostedZone;
}

export interface DomainWithCertificate extends Omit<CustomDomain, 'certificateArn'> {
  readonly certificate: ICertificate;
  readonly certificateArn?: undefined;
}

export interface IdentityProvider extends PlainProvider {
  /** In place of `clientSecretArn`. It may be found by name, and have a key of its own. */
  readonly clientSecret?: ISecret;
}

export interface TokenwellProps extends Omit<PlainProps, 'domain' | 'identityProvider'> {
  /** Default: the API's own `execute-api` name. */
  readonly domain?: CustomDomain | DomainWithCertificate;
  /** An OpenID Connect provider for the console. Default: a new, invite-only Cognito user pool. */
  readonly identityProvider?: IdentityProvider;
  /** In place of `encryptionKeyArn`. */
  readonly encryptionKey?: IKey;
  /** In place of `alarmTopicArn`. CloudWatch is allowed to publish to it, and to use its key. */
  readonly alarmTopic?: ITopic;
  /** In place of `eventBusArn`. */
  readonly eventBus?: IEventBus;
  /** Your own pool for the console, which must have a domain. It gets one more app client. */
  readonly userPool?: IUserPool;
  /** Set it to false if the domain of `userPool` serves the classic hosted UI. Default: true. */
  readonly managedLogin?: boolean;
}

/** What an API in another CDK app must know of a deployment in the same account. */
export interface TokenwellAttributes extends Pick<
  TokenwellProps,
  | 'audience'
  | 'apis'
  | 'plans'
  | 'defaultPlan'
  | 'tokenType'
  | 'encryptionKey'
  | 'encryptionKeyArn'
  | 'alarmTopic'
  | 'alarmTopicArn'
  | 'alarmEmail'
  | 'logRetentionDays'
  | 'throwaway'
> {
  /** The `Issuer` output. */
  readonly issuer: string;
  /** The `TableName` output. */
  readonly tableName: string;
  /** The deployment's catalogue, or the part of it that this API's routes ask for. */
  readonly permissions: readonly Permission[];
  /** Default: the issuer's own. */
  readonly jwksUrl?: string;
  /** The deployment's Region. Default: this stack's. */
  readonly region?: string;
}
