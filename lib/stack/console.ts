import { Arn, ArnFormat } from 'aws-cdk-lib';
import type { IUserPool } from 'aws-cdk-lib/aws-cognito';
import { Construct } from 'constructs';
import { BundledFunction } from './bundled-function';
import type { ResolvedProps } from './resolved-props';
import type { Storage } from './storage';
import { UserPool } from './user-pool';

/** How to ask for the provider's client secret, and what a grant on it must name. */
function secretOf({ clientSecret, identityProvider }: ResolvedProps): { id: string; arnPattern: string } | undefined {
  const arn = clientSecret?.secretFullArn ?? identityProvider?.clientSecretArn;
  if (arn) {
    return { id: arn, arnPattern: arn };
  }
  if (!clientSecret) {
    return undefined;
  }
  // CDK's secretName, and Secrets Manager given a partial ARN, both take an ending like -secret for the random suffix.
  const { resourceName = clientSecret.secretName } = Arn.split(clientSecret.secretArn, ArnFormat.COLON_RESOURCE_NAME);
  return { id: resourceName, arnPattern: `${clientSecret.secretArn}-??????` };
}

/** The merchant console. It is never told where the key ring is. */
export class Console extends Construct {
  readonly bundled: BundledFunction;
  readonly userPool?: IUserPool;

  constructor(scope: Construct, id: string, issuer: string, storage: Storage, options: ResolvedProps) {
    super(scope, id);
    const own = options.identityProvider;
    const users = own || options.consoleSignIn === 'links' ? undefined : new UserPool(this, 'Users', issuer, options);
    const secret = secretOf(options);
    const signIn = users?.variables ?? {
      oidcIssuer: own?.issuer,
      oidcClientId: own?.clientId,
      oidcClientSecretArn: secret?.id,
    };
    this.userPool = users?.pool;
    this.bundled = new BundledFunction(this, 'Handler', {
      name: 'console',
      options,
      variables: { table: storage.table.tableName, issuer, ...signIn },
      timeoutSeconds: 28,
    });
    storage.grant(this.bundled, {
      GetItem: ['client', 'merchant', 'audit', 'session', 'link'],
      BatchGetItem: ['client', 'merchant'],
      Query: ['audit', 'person'],
      PutItem: ['client', 'audit', 'person', 'session', 'index'],
      UpdateItem: ['client', 'merchant', 'audit', 'person', 'link', 'lapsing'],
      // To take back what it wrote for a merchant that was deleted at that moment.
      DeleteItem: ['audit', 'session', 'client', 'person', 'lapsing', 'index'],
    });
    if (users) {
      const actions = ['AdminCreateUser', 'DescribeUserPool', 'DescribeUserPoolClient'];
      this.bundled.allow(
        actions.map((action) => `cognito-idp:${action}`),
        users.pool.userPoolArn,
      );
    }
    if (secret) {
      // Not the secret's own grantRead, which would name our role in its key's policy and so make a cycle of stacks.
      this.bundled.allow(['secretsmanager:GetSecretValue'], secret.arnPattern);
      this.bundled.allowKeyThrough('secretsmanager', { keyArn: options.clientSecret?.encryptionKey?.keyArn });
    }
  }
}
