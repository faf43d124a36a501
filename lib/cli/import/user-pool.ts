import {
  CognitoIdentityProviderClient,
  DescribeUserPoolClientCommand,
  paginateListUserPoolClients,
} from '@aws-sdk/client-cognito-identity-provider';
import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { setTimeout as sleep } from 'node:timers/promises';
import { isNamed, Refusal } from '../../primitives/errors';
import { isRecord, tryParseJson } from '../../primitives/json';
import { withTimeout } from '../aws-config';
import { fromCognito, isCognitoMachine } from './cognito';
import { textIn, toSource, type Reading, type Source } from './source';

/** Cognito allows five of these calls a second for one pool. */
const PAUSE = 200;

/** Empty if it cannot be read, which refuses that one row. */
async function secretHeldAt(secrets: SecretsManagerClient, SecretId: string): Promise<string> {
  try {
    const { SecretString = '' } = await secrets.send(new GetSecretValueCommand({ SecretId }));
    const value = tryParseJson(SecretString);
    return isRecord(value) ? textIn(value.clientSecretValue) : SecretString.trim();
  } catch (error) {
    if (isNamed(error, 'AccessDeniedException') || isNamed(error, 'ResourceNotFoundException')) {
      return '';
    }
    throw error;
  }
}

export async function readUserPool(UserPoolId: string, onRead: () => void): Promise<Source> {
  const region = /^([a-z-]{2,20}-\d)_[A-Za-z0-9]{1,40}$/.exec(UserPoolId)?.[1];
  if (!region) {
    throw new Refusal('invalid', '--user-pool takes an ID such as us-east-1_AbCdEf123.');
  }
  // The pool's own traffic shares its quota, so being throttled is no surprise.
  const config = { region, maxAttempts: 10, ...withTimeout(10) };
  const [cognito, secrets] = [new CognitoIdentityProviderClient(config), new SecretsManagerClient(config)];
  const readings: Reading[] = [];
  let others = 0;

  async function read(ClientId: string | undefined): Promise<void> {
    const [{ UserPoolClient = {} }] = await Promise.all([
      cognito.send(new DescribeUserPoolClientCommand({ UserPoolId, ClientId })),
      sleep(PAUSE),
    ]);
    const fields = { ...UserPoolClient };
    if (!isCognitoMachine(fields)) {
      others++;
      return;
    }
    if (!fields.ClientSecret && fields.ClientSecretArn) {
      fields.ClientSecret = await secretHeldAt(secrets, fields.ClientSecretArn);
    }
    readings.push(fromCognito({ place: { file: UserPoolId, row: readings.length + others + 1 }, fields }));
  }

  for await (const page of paginateListUserPoolClients({ client: cognito, pageSize: 60 }, { UserPoolId })) {
    for (const { ClientId } of page.UserPoolClients ?? []) {
      await read(ClientId);
      onRead();
    }
  }
  return toSource(readings, others, []);
}
