// The CDK app of the run. TRIAL says which build of the construct it takes, and with what.
const { App, CfnOutput, Stack } = require('aws-cdk-lib');
const { LambdaIntegration, RestApi, EndpointType } = require('aws-cdk-lib/aws-apigateway');
const { HttpApi } = require('aws-cdk-lib/aws-apigatewayv2');
const { HttpLambdaIntegration } = require('aws-cdk-lib/aws-apigatewayv2-integrations');
const { Rule } = require('aws-cdk-lib/aws-events');
const { SqsQueue } = require('aws-cdk-lib/aws-events-targets');
const { Code, Function: LambdaFunction, Runtime } = require('aws-cdk-lib/aws-lambda');
const { LogGroup } = require('aws-cdk-lib/aws-logs');
const { Queue } = require('aws-cdk-lib/aws-sqs');
const { doNothing, fitToEmulator, gatewayDomain, resourcesIn } = require('./gaps.cjs');

const { name, build, props, withApis, onEmulator, fault, references } = JSON.parse(process.env.TRIAL);
const { Tokenwell } = require(`${build}/dist/lib/cdk.cjs`);

/** Each takes something from the construct, to show that the run would notice. */
const FAULTS = {
  route(stack) {
    const route = resourcesIn(stack, 'AWS::ApiGatewayV2::Route').find(({ routeKey }) => routeKey === 'GET /whoami');
    route.node.scope.node.tryRemoveChild(route.node.id);
  },
  variable: (_, { adminFunction }) =>
    adminFunction.node.defaultChild.addPropertyDeletionOverride('Environment.Variables.TOKENWELL_JWKS_URL'),
  'first-key': (stack) => doNothing(resourcesIn(stack, 'Custom::TokenwellFirstKeyRing')[0]),
};

/** A platform's own APIs. Their function answers with what the authorizer told it. */
function addApis(stack, tokenwell) {
  const backend = new LambdaFunction(stack, 'Orders', {
    runtime: Runtime.NODEJS_24_X,
    handler: 'index.handler',
    logGroup: new LogGroup(stack, 'Logs', { removalPolicy: 'destroy' }),
    code: Code.fromInline(`exports.handler = async ({ requestContext: { authorizer } }) =>
      ({ statusCode: 200, body: JSON.stringify(authorizer.lambda ?? authorizer) });`),
  });
  const http = new HttpApi(stack, 'Http');
  const rest = new RestApi(stack, 'Rest', { cloudWatchRole: false, endpointTypes: [EndpointType.REGIONAL] });
  const routes = http.addRoutes({ path: '/orders', integration: new HttpLambdaIntegration('Orders', backend) });
  const method = rest.root.addResource('orders').addMethod('GET', new LambdaIntegration(backend));
  const restDomain = onEmulator ? gatewayDomain() : `${stack.region}.${stack.urlSuffix}`;
  const restUrl = `https://${rest.restApiId}.execute-api.${restDomain}/prod`;
  // An earlier release knows no option dpop.
  const ruleAt = (publicUrl) => ({ permissions: ['orders:read'], ...(props?.dpop && { dpop: { publicUrl } }) });
  tokenwell.protect(routes, ruleAt(http.apiEndpoint));
  tokenwell.protect(method, ruleAt(restUrl));
  new CfnOutput(stack, 'HttpApiId', { value: http.apiId });
  new CfnOutput(stack, 'RestApiId', { value: rest.restApiId });
}

/** A platform's own listener. */
function addQueue(stack) {
  const queue = new Queue(stack, 'Queue');
  const eventPattern = { source: ['tokenwell'], detailType: ['credential.leaked'] };
  new Rule(stack, 'Leaks', { eventPattern, targets: [new SqsQueue(queue)] });
  new CfnOutput(stack, 'QueueUrl', { value: queue.queueUrl });
}

const app = new App({ context: { '@aws-cdk/core:defaultCrossStackReferences': references } });
const service = new Stack(app, name);
const tokenwell = new Tokenwell(service, 'Tokenwell', { ...props, throwaway: true });
if (withApis) {
  const platform = new Stack(app, `${name}Api`);
  addApis(platform, tokenwell);
  addQueue(platform);
}
if (onEmulator) {
  fitToEmulator(service);
}
if (fault) {
  FAULTS[fault](service, tokenwell);
}
