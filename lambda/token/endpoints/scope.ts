import type { Credential } from '../../../lib/domain/credentials/credential';
import { PLATFORM } from '../../../lib/domain/credentials/holders';
import { findPermission } from '../../../lib/domain/credentials/permissions';
import { planAllows, type NamedPlan } from '../../../lib/domain/plans/plan';
import type { HttpRequest } from '../../shared/request';
import { EndpointError } from '../errors';
import { QUERY_HINT, type Form } from '../request/form';
import { isQuoted } from '../request/hints';
import type { Target } from './audience';

/** `scope`, and the ways in which people and libraries misspell it: `scopes`, `Scope`, `scope[]`, `scope[0]`. */
const LIKE_SCOPE = /^scopes?(\[\w*\]|\.\d+)?$/i;

/** Ignoring a look-alike would grant more than the client meant to ask for. */
function askedScope(parameters: URLSearchParams): string {
  const exact = parameters.get('scope');
  if (exact) {
    return exact;
  }
  const alike = [...parameters].filter(([name]) => LIKE_SCOPE.test(name));
  return alike
    .map(([, value]) => value)
    .join(' ')
    .trim();
}

/** Where a credential gets more permissions. */
const placeToWiden = ({ appId }: Credential): string =>
  appId === undefined ? 'in the console' : "by the merchant's consent at /authorize";

function whyNotHeld(name: string, credential: Credential, { offered: catalogue, isChosen }: Target): string {
  if (name.includes(',')) {
    return 'scope has a comma. Separate permissions with spaces.';
  }
  if (isQuoted(name)) {
    return 'scope is wrapped in quotes. Remove them.';
  }
  if (catalogue.has(name)) {
    return `These credentials do not hold ${name}. Leave it out of scope, or add it to them ${placeToWiden(credential)}.`;
  }
  const spelling = findPermission(name, [...catalogue]);
  if (spelling) {
    return `${spelling === name.toLowerCase() ? 'That permission is in lower case' : 'Letter case counts'}. Ask for ${spelling}.`;
  }
  // Only what looks like a permission is repeated: anything else may be a secret in the wrong field.
  const shown = /^[a-z_-]{1,24}:[a-z_-]{1,12}$/.test(name) ? name : 'a value';
  return `scope has ${shown}, which is not a permission${isChosen ? ' of that API' : ''}. Use the names in your credentials file.`;
}

/** RFC 6749 §3.3. A permission that has left the catalogue is no longer held. */
export function grantScope(
  credential: Credential,
  plan: NamedPlan | undefined,
  target: Target,
  form: Form,
  request: HttpRequest,
): string {
  if (credential.targetId === PLATFORM) {
    throw new EndpointError('denied', 'Resource-server credentials get no token. They only call /introspect.', {
      reason: 'no_permission',
    });
  }
  if (credential.app) {
    const message = form.get('installation_id')
      ? 'The platform has turned partner apps off, so no app gets a token.'
      : 'An app gets no token of its own. Send installation_id, or the code from /authorize.';
    throw new EndpointError('unknown_installation', message, { reason: 'no_permission' });
  }
  const granted = credential.permissions.filter((name) => target.offered.has(name));
  const held = granted.filter((name) => planAllows(plan, name));
  if (plan && held.length === 0 && granted.length > 0) {
    throw new EndpointError(
      target.isChosen ? 'invalid_scope' : 'denied',
      `The plan ${plan.name} includes none of the permissions that these credentials hold for this API. Give them one that it includes, or ask the platform for another plan.`,
      { reason: 'no_permission' },
    );
  }
  if (held.length === 0 && target.isChosen) {
    throw new EndpointError(
      'invalid_scope',
      `These credentials hold no permission of that API. Give them one ${placeToWiden(credential)}.`,
    );
  }
  if (held.length === 0) {
    throw new EndpointError(
      'denied',
      `These credentials hold no permission that the API offers. Give them some ${placeToWiden(credential)}.`,
      { reason: 'no_permission' },
    );
  }
  const asked = askedScope(form);
  if (!asked && request.query && askedScope(new URLSearchParams(request.query))) {
    throw new EndpointError('invalid_scope', `scope is in the URL. ${QUERY_HINT}`);
  }
  if (!asked) {
    return held.join(' ');
  }
  const names = [...new Set(asked.split(/\s+/))];
  const refused = names.find((name) => !held.includes(name));
  if (refused !== undefined && plan && target.offered.has(refused) && !planAllows(plan, refused)) {
    const cure = 'Leave it out of scope, or ask the platform for another plan.';
    throw new EndpointError('invalid_scope', `The plan ${plan.name} does not include ${refused}. ${cure}`);
  }
  if (refused !== undefined) {
    throw new EndpointError('invalid_scope', whyNotHeld(refused, credential, target));
  }
  return names.join(' ');
}
