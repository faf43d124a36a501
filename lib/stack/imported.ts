import { Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { httpsUrl, orToken, region } from '../deployment/construct-props';
import type { ProtectOptions } from '../deployment/protect-options';
import { PATHS } from '../deployment/routes';
import { lazy } from '../primitives/lazy';
import { enforce, object, text, type Validator } from '../primitives/validators';
import { addAlarmTopic } from './alarm-topic';
import { checkKeyPlace } from './placement';
import type { TokenwellAttributes } from './props';
import { Protection, type ITokenwell } from './protection';
import { resolveProps } from './resolved-props';

const checkedLater: Validator = () => undefined;

const ATTRIBUTE_VALIDATORS: Record<keyof TokenwellAttributes, Validator> = {
  issuer: orToken(text(/^https:\/\/[a-z0-9.-]{1,200}$/, 'the Issuer output: an HTTPS origin with no final slash')),
  tableName: orToken(text(/^[\w.-]{3,255}$/, 'the TableName output')),
  jwksUrl: httpsUrl,
  region,
  permissions: checkedLater,
  audience: checkedLater,
  apis: checkedLater,
  plans: checkedLater,
  defaultPlan: checkedLater,
  tokenType: checkedLater,
  encryptionKey: checkedLater,
  encryptionKeyArn: checkedLater,
  alarmTopic: checkedLater,
  alarmTopicArn: checkedLater,
  alarmEmail: checkedLater,
  logRetentionDays: checkedLater,
  throwaway: checkedLater,
};

/** A deployment that another CDK app made. It adds nothing to the stack until a route is protected. */
export class ImportedTokenwell extends Construct implements ITokenwell {
  readonly issuer: string;
  readonly audience: string;
  private readonly protection: Protection;

  constructor(scope: Construct, id: string, attributes: TokenwellAttributes) {
    super(scope, id);
    const required = ['issuer', 'tableName', 'permissions'];
    enforce(object(ATTRIBUTE_VALIDATORS, required), attributes, 'Tokenwell: fromAttributes()');
    const stack = Stack.of(this);
    const { issuer, tableName, jwksUrl = issuer + PATHS.jwks, region = stack.region, ...props } = attributes;
    // Whether the deployment binds tokens has no say in an authorizer, but its plans may require that it does.
    const options = resolveProps({ ...props, dpop: true });
    checkKeyPlace(this, props, region);
    this.issuer = issuer;
    this.audience = props.audience ?? issuer;
    const tableArn = stack.formatArn({ service: 'dynamodb', region, resource: 'table', resourceName: tableName });

    this.protection = new Protection(this, {
      options,
      table: { tableName, tableArn, region },
      variables: { issuer, audience: this.audience, jwksUrl },
      alarmTopic: lazy(() => addAlarmTopic(this, options)),
    });
  }

  protect(routes: unknown, options: ProtectOptions = {}): void {
    this.protection.protect(routes, options);
  }
}
