// Where the emulator is not AWS. A run on a real account uses nothing in this file.
const { CfnResource, CustomResource } = require('aws-cdk-lib');
const { Code, Function: LambdaFunction, Runtime } = require('aws-cdk-lib/aws-lambda');

/** Smoke checks that must fail there, each with what it must say. */
const FAILING_CHECKS = {
  // AWS's docs give a 401 for an authorizer with no identity source that answers `Unauthorized`.
  'a bad token gets 401': /got 500/,
  'its token now gets 401': /got 500/,
};

/** Those that must fail behind a firewall. The emulator's REST API takes `sourceIp` from the caller's own header. */
const FAILING_REST_CHECKS = { 'X-Forwarded-For does not get past allowed_ips': /got 200/ };

/** What an HTTP API answers there in place of a 401. */
const HTTP_API_REFUSAL = 500;

/** What follows `execute-api` in an API's name there. */
const gatewayDomain = () => `localhost:${process.env.EMULATOR_PORT}`;

const ANY_METRIC = { namespace: 'None', metricName: 'None', statistic: 'Sum', period: 300 };

// The emulator takes the Region from the signature, which it does not check.
const UNLABEL_EMPTY_VERSION = `
  const authorization = 'AWS4-HMAC-SHA256 Credential=local/20260101/' + process.env.AWS_REGION + '/secretsmanager/aws4_request';
  const call = async (action, input) => (await fetch(process.env.AWS_ENDPOINT_URL, {
    method: 'POST', headers: { 'x-amz-target': 'secretsmanager.' + action, authorization }, body: JSON.stringify(input),
  })).json();
  exports.handler = async (event) => {
    const { SecretId } = event.ResourceProperties;
    const { SecretString, VersionId } = await call('GetSecretValue', { SecretId });
    if (SecretString === '') {
      await call('UpdateSecretVersionStage', { SecretId, VersionStage: 'AWSCURRENT', RemoveFromVersionId: VersionId });
    }
    await fetch(event.ResponseURL, { method: 'PUT', body: JSON.stringify({ ...event, Status: 'SUCCESS', PhysicalResourceId: 'done' }) });
  };`;

const resourcesIn = (stack, type) =>
  stack.node.findAll().filter((each) => CfnResource.isCfnResource(each) && each.cfnResourceType === type);

const leaveOut = (resource) => resource.node.scope.node.tryRemoveChild(resource.node.id);

/** For one that others wait for. */
function doNothing(resource) {
  resource.addOverride('Type', 'AWS::CloudFormation::WaitConditionHandle');
  resource.addDeletionOverride('Properties');
}

/** For each type of resource: why the emulator cannot take it as it is, and what the test's app does about that. */
const GAPS = [
  ['AWS::Cognito::ManagedLoginBranding', 'It does not know the type.', leaveOut],
  ['AWS::SecretsManager::RotationSchedule', 'It does not know the type.', leaveOut],
  ['AWS::WAFv2::WebACLAssociation', 'It does not know the type, and has no WAF that would act.', doNothing],
  [
    'AWS::CloudWatch::Alarm',
    'It takes no expression. The dashboard names each alarm, so only the expression goes.',
    (alarm) => alarm.metrics && Object.assign(alarm, { metrics: undefined, ...ANY_METRIC }),
  ],
  [
    'AWS::Cognito::UserPool',
    "Its pool has no ProviderURL, and Cognito's own name is not on loopback.",
    (pool, stack) => {
      const discovery = `${process.env.AWS_ENDPOINT_URL}/${pool.ref}/.well-known/openid-configuration`;
      stack.node.findChild('Tokenwell').consoleFunction.addEnvironment('TOKENWELL_OIDC_ISSUER', discovery);
    },
  ],
  [
    'AWS::SecretsManager::Secret',
    'It gives a secret with no value an empty version, where CloudFormation gives it none.',
    (secret, stack) => {
      const code = Code.fromInline(UNLABEL_EMPTY_VERSION);
      const unlabel = new LambdaFunction(stack, 'Unlabel', {
        code,
        runtime: Runtime.NODEJS_24_X,
        handler: 'index.handler',
      });
      const emptied = new CustomResource(stack, 'Emptied', {
        serviceToken: unlabel.functionArn,
        properties: { SecretId: secret.ref },
      });
      resourcesIn(stack, 'Custom::TokenwellFirstKeyRing')[0].node.addDependency(emptied);
    },
  ],
];

function fitToEmulator(stack) {
  for (const [type, , mend] of GAPS) {
    resourcesIn(stack, type).forEach((resource) => mend(resource, stack));
  }
}

module.exports = {
  doNothing,
  fitToEmulator,
  gatewayDomain,
  resourcesIn,
  FAILING_CHECKS,
  FAILING_REST_CHECKS,
  HTTP_API_REFUSAL,
};
