import type {
  APIGatewayAuthorizerResult,
  APIGatewayRequestAuthorizerEvent,
  APIGatewayRequestAuthorizerEventV2,
  APIGatewaySimpleAuthorizerWithContextResult,
} from 'aws-lambda';
import { toCaller, type Caller } from '../../lib/deployment/caller';
import { ANY_AUDIENCE, type RouteRules } from '../../lib/deployment/routes';
import { describeError } from '../../lib/domain/credentials/redaction';
import type { Expected } from '../../lib/verify/dpop/check-proof';
import { publicUrlMaker } from '../../lib/verify/dpop/urls';
import { methodAndPathOf } from '../../lib/verify/request';
import { createJudge, outcomeOf } from '../shared/judge';
import { joinRestHeaders } from '../shared/rest-events';
import { readHeaders } from '../shared/request';
import { loadPart, millisecondsSince, readSettings, variable, type Runtime } from '../shared/runtime';
import type * as revocations from './revocations';

interface Decision {
  status: number;
  outcome: string;
  clientId?: string;
  /** Present only when the call may go ahead. */
  caller?: Caller;
}

type Event = APIGatewayRequestAuthorizerEvent | APIGatewayRequestAuthorizerEventV2;
type HttpResult = APIGatewaySimpleAuthorizerWithContextResult<Caller | undefined> | { errorMessage: string };

/** The one word that makes API Gateway answer 401. */
const UNAUTHORIZED = 'Unauthorized';

const httpResult = ({ status, caller }: Decision): HttpResult =>
  status === 401 ? { errorMessage: UNAUTHORIZED } : { isAuthorized: status === 200, context: caller };

function restResult({ status, caller }: Decision, methodArn: string): APIGatewayAuthorizerResult {
  if (status === 401) {
    throw new Error(UNAUTHORIZED);
  }
  const Effect = status === 200 ? 'Allow' : 'Deny';
  // The ARN ends in the caller's path and may not pass 512 bytes. The answer is never cached, so a wildcard is safe.
  const Resource = methodArn.length > 400 ? `${methodArn.split('/', 3).join('/')}/*` : methodArn;
  return {
    principalId: caller?.clientId ?? 'refused',
    policyDocument: {
      Version: '2012-10-17',
      Statement: [{ Action: 'execute-api:Invoke', Effect, Resource }],
    },
    context: caller,
  };
}

function expectedFor(event: Event, publicUrl: string): Expected {
  const { method, path } = methodAndPathOf(event);
  return { method, url: publicUrlMaker(publicUrl)(path) };
}

function createDecider(runtime: Runtime): (event: Event) => Promise<Decision> {
  const rules = JSON.parse(variable(runtime, 'routeRules')) as RouteRules;
  const ruleOf = new Map(rules.flatMap((rule) => rule.routes.map((key) => [key, rule])));
  const settings = readSettings(runtime);
  const checkStanding = rules.some((rule) => rule.checkRevocation)
    ? loadPart<typeof revocations>(runtime, 'revocations').createStandingCheck(runtime, settings)
    : undefined;
  const judge = createJudge(runtime, settings, checkStanding);
  const ownDpop = settings.dpop ? { publicUrl: variable(runtime, 'issuer'), required: false } : undefined;

  return async (event) => {
    const isRest = 'methodArn' in event;
    // A REST event names the request's method even when the route's is ANY.
    const routeKeys = isRest ? [`${event.httpMethod} ${event.resource}`, `ANY ${event.resource}`] : [event.routeKey];
    const rule = routeKeys.map((key) => ruleOf.get(key)).find(Boolean);
    if (!rule) {
      return { status: 403, outcome: 'route_unknown' };
    }
    // A REST event's `headers` has only the last of a repeated header.
    const joined = isRest ? joinRestHeaders(event.multiValueHeaders) : {};
    const headers = new Map([...readHeaders(event.headers), ...readHeaders(joined)]);
    // Only the service's own routes take any audience.
    const dpop = rule.audience === ANY_AUDIENCE ? ownDpop : rule.dpop;
    const proofs = dpop && { required: dpop.required, expected: () => expectedFor(event, dpop.publicUrl) };
    const verdict = await judge(rule, { headers, proofs });
    const logged = { outcome: outcomeOf(verdict), clientId: verdict.clientId };
    return verdict.refusal
      ? { ...logged, status: verdict.refusal.status }
      : { ...logged, status: 200, caller: toCaller(verdict.token) };
  };
}

export function createHandler(runtime: Runtime): (event: Event) => Promise<HttpResult | APIGatewayAuthorizerResult> {
  const decide = createDecider(runtime);
  return async (event) => {
    const started = performance.now();
    const line = { event: 'authorize', requestId: event.requestContext.requestId };
    let decision: Decision;
    try {
      decision = await decide(event);
    } catch (error) {
      runtime.log({
        ...line,
        outcome: 'error',
        error: describeError(error),
        durationMs: millisecondsSince(started),
      });
      // API Gateway turns this into a 500. Lambda would print a cause whole, so there is none.
      // eslint-disable-next-line preserve-caught-error
      throw new Error('The token could not be checked.');
    }
    const { outcome, status, clientId } = decision;
    runtime.log({ ...line, outcome, status, clientId, durationMs: millisecondsSince(started) });
    return 'methodArn' in event ? restResult(decision, event.methodArn) : httpResult(decision);
  };
}
