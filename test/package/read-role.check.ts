/** The real command line under the policy of `grantRead`, with iam-simulate judging each call. */
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { everyCommand } from '../../lib/cli/commands/completion';
import { EFFECTS } from '../../lib/cli/effects';
import { EXAMPLES } from '../../lib/cli/examples';
import { pathOf } from '../../lib/cli/global-flags';
import { createProgram } from '../../lib/cli/program';
import { CLIENT_SECRET, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { listen, sendJson } from '../../lib/local/http';
import { fillIndex } from '../../lib/operations/fill-index';
import { inviteMember } from '../../lib/operations/members';
import { createMerchant } from '../../lib/operations/merchants/create';
import { readAtMost } from '../../lib/primitives/streams';
import { arnFor, resolveTemplate } from '../support/cloudformation';
import { isAllowed, keyRequest, statementsOf } from '../support/iam';
import { install, registerApp } from '../support/installing';
import { tokenwell } from '../support/processes';
import { ACCOUNT, EVERY_PROP, resourcesOf, synth } from '../support/synth';
import { scratch } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

const SETTINGS = { partnerApps: true, migration: {}, plans: { free: {} }, defaultPlan: 'free' };
const STACK_ARN = `arn:aws:cloudformation:us-east-1:${ACCOUNT}:stack/Tokenwell/11111111-2222-3333-4444-555555555555`;
const { encryptionKeyArn } = EVERY_PROP;
const world = useWorld({ settings: SETTINGS });
let stack, aws, cwd, ids, denied;

function arnOf(type, prefix = '') {
  const { id, Type } = resourcesOf(stack, type).find((each) => each.id.startsWith(prefix));
  return arnFor(Type, id);
}
const may = (role, request) => isAllowed(stack, arnOf('IAM::Role', role), request);

async function judge(request) {
  const allowed = await may('Reader', request);
  denied.push(...(allowed ? [] : [request.action]));
  return allowed;
}

/** Lambda, STS and CloudFormation. The stack has the template's outputs, but the world's table and address. */
async function answerAws(request, response) {
  const body = String(await readAtMost(request, Infinity));
  const { pathname, searchParams } = new URL(request.url, aws.url);
  if (pathname.endsWith('/invocations')) {
    const name = [pathname.split('/').at(-2), ...searchParams.getAll('Qualifier')].join(':');
    const resource = arnFor('AWS::Lambda::Function', name);
    return (await judge({ action: 'lambda:InvokeFunction', resource }))
      ? sendJson(response, 200, await world.invoke('key-rotation', JSON.parse(body), { invokedFunctionArn: resource }))
      : sendJson(response, 403, { message: 'Denied' }, { 'x-amzn-errortype': 'AccessDeniedException' });
  }
  const action = new URLSearchParams(body).get('Action');
  const result = (xml) =>
    response.end(`<${action}Response><${action}Result>${xml}</${action}Result></${action}Response>`);
  if (action === 'GetCallerIdentity') {
    return result(`<Arn>${arnOf('IAM::Role', 'Reader')}</Arn>`);
  }
  await judge({ action: `cloudformation:${action}`, resource: STACK_ARN });
  const own = { TokenwellTableName: world.store.table, TokenwellApiEndpoint: world.url, TokenwellIssuer: world.url };
  const outputs = Object.entries(stack.Outputs).map(
    ([key, { Value }]) =>
      `<member><OutputKey>${key}</OutputKey><OutputValue>${own[key] ?? Value}</OutputValue></member>`,
  );
  result(`<Stacks><member><Outputs>${outputs.join('')}</Outputs></member></Stacks>`);
}

beforeAll(async () => {
  function extend(construct, scope) {
    const role = (id) => new Role(scope, id, { assumedBy: new AccountRootPrincipal() });
    construct.grantOperate(role('Operator'));
    construct.grantRead(role('Reader'));
    construct.grantRead(role('SecondReader'));
  }
  stack = resolveTemplate(synth({ ...SETTINGS, encryptionKeyArn }, { extend }).template);
  aws = await listen(createServer(answerAws));
  await createMerchant(world.store, OPERATOR, { name: 'Shop', targetId: 'shop' });
  await inviteMember(world.store, OPERATOR, 'shop', 'owner@example.com', 'owner');
  const [credential, app] = [await world.credential({ targetId: 'shop' }), await registerApp(world.store, OPERATOR)];
  await install(world.store, OPERATOR, 'shop', app.clientId);
  ids = { CLIENT_ID: credential.clientId, APP_ID: app.clientId };
  cwd = scratch();
  writeFileSync(join(cwd, 'build.log'), `${credential.clientSecret}\n${newIdentifier(CLIENT_SECRET)}\n`);
  writeFileSync(
    join(cwd, 'clients.csv'),
    'client_id,client_secret,target_id,name,permissions\nold,Zq8vN2kLx7Rb4TfYw1Hs9JdC6mPe3Ua5,shop,Old,orders:read\n',
  );
});
afterAll(() => aws.close());

async function asReader(line) {
  denied = [];
  world.dynamoDb.fault = async ({ operation }) =>
    (await judge({ action: `dynamodb:${operation}`, resource: arnOf('DynamoDB::Table') })) ? undefined : 'deny';
  const env = { AWS_ENDPOINT_URL: aws.url, AWS_ENDPOINT_URL_DYNAMODB: world.dynamoDb.url };
  const args = line.split(' ').map((word) => ids[word] ?? word);
  const { code, stderr } = await tokenwell([...args, '--stack', 'Tokenwell'], { cwd, env });
  return { code, stderr, denied: [...new Set(denied)] };
}
const WORKS = { code: 0, stderr: expect.any(String), denied: [] };

describe('before the index is built', () => {
  test.each(['audit', 'credentials leaked build.log --dry-run'])('%s says who can build it', async (line) =>
    expect(await asReader(line)).toMatchObject({ code: 1, stderr: expect.stringContaining('with grantOperate() run') }),
  );

  test("one merchant's trail can be read", async () => expect(await asReader('audit --target shop')).toEqual(WORKS));
});

describe('once the index is built', () => {
  beforeAll(() => fillIndex(world.store));

  // A new command is found here by itself, and runs as its help shows.
  const NEED_NO_ROLE = ['dev', 'token', 'verify', 'completion'];
  const hasDryRun = (command) => command.options.some(({ long }) => long === '--dry-run');
  const reading = everyCommand(createProgram([]))
    .filter((command) => command.commands.length === 0 && (!EFFECTS[pathOf(command)] || hasDryRun(command)))
    .map(pathOf)
    .filter((path) => !NEED_NO_ROLE.includes(path))
    .map((path) => `${path} ${EXAMPLES[path]}`.replace('sales:read', 'orders:write'));

  test.each([...reading, 'credentials list --target shop', 'permissions list --usage'])('%s works', async (line) =>
    expect(await asReader(line)).toEqual(WORKS),
  );

  test.each([
    ['keys rotate --emergency', 'lambda:InvokeFunction'],
    ['credentials revoke CLIENT_ID', expect.stringMatching(/^dynamodb:(Put|Update)Item$/)],
  ])('%s is denied, and changes nothing', async (line, action) => {
    const stored = async () => JSON.stringify([await world.items(), world.secrets]);
    const before = await stored();
    expect(await asReader(line)).toMatchObject({ code: 1, denied: [action] });
    expect(await stored()).toBe(before);
  });
});

test('the role has no action that writes, and can invoke only the alias that lists', async () => {
  const actions = statementsOf(stack, arnOf('IAM::Role', 'Reader')).flatMap(({ Action }) => Action);
  expect(actions.sort()).toEqual([
    'cloudformation:DescribeStacks',
    ...['BatchGetItem', 'GetItem', 'Query', 'Scan'].map((each) => `dynamodb:${each}`),
    'kms:Decrypt',
    'lambda:InvokeFunction',
  ]);
  const [table, keys] = [arnOf('DynamoDB::Table'), arnOf('Lambda::Function', 'TokenwellKeyRing')];
  const [alias, ...otherAliases] = resourcesOf(stack, 'Lambda::Alias');
  expect([arnFor('AWS::Lambda::Function', alias.FunctionName), otherAliases]).toEqual([keys, []]);
  const invoke = (resource) => ({ action: 'lambda:InvokeFunction', resource });
  const needed = [
    invoke(`${keys}:${alias.Name}`),
    keyRequest('kms:Decrypt', encryptionKeyArn, 'dynamodb'),
    { action: 'dynamodb:Scan', resource: `${table}-restored` },
  ];
  const forbidden = [
    ...['PutItem', 'UpdateItem', 'DeleteItem', 'BatchWriteItem'].map((each) => ({
      action: `dynamodb:${each}`,
      resource: table,
    })),
    ...[keys, `${keys}:$LATEST`].map(invoke),
    ...['GetSecretValue', 'RotateSecret'].map((each) => ({
      action: `secretsmanager:${each}`,
      resource: arnOf('SecretsManager::Secret'),
    })),
    keyRequest('kms:Decrypt', encryptionKeyArn, 'secretsmanager'),
    { action: 'cognito-idp:AdminCreateUser', resource: arnOf('Cognito::UserPool') },
  ];
  const verdicts = (role, requests) => Promise.all(requests.map((request) => may(role, request)));
  expect(await verdicts('Reader', needed)).toEqual(needed.map(() => true));
  expect(await verdicts('Operator', needed)).toEqual(needed.map(() => true));
  expect(await verdicts('Reader', forbidden)).toEqual(forbidden.map(() => false));
});
