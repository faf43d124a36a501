import { PLANS_PARAMETER, plansDigest } from '../../../lib/deployment/plans-digest';
import { PATHS } from '../../../lib/deployment/routes';
import { ASSERTION_ALGORITHMS } from '../../../lib/domain/credentials/credential';
import { PROOF_ALGORITHMS } from '../../../lib/domain/tokens/dpop';
import { ALGORITHMS, CODE_GRANT_TYPE, GRANT_TYPE } from '../../../lib/domain/tokens/protocol';
import type { Settings } from '../../../lib/deployment/service-settings';
import { namesOf, retiredIn } from '../../../lib/domain/credentials/permissions';

/** RFC 8414 §2, with what OpenID Connect Discovery §3 requires beside it. */
export function metadata({ issuer, settings }: { issuer: string; settings: Settings }, query = ''): object {
  const methods = ['client_secret_post', 'client_secret_basic', 'private_key_jwt'];
  const retired = retiredIn(settings.permissions);
  const showsPlans = new URLSearchParams(query).get(PLANS_PARAMETER) === plansDigest(settings);
  return {
    issuer,
    authorization_endpoint: issuer + PATHS.authorize,
    token_endpoint: issuer + PATHS.token,
    jwks_uri: issuer + PATHS.jwks,
    introspection_endpoint: issuer + PATHS.introspect,
    revocation_endpoint: issuer + PATHS.revoke,
    grant_types_supported: [GRANT_TYPE],
    // Parsers refuse an empty list. `none` is the registered type that issues nothing.
    response_types_supported: ['none'],
    // RFC 8414 §2 and RFC 9207 §3.
    ...(settings.partnerApps && {
      grant_types_supported: [GRANT_TYPE, CODE_GRANT_TYPE],
      response_types_supported: ['code'],
      response_modes_supported: ['query'],
      code_challenge_methods_supported: ['S256'],
      authorization_response_iss_parameter_supported: true,
    }),
    subject_types_supported: ['public'],
    // There are no ID tokens, but go-oidc takes from here the algorithms that it accepts.
    id_token_signing_alg_values_supported: ALGORITHMS,
    scopes_supported: namesOf(settings.permissions),
    // Our own field. It tells the command line which permissions can no longer be granted.
    retired_scopes: retired.length > 0 ? retired : undefined,
    ...(showsPlans && { plans: settings.plans, default_plan: settings.defaultPlan }),
    // RFC 9449 §5.1.
    dpop_signing_alg_values_supported: settings.dpop ? PROOF_ALGORITHMS : undefined,
    // RFC 9728 §4.
    protected_resources: settings.apis.length > 0 ? settings.apis.map((api) => api.audience) : undefined,
    token_endpoint_auth_methods_supported: methods,
    introspection_endpoint_auth_methods_supported: methods,
    revocation_endpoint_auth_methods_supported: methods,
    token_endpoint_auth_signing_alg_values_supported: ASSERTION_ALGORITHMS,
    introspection_endpoint_auth_signing_alg_values_supported: ASSERTION_ALGORITHMS,
    revocation_endpoint_auth_signing_alg_values_supported: ASSERTION_ALGORITHMS,
  };
}
