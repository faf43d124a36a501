/** The props for leaks, events and gateways: what they add, and that their roles allow every call and no more. */
import { Stack } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Tokenwell } from '../../lib/stack';
import { CLIENT_SECRET, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { createCredential } from '../../lib/operations/credentials/create';
import { createMerchant } from '../../lib/operations/merchants/create';
import { DAY } from '../../lib/primitives/time';
import { forgetProgress } from '../../lib/store/index/progress';
import { resolveTemplate } from '../support/cloudformation';
import { call, formOf } from '../support/http';
import { isAllowed } from '../support/iam';
import { deploy } from '../support/rehearsal';
import { ACCOUNT, resourcesOf, synth } from '../support/synth';

let synthesized;
beforeAll(() => {
  synthesized = synth({ events: true, leakReports: true, forwardAuth: true, secretPrefix: 'acme' }, { nag: true });
});

test('the open route has a throttle of its own, and late events an alarm', () => {
  const [stage] = resourcesOf(synthesized.template, 'ApiGatewayV2::Stage');
  const route = resourcesOf(synthesized.template, 'ApiGatewayV2::Route').find(
    ({ RouteKey }) => RouteKey === 'POST /leaks',
  );
  expect(stage).toMatchObject({
    RouteSettings: { 'POST /leaks': { ThrottlingRateLimit: 2, ThrottlingBurstLimit: 20 } },
    DependsOn: [route.id],
  });
  const alarm = resourcesOf(synthesized.template, 'CloudWatch::Alarm').find(({ id }) => id.includes('EventsLate'));
  expect(JSON.stringify(alarm.Metrics)).toMatch(/TokenwellPublisherHandlerFunction.*"Errors"/);
});

test('one unfinished report sets off an alarm', () => {
  const { template } = synthesized;
  const filter = resourcesOf(template, 'Logs::MetricFilter').find(({ id }) => id.includes('LeakReports'));
  expect([filter.FilterPattern, filter.LogGroupName.Ref]).toEqual([
    expect.stringContaining('$.outcome = "unfinished"'),
    expect.stringContaining('Leaks'),
  ]);
  const alarm = resourcesOf(template, 'CloudWatch::Alarm').find(({ id }) => id.includes('LeakReportUnfinished'));
  expect([alarm.Threshold, JSON.stringify(alarm.Metrics)]).toEqual([
    1,
    expect.stringContaining(filter.MetricTransformations[0].MetricName),
  ]);
});

test('a run of the events function is never repeated or started late, so that runs do not overlap', () => {
  const once = { MaximumRetryAttempts: 0, MaximumEventAgeInSeconds: 60 };
  expect(resourcesOf(synthesized.template, 'Lambda::EventInvokeConfig')).toMatchObject([
    { ...once, FunctionName: { Ref: expect.stringContaining('Publisher') } },
  ]);
  const rule = resourcesOf(synthesized.template, 'Events::Rule').find(({ id }) => id.includes('Publisher'));
  expect(rule.Targets).toMatchObject([{ RetryPolicy: once }]);
});

test.each([
  [['tokenwell'], true],
  [['tokenwell', 'billing'], false],
  [undefined, false],
])('the events function may publish under the sources %j: %s', async (sources, allowed) => {
  const stack = resolveTemplate(synthesized.template);
  const { Role, Environment } = resourcesOf(stack, 'Lambda::Function').find(({ id }) => id.includes('Publisher'));
  const context = sources && { 'events:source': sources };
  const request = { action: 'events:PutEvents', resource: Environment.Variables.TOKENWELL_EVENT_BUS, context };
  expect(await isAllowed(stack, Role, request)).toBe(allowed);
});

test("a gateway's check, a report and its event go through with the grants that the template gives", async () => {
  const opened = [];
  const stack = await deploy(synthesized.template, synthesized.directory, (each) => (opened.push(each), each));
  try {
    const store = { ...stack.store, publishes: stack.outputs.Events === 'on' };
    await createMerchant(store, 'operator:test', { name: 'Shop', targetId: 'shop' });
    const { clientId, clientSecret: token } = await createCredential(store, 'operator:test', {
      targetId: 'shop',
      name: 'A',
      permissions: 'all',
      expiresIn: DAY,
    });
    await stack.runCustomResource('Create');
    const { Issuer, Audience, TokenUrl } = stack.outputs;
    const granted = await call(TokenUrl, { method: 'POST', body: formOf({ clientId, clientSecret: token }) });
    const headers = { authorization: `Bearer ${granted.body.access_token}` };
    expect((await call(`${Issuer}/forward-auth?audience=${Audience}`, { headers })).status).toBe(200);
    const report = () =>
      call(`${stack.outputs.Issuer}/leaks`, {
        method: 'POST',
        body: JSON.stringify([{ token }, { token: newIdentifier(CLIENT_SECRET) }]),
      });
    expect((await report()).status).toBe(202);
    await forgetProgress(store);
    const { id, Targets, ScheduleExpression } = stack.all('Events::Rule').find((rule) => rule.id.includes('Publisher'));
    await stack.invoker(Targets[0].Arn, 'events', stack.arnOf(id))({});
    const types = ['merchant.created', 'credential.created', 'credential.leaked', 'credential.expiring'];
    expect([ScheduleExpression, stack.events.map((event) => event['detail-type']), stack.denied]).toEqual([
      'rate(1 minute)',
      types,
      [],
    ]);
    // That one is for clearing up after a change that was overtaken.
    expect([...stack.unused].filter((grant) => /Leaks|Publisher|ForwardAuth/.test(grant))).toEqual([
      expect.stringMatching(/Leaks.* dynamodb:DeleteItem/),
    ]);
  } finally {
    await Promise.all(opened.map((each) => each.close()));
  }
});

describe('an eventBus', () => {
  const arnIn = (region) => `arn:aws:events:${region}:${ACCOUNT}:event-bus/own`;
  function build(region, props) {
    const stack = new Stack(undefined, 'Own', { env: { account: ACCOUNT, region: 'us-east-1' } });
    return new Tokenwell(stack, 'Tokenwell', {
      eventBus: EventBus.fromEventBusArn(stack, 'Bus', arnIn(region)),
      ...props,
    });
  }

  test('turns events on, and is the only bus that they may go to', () => {
    const { template } = synth({ eventBusArn: arnIn('us-east-1') });
    const statements = resourcesOf(template, 'IAM::Policy').flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
    expect(statements.filter(({ Action }) => Action === 'events:PutEvents')).toMatchObject([
      { Resource: arnIn('us-east-1') },
    ]);
    expect(statements).toContainEqual({
      Effect: 'Allow',
      Action: 'events:DescribeEventBus',
      Resource: arnIn('us-east-1'),
    });
  });

  test('must be in the same Region, with events not turned off', () => {
    expect(() => build('eu-west-1')).toThrow('the event bus is in Region eu-west-1');
    expect(() => build('us-east-1', { events: false })).toThrow('no use for an eventBus');
  });
});
