import { Alias } from 'aws-cdk-lib/aws-kms';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { SAMPLE_CATALOGUE } from '../../lib/domain/credentials/permissions';
import { Tokenwell } from '../../lib/stack';
import { ROUTES } from '../../lib/deployment/routes';
import { EVERY_PROP, resourcesOf, synth } from '../support/synth';

const STATEFUL = ['DynamoDB::Table', 'SecretsManager::Secret', 'Cognito::UserPool', 'ApiGatewayV2::Api'];
let plain, full;
beforeAll(() => void ([plain, full] = [synth().template, synth(EVERY_PROP).template]));
const only = (template, type) => (expect(resourcesOf(template, type)).toHaveLength(1), resourcesOf(template, type)[0]);

test('no prop changes the logical ID of a stateful resource', () => {
  for (const type of STATEFUL.filter((each) => !each.includes('Pool'))) {
    expect(only(full, type).id).toBe(only(plain, type).id);
  }
});

test('by default data is retained, protected and recoverable', () => {
  for (const type of STATEFUL.slice(0, 3)) {
    expect(only(plain, type)).toMatchObject({ DeletionPolicy: 'Retain', UpdateReplacePolicy: 'Retain' });
  }
  expect(only(plain, 'DynamoDB::Table')).toMatchObject({
    BillingMode: 'PAY_PER_REQUEST',
    DeletionProtectionEnabled: true,
    PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
    TimeToLiveSpecification: { AttributeName: 'ttl', Enabled: true },
  });
});

test('a throwaway stack retains and protects nothing', () => {
  const { template } = synth({ throwaway: true });
  expect(
    Object.values(template.Resources).filter(({ DeletionPolicy = 'Delete' }) => DeletionPolicy !== 'Delete'),
  ).toEqual([]);
  expect([
    only(template, 'DynamoDB::Table').DeletionProtectionEnabled,
    only(template, 'Cognito::UserPool').DeletionProtection,
  ]).toEqual([false, 'INACTIVE']);
});

test('the secret has no value in the template, and is filled before it is read or rotated', () => {
  expect(Object.keys(only(plain, 'SecretsManager::Secret').Properties)).toEqual(['Description']);
  const { id } = only(plain, 'Custom::TokenwellFirstKeyRing');
  expect(only(plain, 'SecretsManager::RotationSchedule')).toMatchObject({
    DependsOn: expect.arrayContaining([id]),
    RotateImmediatelyOnUpdate: false,
    RotationRules: { AutomaticallyAfterDays: 30 },
  });
  expect(
    resourcesOf(plain, 'Lambda::Function').find((each) => each.Description === 'Tokenwell token').DependsOn,
  ).toContain(id);
});

test("with consoleSignIn: 'links' nothing is Cognito's", () => {
  expect(JSON.stringify(synth({ consoleSignIn: 'links' }, { nag: true }).template)).not.toMatch(/cognito/i);
});

test('five functions run on Node 24 and arm64, and only two can reach the key ring', () => {
  expect(resourcesOf(plain, 'Lambda::Function')).toMatchObject(
    Array(5).fill({ Runtime: 'nodejs24.x', Architectures: ['arm64'] }),
  );
  const secret = only(plain, 'SecretsManager::Secret').id;
  const readers = resourcesOf(plain, 'IAM::Policy').filter((policy) => JSON.stringify(policy).includes(secret));
  expect(readers.map(({ id }) => id.replace(/Role.*/, ''))).toEqual(['TokenwellKeyRingRotation', 'TokenwellToken']);
});

test('the user pool is invite-only, and its client can do nothing but the code flow', () => {
  expect(only(plain, 'Cognito::UserPool')).toMatchObject({
    AdminCreateUserConfig: { AllowAdminCreateUserOnly: true },
    MfaConfiguration: 'OPTIONAL',
    EnabledMfas: ['SOFTWARE_TOKEN_MFA'],
  });
  expect(only(plain, 'Cognito::UserPoolClient')).toMatchObject({
    AllowedOAuthFlows: ['code'],
    AllowedOAuthScopes: ['openid', 'email'],
    GenerateSecret: true,
    PreventUserExistenceErrors: 'ENABLED',
    WriteAttributes: ['locale'],
  });
  expect(only(synth({ requireMfa: true }).template, 'Cognito::UserPool').MfaConfiguration).toBe('ON');
});

test('production props reach their resources', () => {
  expect(full.Outputs).toMatchObject({
    TokenwellIssuer: { Value: 'https://auth.example.com' },
    TokenwellTokenUrl: { Value: 'https://auth.example.com/token' },
    TokenwellJwksUrl: { Value: 'https://auth.example.com/.well-known/jwks.json' },
    TokenwellConsoleUrl: { Value: 'https://auth.example.com/console' },
  });
  expect(only(full, 'Route53::RecordSet')).toMatchObject({ Name: 'auth.example.com', HostedZoneId: 'Z0123456789ABC' });
  expect(only(full, 'ApiGatewayV2::ApiMapping').Stage).toBe('$default');
  expect(only(full, 'ApiGatewayV2::Stage').DefaultRouteSettings).toEqual({
    ThrottlingRateLimit: 500,
    ThrottlingBurstLimit: 100,
  });
  expect([plain, full].map((template) => 'AccessLogSettings' in only(template, 'ApiGatewayV2::Stage'))).toEqual([
    true,
    false,
  ]);
  expect(resourcesOf(full, 'Logs::LogGroup')).toMatchObject(Array(6).fill({ RetentionInDays: 7 }));
  expect([
    only(full, 'DynamoDB::Table').SSESpecification.KMSMasterKeyId,
    only(full, 'SecretsManager::Secret').KmsKeyId,
  ]).toEqual(Array(2).fill(EVERY_PROP.encryptionKeyArn));
  expect(
    resourcesOf(full, 'IAM::Policy').filter((policy) => JSON.stringify(policy).includes('kms:Decrypt')),
  ).toHaveLength(5);
  expect(resourcesOf(full, 'Lambda::Function').map(({ MemorySize }) => MemorySize)).toContain(1769);
  const alias = only(full, 'Lambda::Alias');
  expect(alias.ProvisionedConcurrencyConfig).toEqual({ ProvisionedConcurrentExecutions: 2 });
  expect(
    resourcesOf(full, 'ApiGatewayV2::Integration').filter(({ IntegrationUri }) => IntegrationUri.Ref === alias.id),
  ).toHaveLength(ROUTES.filter((route) => route.function === 'token').length);
  expect(resourcesOf(full, 'Cognito::UserPool')).toEqual([]);
  expect(only(full, 'SNS::Subscription').Endpoint).toBe('ops@example.com');
});

test('every alarm goes to the topic, and no metric is by client', () => {
  const alarms = resourcesOf(plain, 'CloudWatch::Alarm');
  expect(alarms).toMatchObject(Array(9).fill({ AlarmActions: [{ Ref: only(plain, 'SNS::Topic').id }] }));
  const operations = readFileSync('docs/operations.md', 'utf8');
  for (const { id } of alarms) {
    expect(operations).toContain(`\`${id.slice('TokenwellMonitoring'.length, -8)}\``);
  }
  const dimensions = resourcesOf(plain, 'Logs::MetricFilter').flatMap(
    ({ MetricTransformations }) => MetricTransformations[0].Dimensions ?? [],
  );
  expect(dimensions).toEqual([{ Key: 'Outcome', Value: '$.outcome' }]);
  only(plain, 'CloudWatch::Dashboard');
});

test('a catalogue of 200 permissions travels in the asset, not in the variables', () => {
  const permissions = Array.from({ length: 200 }, (_, index) => ({
    name: `long-service-name-${index}:write`,
    description: 'x'.repeat(200),
  }));
  const { template, directory } = synth({ permissions });
  for (const { Environment, Metadata } of resourcesOf(template, 'Lambda::Function')) {
    expect(JSON.stringify(Environment).length).toBeLessThan(1500);
    expect(
      JSON.parse(readFileSync(join(directory, Metadata['aws:asset:path'], 'settings.json'), 'utf8')).permissions,
    ).toEqual(permissions);
  }
});

test('under umask 077, Lambda can still read every file of an asset', () => {
  const before = process.umask(0o077);
  const { template, directory } = synth();
  process.umask(before);
  for (const { Metadata } of resourcesOf(template, 'Lambda::Function')) {
    const asset = join(directory, Metadata['aws:asset:path']);
    const files = readdirSync(asset, { recursive: true })
      .map((name) => statSync(join(asset, name)))
      .filter((each) => each.isFile());
    expect(new Set(files.map(({ mode }) => mode & 0o777))).toEqual(new Set([0o644]));
  }
});

test('the access log group, which has a fixed name, stays in the stack while logging is off', () => {
  const named = (template) => resourcesOf(template, 'Logs::LogGroup').find(({ LogGroupName }) => LogGroupName).id;
  expect(named(full)).toBe(named(plain));
});

test("the invitation holds only characters that Cognito's template takes", () => {
  const { template } = synth({ platformName: 'A\u00a0& B\u200d\u00ad\ue000' });
  const { EmailSubject, EmailMessage } = only(template, 'Cognito::UserPool').AdminCreateUserConfig
    .InviteMessageTemplate;
  expect([EmailSubject, JSON.stringify(EmailMessage)]).toEqual([
    'Your invitation to the A & B console',
    expect.stringContaining('the A &#38; B console'),
  ]);
});

test('an ARN from another construct passes, unless it was built from a name and would match nothing', () => {
  const withProps = (make) => () => synth({}, { extend: (_, stack) => new Tokenwell(stack, 'Second', make(stack)) });
  const provider = ({ secretArn }) => ({
    identityProvider: { ...EVERY_PROP.identityProvider, clientSecretArn: secretArn },
  });
  expect(withProps((stack) => provider(new Secret(stack, 'Own')))).not.toThrow();
  expect(
    withProps((stack) => ({ encryptionKeyArn: stack.formatArn({ service: 'kms', resource: 'key/1' }) })),
  ).not.toThrow();
  expect(withProps((stack) => provider(Secret.fromSecretNameV2(stack, 'Named', 'console')))).toThrow('found by name');
  expect(withProps((stack) => ({ encryptionKeyArn: Alias.fromAliasName(stack, 'Key', 'alias/a').keyArn }))).toThrow(
    'not of an alias',
  );
});

test('cdk.json starts out with the sample catalogue', () => {
  expect(JSON.parse(readFileSync('cdk.json', 'utf8')).context.tokenwell.permissions).toEqual(SAMPLE_CATALOGUE);
});

test.each([
  [{ requestsPerSecond: 0 }, 'requestsPerSecond must be a whole number from 1 to 100'],
  [{ requestsPerSecond: '12' }, 'requestsPerSecond must be a whole number'],
  [{ requestPerSecond: 12 }, 'Did you mean requestsPerSecond?'],
  [{ tokenLifetimeSeconds: 86_400 }, 'from 60 to 3600'],
  [{ resourceServerRequestsPerSecond: 5 }, 'below requestsPerSecond'],
  [{ corsOrigins: ['https://docs.example.com/'] }, 'corsOrigins entry 1 must be an origin'],
  [{ corsOrigins: ['https://*.example.com'] }, 'corsOrigins entry 1 must be an origin'],
  [{ corsOrigins: Array(21).fill('https://docs.example.com') }, 'at most 20'],
  [{ audience: '' }, 'audience must be'],
  [{ permissions: [] }, 'a list of 1 to 250'],
  [{ permissions: ['orders:read'] }, 'entry 1 must be like'],
  [{ permissions: [{ name: 'orders read' }] }, 'entry 1 must be like'],
  [{ permissions: [{ name: 'a' }, { name: 'A' }] }, 'lists A twice'],
  [{ permissions: [{ name: 'a,b' }] }, 'entry 1 must be like'],
  [{ permissions: [{ name: 'a'.repeat(257) }] }, 'entry 1 must be like'],
  [{ migration: { tokenPaths: ['oauth/token'] } }, 'must be a path'],
  [{ migration: { tokenPaths: ['/revoke'] } }, 'own paths'],
  [{ apis: [{ audience: 'a', permissions: ['no:such'] }] }, 'no permission no:such'],
  [{ audience: 'a/', apis: [{ audience: 'a', permissions: ['orders:read'] }] }, 'named twice'],
  [
    { permissions: Array.from({ length: 100 }, (_, index) => ({ name: `${index}`.padEnd(64, 'x') })) },
    '6000 characters',
  ],
  [{ domain: { ...EVERY_PROP.domain, name: 'https://auth.example.com' } }, 'domain name must be a host name'],
  [{ domain: { name: 'auth.example.com' } }, 'domain needs certificateArn'],
  [{ identityProvider: { issuer: 'http://id.example.com', clientId: 'x' } }, 'HTTPS'],
  [{ throwaway: true, deletionProtection: true }, 'throwaway'],
  [{ consoleSignIn: 'links', requireMfa: true }, 'has no use for'],
  [{ branding: { accentColor: '#ffcc00' } }, 'contrast of 1.5 with white'],
  [{ branding: { accentColor: 'red;}' } }, 'must be a colour'],
  [{ branding: { docsUrl: 'javascript:alert(1)' } }, 'docsUrl must be an HTTPS URL'],
  [{ branding: { signInUrl: 'javascript:alert(1)' } }, 'signInUrl must be an HTTPS URL'],
  [{ branding: { logoUrl: 'https://a.example;script-src/x' } }, 'logoUrl must be'],
  [{ trustedIssuers: ['http://127.0.0.1:9'] }, 'for tokenwell dev alone'],
  [{ trustedIssuers: ['https://*.com'] }, 'trustedIssuers entry 1'],
  [{ trustedIssuers: ['https://a*.example.com'] }, 'trustedIssuers entry 1'],
  [{ logRetentionDays: 31 }, 'must be one of'],
])('bad props %# fail the synth, naming the cause', (props, cause) => expect(() => synth(props)).toThrow(cause));
