import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { operator } from '../../lib/domain/audit/actors';
import { describeError } from '../../lib/domain/credentials/redaction';
import { reportLeaks, UnfinishedReport } from '../../lib/operations/credentials/leaks';
import { fillIndex } from '../../lib/operations/fill-index';
import { NotReady, Refusal } from '../../lib/primitives/errors';
import { openPlatform, requestPatience } from '../shared/platform';
import { readRequest } from '../shared/request';
import { millisecondsSince, readSettings, type LogLine, type Runtime } from '../shared/runtime';
import { MAX_BODY_MIB, readReport } from './report';

type Answer = [status: number, body: object];

const REPORTER = operator('leak-report');

function toAnswer(error: unknown, line: LogLine): Answer {
  if (error instanceof Refusal && error.kind === 'invalid') {
    return [400, { message: error.message, type: 'ValidationError' }];
  }
  line.error = describeError(error);
  if (error instanceof UnfinishedReport && error.needsTime) {
    return [503, { message: 'There was no time to judge every secret. Send it again.', type: 'NotReadyError' }];
  }
  return [500, { message: 'Not every secret could be judged. Send it again.', type: 'InternalServerError' }];
}

/** An event with no request is the schedule's. */
export function createHandler(
  runtime: Runtime,
): (event: APIGatewayProxyEventV2 | object) => Promise<APIGatewayProxyStructuredResultV2 | undefined> {
  const store = openPlatform(runtime, readSettings(runtime));

  async function takeReport(body: Buffer, line: LogLine): Promise<Answer> {
    if (body.length > MAX_BODY_MIB * 1024 * 1024) {
      line.error = `A report of ${body.length} bytes was too large to read.`;
      return [
        413,
        { message: `The body is over ${MAX_BODY_MIB} MiB. Send it in parts.`, type: 'ContentTooLargeError' },
      ];
    }
    const { leaks, fault } = readReport(body);
    // Each try starts at another place, so that sending a long report again reaches the rest of it.
    const start = store.now() % Math.max(leaks.length, 1);
    const inTurn = [...leaks.slice(start), ...leaks.slice(0, start)];
    const { found } = await reportLeaks(store, REPORTER, inTurn, requestPatience(store));
    line.count = found.filter(({ ended }) => ended).length;
    if (fault) {
      throw fault;
    }
    // The reporter learns nothing of what was found.
    return [202, []];
  }

  async function fillAhead(): Promise<undefined> {
    await fillIndex(store, requestPatience(store)).catch((error: unknown) => {
      if (!(error instanceof NotReady)) {
        runtime.log({ event: 'fill index', outcome: 'error', error: describeError(error) });
      }
    });
    return undefined;
  }

  return async (event) => {
    if (!('requestContext' in event)) {
      return fillAhead();
    }
    const started = performance.now();
    const { requestId } = event.requestContext;
    const line: LogLine = { event: 'report leaks', outcome: 'ok', requestId };
    const [status, body] = await takeReport(readRequest(event).body, line).catch((error) => toAnswer(error, line));
    if (status >= 400) {
      // A scanner may not ask twice, so an alarm counts the reports that may have left a secret working.
      line.outcome = line.error ? 'unfinished' : 'refused';
    }
    runtime.log({ ...line, status, durationMs: millisecondsSince(started) });
    return {
      statusCode: status,
      headers: {
        'content-type': 'application/json',
        'cache-control': 'no-store',
        'x-content-type-options': 'nosniff',
        'x-request-id': requestId,
        ...(status === 503 && { 'retry-after': '1' }),
      },
      body: JSON.stringify(body),
    };
  };
}
