import { CustomResource, Duration, Stack } from 'aws-cdk-lib';
import { Rule, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { CfnPermission } from 'aws-cdk-lib/aws-lambda';
import { CfnRotationSchedule, CfnSecret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import { KEY_FUNCTION_SECONDS, type KeyCommand } from '../deployment/key-commands';
import { BundledFunction } from './bundled-function';
import { KmsKeys } from './kms-keys';
import type { ResolvedProps } from './resolved-props';

/** The signing keys' secret, and the one function that writes to it. */
export class KeyRing extends Construct {
  readonly secretArn: string;
  readonly rotation: BundledFunction;
  private readonly firstRing: CustomResource;
  private readonly kmsKeys?: KmsKeys;

  constructor(scope: Construct, id: string, options: ResolvedProps) {
    super(scope, id);
    // It has no value in the template, so no deploy can ever overwrite the ring.
    const secret = new CfnSecret(this, 'Secret', {
      description: 'Tokenwell signing keys',
      kmsKeyId: options.encryptionKeyArn,
    });
    secret.applyRemovalPolicy(options.removalPolicy);
    this.secretArn = secret.ref;

    this.rotation = new BundledFunction(this, 'Rotation', {
      name: 'key-rotation',
      options,
      variables: { keyRing: this.secretArn },
      timeoutSeconds: KEY_FUNCTION_SECONDS,
    });
    const actions = ['DescribeSecret', 'GetSecretValue', 'PutSecretValue', 'UpdateSecretVersionStage'];
    this.rotation.allow(
      actions.map((action) => `secretsmanager:${action}`),
      this.secretArn,
    );
    this.rotation.allowKeyThrough('secretsmanager', { actions: ['kms:Decrypt', 'kms:GenerateDataKey'] });
    const { functionArn } = this.rotation.function;

    this.firstRing = new CustomResource(this, 'FirstRing', {
      resourceType: 'Custom::TokenwellFirstKeyRing',
      serviceToken: functionArn,
      serviceTimeout: Duration.minutes(5),
      properties: { SecretArn: this.secretArn, Throwaway: options.throwaway ? 'true' : undefined },
    });
    if (options.signingKeys === 'kms') {
      this.kmsKeys = new KmsKeys(this, 'KmsKeys', this.rotation);
      this.firstRing.node.addDependency(this.kmsKeys);
    }

    const mayInvoke = new CfnPermission(this, 'RotationPermission', {
      action: 'lambda:InvokeFunction',
      functionName: functionArn,
      principal: 'secretsmanager.amazonaws.com',
      sourceAccount: Stack.of(this).account,
    });
    new CfnRotationSchedule(this, 'Schedule', {
      secretId: this.secretArn,
      rotationLambdaArn: functionArn,
      rotationRules: { automaticallyAfterDays: options.keyRotationDays },
      rotateImmediatelyOnUpdate: false,
    }).node.addDependency(this.firstRing, mayInvoke);

    const event = RuleTargetInput.fromObject({ command: 'check' } satisfies KeyCommand);
    new Rule(this, 'AgeCheck', {
      description: 'Has the key function log the age of the signing key, and retire keys in KMS',
      schedule: Schedule.rate(Duration.hours(1)),
      targets: [new LambdaFunction(this.rotation.function, { event })],
    }).node.addDependency(this.firstRing);
  }

  /** The reader is made only once the ring is there, so that its first request works. */
  grantRead(reader: BundledFunction): void {
    reader.allow(['secretsmanager:GetSecretValue'], this.secretArn);
    reader.allowKeyThrough('secretsmanager');
    this.kmsKeys?.allowSigning(reader);
    reader.function.node.addDependency(this.firstRing);
  }
}
