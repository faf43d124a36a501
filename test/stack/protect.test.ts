import { Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { MockIntegration, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi, HttpMethod } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpUrlIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { ACCOUNT, EVERY_PROP, resourcesOf, synth } from '../support/synth';

const routes = (api, path, ...methods) =>
  api.addRoutes({ path, methods, integration: new HttpUrlIntegration('Backend', 'https://backend.example.com') });
const rulesIn = (template) =>
  resourcesOf(template, 'Lambda::Function').map(({ Environment }) =>
    JSON.parse(Environment.Variables.TOKENWELL_ROUTE_RULES),
  );

/** The template of a second stack, which is where a platform's API usually lives. */
const apiStack = (build) =>
  synth({}, { extend: (tokenwell, _, app) => build(tokenwell, new Stack(app, 'Api')) }).assembly.getStackByName('Api')
    .template;

test('routes of an HTTP API share one uncached authorizer, each with its own rule', () => {
  const template = apiStack((tokenwell, stack) => {
    const api = new HttpApi(stack, 'Api');
    tokenwell.protect(routes(api, '/orders/{id}', HttpMethod.GET, HttpMethod.HEAD), { permissions: ['orders:read'] });
    tokenwell.protect(routes(api, '/orders/{id}', HttpMethod.PUT), {
      permissions: ['orders:write'],
      revocationDelaySeconds: 5,
    });
  });
  const [authorizer, ...more] = resourcesOf(template, 'ApiGatewayV2::Authorizer');
  expect([authorizer.AuthorizerResultTtlInSeconds, authorizer.IdentitySource, more]).toEqual([0, [], []]);
  expect(resourcesOf(template, 'ApiGatewayV2::Route')).toMatchObject(
    Array(3).fill({ AuthorizationType: 'CUSTOM', AuthorizerId: { Ref: authorizer.id } }),
  );
  expect(rulesIn(template)).toEqual([
    [
      { permissions: ['orders:read'], checkRevocation: true, routes: ['GET /orders/{id}', 'HEAD /orders/{id}'] },
      { permissions: ['orders:write'], checkRevocation: true, delaySeconds: 5, routes: ['PUT /orders/{id}'] },
    ],
  ]);
  expect(JSON.stringify(template)).toContain('dynamodb:BatchGetItem');
});

test('a REST method is protected and redeployed, and without revocation checks the table is out of reach', () => {
  const build = (protect) =>
    apiStack((tokenwell, stack) => {
      const method = new RestApi(stack, 'Api').root.addResource('orders').addMethod('ANY', new MockIntegration());
      if (protect) {
        tokenwell.protect(method, { permissions: ['orders:read'], checkRevocation: false });
      }
    });
  const [open, guarded] = [build(false), build(true)];
  const [authorizer] = resourcesOf(guarded, 'ApiGateway::Authorizer');
  expect(authorizer.Properties).toMatchObject({ Type: 'REQUEST', AuthorizerResultTtlInSeconds: 0 });
  expect(resourcesOf(guarded, 'ApiGateway::Method')).toMatchObject([
    { AuthorizationType: 'CUSTOM', AuthorizerId: { Ref: authorizer.id } },
  ]);
  expect(rulesIn(guarded)[0][0].routes).toEqual(['ANY /orders']);
  expect(resourcesOf(guarded, 'ApiGateway::Deployment')[0].id).not.toBe(
    resourcesOf(open, 'ApiGateway::Deployment')[0].id,
  );
  expect(JSON.stringify(guarded)).not.toContain('dynamodb:');
});

test("rules that would pass Lambda's 4 KB go to a second authorizer", () => {
  const template = apiStack((tokenwell, stack) => {
    const api = new HttpApi(stack, 'Api');
    for (let index = 0; index < 60; index++) {
      tokenwell.protect(routes(api, `/${'long'.repeat(15)}/${index}`, HttpMethod.GET));
    }
  });
  expect(rulesIn(template).map((rules) => JSON.stringify(rules).length <= 2800)).toEqual([true, true]);
  expect(rulesIn(template).flatMap(([rule]) => rule.routes)).toHaveLength(60);
});

test.each([
  [{ permissions: ['order:read'] }, 'Did you mean orders:read?'],
  [{ permission: ['orders:read'] }, 'Did you mean permissions?'],
  [{ revocationDelaySeconds: 901 }, 'from 0 to 900'],
  [{ revocationDelaySeconds: 5, checkRevocation: false }, 'has no use'],
  [{ permissions: undefined }, 'permissions is undefined'],
  [{}, 'GET /orders already has an authorizer'],
])('protecting twice with %j fails the synth', (options, cause) => {
  const extend = (tokenwell) => {
    const added = routes(tokenwell.api, '/orders', HttpMethod.GET);
    for (let times = 0; times < 2; times++) {
      tokenwell.protect(added, options);
    }
  };
  expect(() => synth({}, { extend })).toThrow(cause);
});

test('restApi.methods leaves CORS preflights open, and nothing else', () => {
  const template = apiStack((tokenwell, stack) => {
    const api = new RestApi(stack, 'Api', { defaultCorsPreflightOptions: { allowOrigins: ['https://shop.example'] } });
    api.root.addResource('orders').addMethod('GET', new MockIntegration());
    tokenwell.protect(api.methods);
  });
  const methods = resourcesOf(template, 'ApiGateway::Method').map(
    (each) => `${each.HttpMethod} ${each.AuthorizationType}`,
  );
  expect(methods.sort()).toEqual(['GET CUSTOM', 'OPTIONS NONE', 'OPTIONS NONE']);
});

test.each([
  ['no routes', () => [], 'no route to guard'],
  ['an HTTP API', (stack) => new HttpApi(stack, 'Api'), 'not a whole API'],
  ['a REST API', (stack) => new RestApi(stack, 'Api'), 'not a whole API'],
  ['undefined', () => undefined, 'takes routes or methods'],
])('protecting %s fails the synth', (_, make, cause) => {
  expect(() => apiStack((tokenwell, stack) => tokenwell.protect(make(stack)))).toThrow(cause);
});

describe('a route in another environment', () => {
  function protectIn(env) {
    const extend = (tokenwell, _, app) => {
      const api = new HttpApi(new Stack(app, 'Api', { env, crossRegionReferences: true }), 'Api');
      tokenwell.protect(routes(api, '/orders', HttpMethod.GET));
    };
    const { assembly } = synth(
      { encryptionKeyArn: EVERY_PROP.encryptionKeyArn },
      { extend, env: { account: ACCOUNT, region: 'us-east-1' } },
    );
    return JSON.stringify(assembly.getStackByName('Api').template);
  }

  test("reads the table in the service's Region", () => {
    const template = protectIn({ account: ACCOUNT, region: 'eu-west-1' });
    expect(template).toContain('"TOKENWELL_TABLE_REGION":"us-east-1"');
    expect(template).toContain('"kms:ViaService":"dynamodb.us-east-1.amazonaws.com"');
  });

  test('is refused in another account', () => {
    expect(() => protectIn({ account: '222222222222', region: 'us-east-1' })).toThrow("in the service's account");
  });
});

test('a route can be for one of apis, with the permissions that it offers in any letter case', () => {
  const props = {
    permissions: [{ name: 'read:Orders' }, { name: 'other' }],
    apis: [{ audience: 'urn:orders', permissions: ['read:orders'] }],
  };
  const protectWith = (options) =>
    synth(props, {
      extend: (tokenwell) => tokenwell.protect(routes(tokenwell.api, '/orders', HttpMethod.GET), options),
    });
  expect(JSON.stringify(protectWith({ audience: 'urn:orders', permissions: ['READ:ORDERS'] }).template)).toContain(
    JSON.stringify(
      JSON.stringify({ permissions: ['read:Orders'], checkRevocation: true, audience: 'urn:orders' }),
    ).slice(1, -2),
  );
  expect(() => protectWith({ audience: 'urn:other' })).toThrow('not in apis');
  expect(() => protectWith({ audience: undefined })).toThrow('audience is undefined');
  expect(() => protectWith({ audience: 'urn:orders', permissions: ['other'] })).toThrow('no permission other');
});

describe.each([
  ['strong references', {}, undefined],
  ['weak references', { '@aws-cdk/core:defaultCrossStackReferences': 'weak' }, undefined],
  ['another Region', {}, 'eu-west-1'],
])('a second stack with %s', (_, context, region = 'us-east-1') => {
  function secondStack(props) {
    const extend = (tokenwell, _, app) => {
      const stack = new Stack(app, 'Api', { env: { account: ACCOUNT, region }, crossRegionReferences: true });
      tokenwell.protect(routes(new HttpApi(stack, 'Api'), '/orders', HttpMethod.GET));
    };
    const env = { account: ACCOUNT, region: 'us-east-1' };
    return synth(props, { extend, env, context }).assembly.getStackByName('Api').template;
  }

  test("takes its keys from the issuer, is not changed by the firewall, and keeps the endpoint's export", () => {
    const { domain } = EVERY_PROP;
    const open = secondStack({ domain });
    expect(secondStack({ domain, firewall: true })).toEqual(open);
    expect(JSON.stringify(open)).toContain('"TOKENWELL_JWKS_URL":"https://auth.example.com/.well-known/jwks.json"');
    expect(JSON.stringify(open)).toMatch(/FnGetAttTokenwellGatewayApi\w+ApiEndpoint/);
  });
});

describe("dpop's publicUrl, taken from the API itself", () => {
  function restApiWith(urlOf) {
    return apiStack((tokenwell, stack) => {
      const api = new RestApi(stack, 'Api');
      const method = api.root.addMethod('GET', new MockIntegration());
      tokenwell.protect(method, { dpop: { publicUrl: urlOf(api, stack) } });
    });
  }
  /** It throws if the template has a cycle. */
  const deployableRules = (template) =>
    JSON.stringify(
      resourcesOf(Template.fromJSON(template).toJSON(), 'Lambda::Function')[0].Environment.Variables
        .TOKENWELL_ROUTE_RULES,
    );

  test('makes no cycle as httpApi.apiEndpoint', () => {
    const template = apiStack((tokenwell, stack) => {
      const api = new HttpApi(stack, 'Api');
      tokenwell.protect(routes(api, '/orders', HttpMethod.GET), { dpop: { publicUrl: api.apiEndpoint } });
    });
    expect(deployableRules(template)).toMatch(/publicUrl.*"Fn::GetAtt":\["Api\w+","ApiEndpoint"\]/);
  });

  test('makes no cycle when built from restApiId', () => {
    const template = restApiWith(
      ({ restApiId }, { region, urlSuffix }) => `https://${restApiId}.execute-api.${region}.${urlSuffix}/prod`,
    );
    expect(deployableRules(template)).toMatch(/publicUrl.*"Ref":"Api\w+".*execute-api/);
  });

  test('makes a cycle as restApi.url, which names the stage', () =>
    expect(() => deployableRules(restApiWith(({ url }) => url))).toThrow(/dependency cycle|circular dependency/i));
});
