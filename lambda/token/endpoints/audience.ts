import { findByAudience } from '../../../lib/deployment/audiences';
import { adminAudience } from '../../../lib/deployment/routes';
import type { Api } from '../../../lib/deployment/service-settings';
import type { Credential } from '../../../lib/domain/credentials/credential';
import { MANAGEMENT, MANAGEMENT_PERMISSIONS } from '../../../lib/domain/credentials/holders';
import { EndpointError } from '../errors';
import type { Form } from '../request/form';
import type { Service } from '../service';

/** Whom a token is for, and so which permissions it can hold. */
export interface Target {
  aud: string | string[];
  offered: Set<string>;
  /** Whether the audience was chosen, by the request or by the credential's limit to some APIs. */
  isChosen: boolean;
}

const MANAGEMENT_OFFER = new Set<string>(MANAGEMENT_PERMISSIONS);

function noSuchApi(): never {
  const message =
    "resource or audience names no API that these credentials can call. Use the value in the API's documentation.";
  throw new EndpointError('invalid_target', message, { reason: 'invalid_target' });
}

/** An imported client gets only what its old issuer granted it at each API. */
function narrowed(apis: readonly Api[], granted: Credential['apis']): readonly Api[] {
  if (!granted) {
    return apis;
  }
  const grants = Object.entries(granted).map(([audience, permissions]) => ({ audience, permissions }));
  return apis.flatMap(({ audience, permissions }) => {
    const grant = findByAudience(grants, audience);
    return grant ? { audience, permissions: permissions.filter((name) => grant.permissions.includes(name)) } : [];
  });
}

/** RFC 8707 §2. `audience` is Auth0's name for `resource`. */
export function chooseTarget(
  { settings, issuer, audience, catalogue }: Service,
  credential: Credential,
  form: Form,
): Target {
  const isManagement = credential.targetId === MANAGEMENT;
  const main = isManagement
    ? { aud: adminAudience(issuer), offered: MANAGEMENT_OFFER }
    : { aud: audience, offered: catalogue };
  const named = [...form.getAll('resource'), ...form.getAll('audience')].filter(Boolean);
  // Without the `apis` prop, any name means the main API. But a client that is limited to some APIs must name one of
  // them.
  if (settings.apis.length === 0 && credential.apis) {
    const own = Object.keys(credential.apis).map((each) => ({ audience: each }));
    named.forEach((value) => findByAudience(own, value) ?? noSuchApi());
  }
  const asked = settings.apis.length > 0 ? named : [];
  if (asked.length === 0 && !credential.apis) {
    return { ...main, isChosen: false };
  }

  const all = [...(isManagement ? [] : settings.apis), { audience: main.aud, permissions: [...main.offered] }];
  const chosen = (asked.length > 0 ? asked : [main.aud]).map((value) => findByAudience(all, value) ?? noSuchApi());
  const apis = narrowed(chosen, credential.apis);
  if (apis.length < chosen.length) {
    noSuchApi();
  }
  const audiences = [...new Set(apis.map((api) => api.audience))];
  const offered = new Set(apis.flatMap((api) => api.permissions));
  // One token's scope holds at each of its audiences, so a limited client gets only what it has at all of them.
  const isEverywhere = (name: string): boolean =>
    !credential.apis || apis.every((api) => api.permissions.includes(name));
  return {
    aud: audiences.length === 1 ? audiences.join() : audiences,
    offered: new Set([...offered].filter(isEverywhere)),
    isChosen: true,
  };
}
