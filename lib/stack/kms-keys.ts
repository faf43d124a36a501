import { CustomResource, Duration, Stack } from 'aws-cdk-lib';
import { Policy, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import { KMS_KEYS_RESOURCE } from '../deployment/key-commands';
import { ENV } from '../deployment/variables';
import type { BundledFunction } from './bundled-function';
import { acknowledge } from './nag';

/**
 * Lets the key function make keys in KMS. No role's own policy lets it sign with, tag or delete any key: each key's
 * policy does that, for itself alone. Tags could not, since the right to tag a new key is the right to tag them all.
 */
export class KmsKeys extends Construct {
  constructor(
    scope: Construct,
    id: string,
    private readonly keeper: BundledFunction,
  ) {
    super(scope, id);
    const policy = new Policy(this, 'Policy', {
      roles: [keeper.role],
      statements: [
        new PolicyStatement({
          actions: ['kms:CreateKey'],
          resources: ['*'],
          conditions: { StringEquals: { 'kms:KeyUsage': 'SIGN_VERIFY', 'kms:KeySpec': ['RSA_2048', 'ECC_NIST_P256'] } },
        }),
        // To find a key whose rotation died. Without DescribeKey, each other key would leave a denial in CloudTrail.
        new PolicyStatement({ actions: ['kms:ListKeys', 'kms:DescribeKey'], resources: ['*'] }),
      ],
    });
    acknowledge(policy, 'IAM5[Resource::*]', 'KMS has no narrower way to make or list keys.');
    // It is deleted while the policy still stands, and then clears away the keys that no ring names.
    new CustomResource(this, 'Sweep', {
      resourceType: KMS_KEYS_RESOURCE,
      serviceToken: keeper.function.functionArn,
      serviceTimeout: Duration.minutes(5),
    }).node.addDependency(policy);
  }

  /** Settles the policy of each new key. */
  allowSigning(signer: BundledFunction): void {
    const stack = Stack.of(this);
    const allow = (AWS: string, actions: string[]): object => ({
      Effect: 'Allow',
      Principal: { AWS },
      Action: actions.map((action) => `kms:${action}`),
      Resource: '*',
    });
    const Statement = [
      // As on any new key, so that the account's administrators are never locked out.
      allow(`arn:${stack.partition}:iam::${stack.account}:root`, ['*']),
      allow(this.keeper.role.roleArn, ['DescribeKey', 'GetPublicKey', 'Sign', 'ScheduleKeyDeletion']),
      allow(signer.role.roleArn, ['Sign']),
      // The first statement would let any role with `kms:*` forge a token.
      {
        ...allow('*', ['Sign']),
        Effect: 'Deny',
        Condition: { ArnNotEquals: { 'aws:PrincipalArn': [this.keeper.role.roleArn, signer.role.roleArn] } },
      },
    ];
    this.keeper.function.addEnvironment(ENV.kmsKeyPolicy, JSON.stringify({ Version: '2012-10-17', Statement }));
  }
}
