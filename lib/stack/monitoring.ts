import { AlarmStatusWidget, Dashboard, GraphWidget, type IMetric } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import { addAlarms, addAlarmTopic, type AlarmRow } from './alarm-topic';
import type { BundledFunction } from './bundled-function';
import { countOutcome, createMetrics, sum, type Metrics, type Watched } from './metrics';
import type { ResolvedProps } from './resolved-props';

const alarmRows = (metrics: Metrics, { keyRotationDays }: ResolvedProps): AlarmRow[] => [
  ['ServerErrors', metrics.serverErrors, 5, 1, 'Five or more 5xx answers in five minutes.'],
  ['Latency', metrics.latency, 1500, 3, 'One request in twenty has taken 1.5 seconds or more, for 15 minutes.'],
  ['LambdaThrottles', metrics.lambdaThrottles, 1, 1, 'Lambda refused an invocation. Raise its concurrency quota.'],
  ['TableThrottles', metrics.tableThrottles, 1, 1, 'DynamoDB throttled a request.'],
  [
    'FailedAuthentications',
    metrics.failedAuthentications,
    300,
    1,
    '300 or more failed authentications in five minutes.',
  ],
  [
    'KeyRingUnreadable',
    metrics.keyRingUnreadable,
    1,
    1,
    'The token function cannot read its keys, and stops within 30 minutes.',
  ],
  ['ManagementErrors', metrics.managementErrors, 1, 1, 'A call to the management API failed with a 500.'],
  ['KeyRotationFailed', metrics.rotationErrors, 1, 1, 'The key function failed.'],
  ['KeyRotationOverdue', metrics.keyAgeDays, keyRotationDays + 2, 1, 'The signing key is two days past its rotation.'],
];

/** The function fails whenever it leaves an event that was due, and it runs each minute. */
function eventAlarmRows({ functions: { events } }: Watched): AlarmRow[] {
  const failures =
    events && sum('Failed runs', 'run', [events.function.metricErrors(), events.function.metricThrottles()]);
  return failures ? [['EventsLate', failures, 3, 1, 'Three runs in five minutes could not publish every event.']] : [];
}

function kmsAlarmRows(scope: Construct, { functions }: Watched, { signingKeys }: ResolvedProps): AlarmRow[] {
  if (signingKeys !== 'kms') {
    return [];
  }
  const failures = countOutcome(scope, 'SigningFilter', functions.token, 'SigningFailures', 'signing_failed');
  return [['SigningFailed', failures, 1, 1, 'KMS failed or throttled a signature, so a client got no token.']];
}

/** A run that times out writes no line, so Lambda's own errors count too. */
function leakAlarmRows(scope: Construct, { functions: { leaks } }: Watched): AlarmRow[] {
  if (!leaks) {
    return [];
  }
  const logged = countOutcome(scope, 'LeakReportsFilter', leaks, 'UnfinishedLeakReports', 'unfinished');
  const unfinished = sum('Unfinished reports', 'report', [logged, leaks.function.metricErrors()]);
  return [['LeakReportUnfinished', unfinished, 1, 1, 'A reported secret could not be judged, and may still work.']];
}

export class Monitoring extends Construct {
  readonly topic: ITopic;
  readonly dashboard: Dashboard;

  constructor(scope: Construct, id: string, watched: Watched, options: ResolvedProps) {
    super(scope, id);
    this.topic = addAlarmTopic(this, options);
    const metrics = createMetrics(this, watched);
    const alarms = addAlarms(this, this.topic, [
      ...alarmRows(metrics, options),
      ...eventAlarmRows(watched),
      ...kmsAlarmRows(this, watched, options),
      ...leakAlarmRows(this, watched),
    ]);

    const graph = (title: string, ...left: IMetric[]): GraphWidget => new GraphWidget({ title, left, width: 8 });
    this.dashboard = new Dashboard(this, 'Dashboard', {
      widgets: [
        [new AlarmStatusWidget({ alarms, width: 24 })],
        [
          graph('Requests by outcome', metrics.outcomes),
          graph('Requests and 5xx', metrics.requests, metrics.serverErrors),
          graph('Latency, p95', metrics.latency),
        ],
        [
          graph('Failed authentications', metrics.failedAuthentications),
          graph('Throttles', metrics.lambdaThrottles, metrics.tableThrottles),
          graph('Age of the signing key in days', metrics.keyAgeDays),
        ],
      ],
    });
  }
}

/** For an authorizer that `protect()` adds. Its failures show in no alarm of the service's own API. */
export function watchAuthorizer(scope: Construct, authorizer: BundledFunction, topic: ITopic): void {
  // Not Lambda's Errors: to refuse a token on a REST API, an authorizer has to throw.
  const failures = countOutcome(scope, 'FailuresFilter', authorizer, 'AuthorizerFailures', 'error');
  addAlarms(scope, topic, [
    ['Failures', failures, 5, 1, 'An authorizer failed five calls in five minutes.'],
    ['Throttles', authorizer.function.metricThrottles(), 1, 1, 'Lambda refused to invoke an authorizer.'],
  ]);
}
