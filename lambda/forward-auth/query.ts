/** The query is the gateway's settings, so a slip in it must never let a call through. */
import { toRule } from '../../lib/deployment/protect-options';
import type { Settings } from '../../lib/deployment/service-settings';
import { Refusal } from '../../lib/primitives/errors';
import type { Rule } from '../shared/judge';

const PARAMETERS = ['audience', 'permission', 'target'];
const MAX_QUERY_LENGTH = 8 * 1024;

function problemOf(parameters: URLSearchParams): string | undefined {
  if ([...parameters.keys()].some((name) => !PARAMETERS.includes(name))) {
    return `takes only ${PARAMETERS.join(', ')}. Check their spelling, and that the caller's own query is not passed on`;
  }
  const repeated = ['audience', 'target'].find((name) => parameters.getAll(name).length > 1);
  if (repeated) {
    return `has ${repeated} twice`;
  }
  if (!parameters.get('audience')) {
    return 'needs audience';
  }
  return parameters.getAll('permission').some((name) => !/[^\s,]/.test(name)) ? 'has an empty permission' : undefined;
}

export function ruleIn(query: string, settings: Settings, mainAudience: string): Rule {
  const parameters = new URLSearchParams(query);
  const problem = query.length > MAX_QUERY_LENGTH ? 'is over 8 KiB' : problemOf(parameters);
  if (problem) {
    throw new Refusal('invalid', `The query ${problem}.`);
  }
  const options = { audience: parameters.get('audience') ?? '', permissions: parameters.getAll('permission') };
  const targetId = parameters.get('target');
  return { ...toRule(options, settings, mainAudience, "The query's"), ...(targetId !== null && { targetId }) };
}
