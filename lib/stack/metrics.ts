import { Duration, Names } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { MathExpression, Metric, type IMetric } from 'aws-cdk-lib/aws-cloudwatch';
import type { Table } from 'aws-cdk-lib/aws-dynamodb';
import { FilterPattern, MetricFilter, type IFilterPattern } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import type { FunctionName } from '../deployment/functions';
import type { BundledFunction } from './bundled-function';

type StandingFunction = Exclude<FunctionName, 'leaks' | 'events' | 'forward-auth'>;

export interface Watched {
  api: HttpApi | RestApi;
  table: Table;
  functions: Record<StandingFunction, BundledFunction> & Partial<Record<FunctionName, BundledFunction>>;
}

export type Metrics = Record<
  | 'requests'
  | 'serverErrors'
  | 'latency'
  | 'outcomes'
  | 'lambdaThrottles'
  | 'tableThrottles'
  | 'failedAuthentications'
  | 'keyRingUnreadable'
  | 'managementErrors'
  | 'rotationErrors'
  | 'keyAgeDays',
  IMetric
>;

const FAILED_AUTHENTICATION = ['wrong_secret', 'bad_assertion', 'unknown_client', 'denied'];

export const sum = (label: string, prefix: string, metrics: IMetric[]): IMetric => {
  const usingMetrics = Object.fromEntries(metrics.map((metric, index) => [`${prefix}${index}`, metric]));
  return new MathExpression({
    label,
    usingMetrics,
    expression: `SUM([${Object.keys(usingMetrics).join(',')}])`,
  });
};

const outcomeIs = (...outcomes: string[]): IFilterPattern =>
  FilterPattern.any(...outcomes.map((outcome) => FilterPattern.stringValue('$.outcome', '=', outcome)));

const namespaceOf = (scope: Construct): string => `Tokenwell/${Names.uniqueResourceName(scope, { maxLength: 100 })}`;

/** How many of a function's log lines have that outcome. */
export const countOutcome = (
  scope: Construct,
  id: string,
  { logGroup }: BundledFunction,
  metricName: string,
  outcome: string,
): IMetric =>
  new MetricFilter(scope, id, {
    logGroup,
    metricNamespace: namespaceOf(scope),
    metricName,
    filterPattern: outcomeIs(outcome),
  }).metric({ statistic: 'Sum' });

/** Our own metrics are filters over the log lines, so they cost a request no time and no bytes. */
export function createMetrics(scope: Construct, { api, table, functions }: Watched): Metrics {
  const metricNamespace = namespaceOf(scope);
  const fromLogs = (
    metricName: string,
    source: StandingFunction,
    filterPattern: IFilterPattern,
    extra: object = {},
  ): Metric =>
    new MetricFilter(scope, `${metricName}Filter`, {
      logGroup: functions[source].logGroup,
      metricNamespace,
      metricName,
      filterPattern,
      ...extra,
    }).metric({
      statistic: 'Sum',
    });
  const tableEvents = (metricName: string): Metric => table.metric(metricName, { statistic: 'Sum' });

  fromLogs('Requests', 'token', FilterPattern.numberValue('$.status', '>', 0), {
    dimensions: { Outcome: '$.outcome' },
  });
  const keyAge = fromLogs('KeyAgeDays', 'key-rotation', FilterPattern.numberValue('$.keyAgeDays', '>=', 0), {
    metricValue: '$.keyAgeDays',
  });
  return {
    requests: api.metricCount({ statistic: 'Sum' }),
    serverErrors: api.metricServerError({ statistic: 'Sum' }),
    latency: api.metricLatency({ statistic: 'p95' }),
    outcomes: new MathExpression({
      label: '',
      expression: `SEARCH('{"${metricNamespace}",Outcome}', 'Sum', 300)`,
    }),
    lambdaThrottles: sum(
      'Lambda throttles',
      'function',
      Object.values(functions).map((each) => each.function.metricThrottles()),
    ),
    tableThrottles: sum('DynamoDB throttles', 'table', ['ReadThrottleEvents', 'WriteThrottleEvents'].map(tableEvents)),
    failedAuthentications: fromLogs('FailedAuthentications', 'token', outcomeIs(...FAILED_AUTHENTICATION)),
    keyRingUnreadable: fromLogs('KeyRingUnreadable', 'token', outcomeIs('key_ring_unreadable')),
    managementErrors: fromLogs('ManagementErrors', 'admin', outcomeIs('error')),
    rotationErrors: functions['key-rotation'].function.metricErrors(),
    keyAgeDays: keyAge.with({ statistic: 'Maximum', period: Duration.hours(2) }),
  };
}
