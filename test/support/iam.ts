/** Puts calls and a resolved template's policies to iam-simulate, which alone decides. */
import { runSimulation } from '@cloud-copilot/iam-simulate';
import { arnFor } from './cloudformation';
import { ACCOUNT, resourcesOf } from './synth';

const documentOf = (Statement) => ({ Version: '2012-10-17', Statement });

/** What KMS gives a new key: it leaves the decision to IAM. */
const DEFAULT_KEY_POLICY = documentOf([
  { Effect: 'Allow', Principal: { AWS: `arn:aws:iam::${ACCOUNT}:root` }, Action: 'kms:*', Resource: '*' },
]);

const KEY_ACTIONS = { GetSecretValue: ['kms:Decrypt'], PutSecretValue: ['kms:GenerateDataKey', 'kms:Decrypt'] };

export const statementsOf = (stack, roleArn) =>
  resourcesOf(stack, 'IAM::Policy').flatMap(({ Roles, PolicyDocument }) =>
    Roles.includes(roleArn.split('/').at(-1)) ? PolicyDocument.Statement : [],
  );

function resourcePolicyOf(stack, arn) {
  const policyIn = (type, names, field) => resourcesOf(stack, type).find(names)?.[field];
  if (arn.includes(':kms:')) {
    return policyIn('KMS::Key', ({ id, Type }) => arnFor(Type, id) === arn, 'KeyPolicy') ?? DEFAULT_KEY_POLICY;
  }
  const permissions = resourcesOf(stack, 'Lambda::Permission')
    .filter(({ FunctionName }) => FunctionName === arn)
    .map(({ Action, Principal, SourceArn, SourceAccount }) => ({
      Effect: 'Allow',
      Principal: { Service: Principal },
      Action,
      Resource: arn,
      Condition: {
        ...(SourceArn && { ArnLike: { 'aws:SourceArn': SourceArn } }),
        ...(SourceAccount && { StringEquals: { 'aws:SourceAccount': SourceAccount } }),
      },
    }));
  return permissions.length > 0
    ? documentOf(permissions)
    : policyIn('SNS::TopicPolicy', ({ Topics }) => Topics.includes(arn), 'PolicyDocument');
}

/** `principal` is a role's ARN or a service's name. */
export async function isAllowed(
  stack,
  principal,
  { action, resource, context = {}, keyPolicy, statements = statementsOf(stack, principal) },
) {
  const contextVariables = { ...(keyPolicy && { 'aws:PrincipalArn': principal }), ...context };
  const answer = await runSimulation(
    {
      request: { principal, action, resource: { resource, accountId: ACCOUNT }, contextVariables },
      identityPolicies: statements.length > 0 ? [{ name: 'role', policy: documentOf(statements) }] : [],
      serviceControlPolicies: [],
      resourceControlPolicies: [],
      resourcePolicy: keyPolicy ?? resourcePolicyOf(stack, resource),
    },
    {},
  );
  if (answer.resultType === 'error') {
    throw new Error(`${action} on ${resource} cannot be judged: ${JSON.stringify(answer.errors)}`);
  }
  return answer.overallResult === 'Allowed';
}

export const keyRequest = (action, resource, service) => ({
  action,
  resource,
  context: { 'kms:ViaService': `${service}.us-east-1.amazonaws.com` },
});

function tableRequests(stack, action, input) {
  const [[name, batch]] = Object.entries(input.RequestItems ?? { [input.TableName]: {} });
  const keys = [input.Key, input.Item, { pk: input.ExpressionAttributeValues?.[':pk'] }, ...(batch.Keys ?? [])];
  const context = { 'dynamodb:LeadingKeys': keys.flatMap((key) => key?.pk?.S ?? []) };
  // ForAllValues passes on an empty list, so a key that is not found here would hide a fault.
  expect(context['dynamodb:LeadingKeys']).not.toEqual([]);
  const key = stack.Resources[name].Properties.SSESpecification?.KMSMasterKeyId;
  return [
    { action, resource: arnFor('AWS::DynamoDB::Table', name), context },
    ...(key ? [keyRequest('kms:Decrypt', key, 'dynamodb')] : []),
  ];
}

/** What IAM is asked for one call: the call itself, and the use of a customer-managed key that follows from it. */
export function requestsOf(stack, service, { operation, input }, kmsKeys) {
  const action = `${service}:${operation}`;
  if (service === 'kms') {
    const keyPolicy = input.KeyId && JSON.parse(kmsKeys.get(input.KeyId).Policy);
    const context = input.KeySpec && { 'kms:KeySpec': input.KeySpec, 'kms:KeyUsage': input.KeyUsage };
    return [{ action, resource: input.KeyId ?? '*', context, keyPolicy }];
  }
  if (service === 'dynamodb') {
    return tableRequests(stack, action, input);
  }
  if (service === 'events') {
    return input.Entries
      ? input.Entries.map(({ EventBusName, Source }) => ({
          action,
          resource: EventBusName,
          context: { 'events:source': [Source] },
        }))
      : [{ action, resource: input.Name }];
  }
  if (service === 'cognito-idp') {
    return [{ action, resource: arnFor('AWS::Cognito::UserPool', input.UserPoolId) }];
  }
  const secrets = resourcesOf(stack, 'SecretsManager::Secret');
  const key = secrets.find(({ id, Type }) => arnFor(Type, id) === input.SecretId)?.KmsKeyId;
  const keyActions = (key && KEY_ACTIONS[operation]) ?? [];
  return [{ action, resource: input.SecretId }, ...keyActions.map((each) => keyRequest(each, key, service))];
}
