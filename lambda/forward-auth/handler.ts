/** `/forward-auth`: the authorizer's judgement, for a gateway that asks over HTTP. */
import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { describeError, redact } from '../../lib/domain/credentials/redaction';
import { Refusal } from '../../lib/primitives/errors';
import type { VerifiedToken } from '../../lib/verify/claims';
import { createStandingCheck } from '../authorizer/revocations';
import { createJudge, outcomeOf } from '../shared/judge';
import { readRequest, type HttpRequest } from '../shared/request';
import { millisecondsSince, readSettings, variable, type LogLine, type Runtime } from '../shared/runtime';
import { forwardedCall } from './forwarded';
import { ruleIn } from './query';

interface Answer {
  status: number;
  headers?: Record<string, string>;
  body: object;
  line: Omit<LogLine, 'event'>;
}

/** All four are always sent, so that a gateway overwrites any that the caller forged. */
const identityHeaders = ({ clientId, targetId, permissions, claims }: VerifiedToken): Record<string, string> => ({
  'x-tokenwell-client-id': clientId,
  'x-tokenwell-target-id': targetId,
  'x-tokenwell-permissions': permissions.join(' '),
  'x-tokenwell-claims': Buffer.from(JSON.stringify(claims)).toString('base64url'),
});

function failure(error: unknown): Answer {
  if (error instanceof Refusal) {
    const body = { code: 'gateway_misconfigured', message: redact(error.message).slice(0, 500) };
    return { status: 400, body, line: { outcome: body.code } };
  }
  const body = { code: 'server_error', message: 'The token could not be checked. Try again.' };
  return { status: 500, body, line: { outcome: 'error', error: describeError(error) } };
}

export function createHandler(
  runtime: Runtime,
): (event: APIGatewayProxyEventV2) => Promise<APIGatewayProxyStructuredResultV2> {
  const settings = readSettings(runtime);
  const judge = createJudge(runtime, settings, createStandingCheck(runtime, settings));

  async function answer({ query, headers }: HttpRequest): Promise<Answer> {
    const proofs = settings.dpop ? { expected: () => forwardedCall(headers) } : undefined;
    const verdict = await judge(ruleIn(query, settings, variable(runtime, 'audience')), { headers, proofs });
    const line = { outcome: outcomeOf(verdict), clientId: verdict.clientId };
    if (verdict.refusal) {
      const { status, headers: challenge, code, message } = verdict.refusal;
      return { status, headers: challenge, body: { code, message }, line };
    }
    return { status: 200, headers: identityHeaders(verdict.token), body: {}, line };
  }

  return async (event) => {
    const started = performance.now();
    const { requestId } = event.requestContext;
    const { status, headers, body, line } = await answer(readRequest(event)).catch(failure);
    runtime.log({ event: 'forward-auth', requestId, ...line, status, durationMs: millisecondsSince(started) });
    return {
      statusCode: status,
      headers: {
        'content-type': 'application/json',
        'cache-control': 'no-store',
        'x-content-type-options': 'nosniff',
        ...headers,
      },
      body: JSON.stringify(body),
    };
  };
}
