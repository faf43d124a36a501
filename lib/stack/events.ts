import { Duration, Stack } from 'aws-cdk-lib';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { Construct } from 'constructs';
import { EVENT_SOURCE } from '../deployment/event-source';
import { BundledFunction } from './bundled-function';
import type { ResolvedProps } from './resolved-props';
import type { Storage } from './storage';

/** The function that publishes events each minute. It writes only to the index. */
export class Events extends Construct {
  readonly bundled: BundledFunction;

  constructor(scope: Construct, id: string, issuer: string, storage: Storage, options: ResolvedProps) {
    super(scope, id);
    const eventBus =
      options.eventBusArn ??
      Stack.of(this).formatArn({ service: 'events', resource: 'event-bus', resourceName: 'default' });
    const variables = { table: storage.table.tableName, issuer, eventBus };
    this.bundled = new BundledFunction(this, 'Handler', { name: 'events', options, variables, timeoutSeconds: 58 });
    storage.grant(this.bundled, {
      GetItem: ['client', 'merchant', 'audit', 'index'],
      BatchGetItem: ['client', 'merchant'],
      Query: ['merchants', 'audit', 'index'],
      PutItem: ['index'],
      UpdateItem: ['index'],
      DeleteItem: ['index'],
    });
    this.bundled.allow(['events:PutEvents'], eventBus, {
      'ForAllValues:StringEquals': { 'events:source': EVENT_SOURCE },
      // ForAllValues alone passes a request that has no source.
      Null: { 'events:source': 'false' },
    });
    if (options.eventBusArn) {
      this.bundled.allow(['events:DescribeEventBus'], eventBus);
    }
    // The next minute's run is the retry. Any other would overlap it, and publish events twice.
    const noRetries = { retryAttempts: 0, maxEventAge: Duration.minutes(1) };
    this.bundled.function.configureAsyncInvoke(noRetries);
    new Rule(this, 'EachMinute', {
      description: "Has Tokenwell's events published",
      schedule: Schedule.rate(Duration.minutes(1)),
      targets: [new LambdaFunction(this.bundled.function, noRetries)],
    });
  }
}
