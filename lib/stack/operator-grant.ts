/** What the command line calls with `--stack`. The key ring is not among it: only the key function reads that. */
import type { Stack } from 'aws-cdk-lib';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import { LIST_ONLY_ALIAS } from '../deployment/key-commands';
import { onlyThrough } from './bundled-function';

export interface Operated {
  stack: Stack;
  tableArn: string;
  keyFunctionArn: string;
  userPoolArn?: string;
  encryptionKeyArn?: string;
}

const onTable = (...actions: string[]): string[] => actions.map((action) => `dynamodb:${action}`);
const READS = onTable('GetItem', 'BatchGetItem', 'Query', 'Scan');
const WRITES = onTable('PutItem', 'UpdateItem', 'DeleteItem', 'BatchWriteItem');

const allow = (
  grantee: IGrantable,
  actions: string[],
  resourceArns: string[],
  conditions?: Record<string, Record<string, string>>,
): Grant => Grant.addToPrincipal({ grantee, actions, resourceArns, conditions });

export function grantReader(
  grantee: IGrantable,
  { stack, tableArn, keyFunctionArn, encryptionKeyArn }: Operated,
): Grant {
  // The second table is for `backup --table`, under the name that the docs give to one from point-in-time recovery.
  const grant = allow(grantee, READS, [tableArn, `${tableArn}-restored`])
    .combine(allow(grantee, ['cloudformation:DescribeStacks'], [stack.stackId]))
    .combine(allow(grantee, ['lambda:InvokeFunction'], [`${keyFunctionArn}:${LIST_ONLY_ALIAS}`]));
  return encryptionKeyArn
    ? grant.combine(allow(grantee, ['kms:Decrypt'], [encryptionKeyArn], onlyThrough('dynamodb', stack.region)))
    : grant;
}

export function grantOperator(grantee: IGrantable, operated: Operated): Grant {
  const { tableArn, keyFunctionArn, userPoolArn } = operated;
  const grant = grantReader(grantee, operated)
    .combine(allow(grantee, WRITES, [tableArn]))
    .combine(allow(grantee, ['lambda:InvokeFunction'], [keyFunctionArn]));
  return userPoolArn ? grant.combine(allow(grantee, ['cognito-idp:AdminCreateUser'], [userPoolArn])) : grant;
}
