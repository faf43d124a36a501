import type { Backend } from '../../lib/domain/audit/actors';
import { MANAGEMENT, type ManagementPermission } from '../../lib/domain/credentials/holders';
import { UNSAFE_CHARACTERS } from '../../lib/domain/merchants/names';
import { redact } from '../../lib/domain/credentials/redaction';
import { issuedAfter } from '../../lib/domain/tokens/token-id';
import { standingOf } from '../../lib/operations/tokens';
import { fromHeaderText } from '../../lib/primitives/header-text';
import { VerificationError } from '../../lib/verify/errors';
import type { HttpRequest } from '../shared/request';
import type { LogLine } from '../shared/runtime';
import { checkCall } from '../shared/token-checker';
import { ApiError } from './errors';
import type { AdminService } from './service';

const MAX_ON_BEHALF_OF = 256;

const unauthorized = (message: string, challenge = 'Bearer error="invalid_token"'): ApiError =>
  new ApiError(401, message, { headers: { 'www-authenticate': challenge } });

function readOnBehalfOf({ headers }: HttpRequest): string | undefined {
  const text = fromHeaderText(headers.get('on-behalf-of')?.trim() ?? '');
  if (text === undefined || [...text].length > MAX_ON_BEHALF_OF || text.search(UNSAFE_CHARACTERS) >= 0) {
    const message = `On-Behalf-Of has at most ${MAX_ON_BEHALF_OF} characters, with no control characters or broken escapes.`;
    throw new ApiError(400, message, { field: 'On-Behalf-Of' });
  }
  return redact(text) || undefined;
}

export const lacks = (permission: ManagementPermission, what = 'This route', field?: string): ApiError =>
  new ApiError(403, `${what} needs the permission ${permission}.`, {
    field,
    headers: { 'www-authenticate': 'Bearer error="insufficient_scope"' },
  });

/** Checks the token, that its credential still stands, and that both hold the permission. */
export async function authorize(
  { checkToken, store, settings, issuer }: AdminService,
  request: HttpRequest,
  permission: ManagementPermission,
  line: LogLine,
): Promise<{ actor: Backend; permissions: string[] }> {
  const { method, path, headers } = request;
  const proofs = settings.dpop ? { expected: () => ({ method, url: issuer + path }) } : undefined;
  const token = await checkCall(checkToken, { headers, proofs });
  if (token instanceof VerificationError) {
    throw unauthorized(`${token.message} This API takes the token of a management credential.`, token.wwwAuthenticate);
  }
  line.clientId = token.clientId;
  // The audience shows this already, unless the operator has given merchants' tokens that same audience.
  if (token.targetId !== MANAGEMENT) {
    throw unauthorized('This API takes the token of a management credential.');
  }
  // Management credentials are on no plan.
  const permissions = (await standingOf(store, {}, token))?.permissions;
  if (!permissions) {
    throw unauthorized('The token or its management credential has been revoked, or has expired.');
  }
  if (!permissions.includes(permission)) {
    throw lacks(permission);
  }
  const actor = {
    managementId: token.clientId,
    onBehalfOf: readOnBehalfOf(request),
    issuedAfter: issuedAfter(token.tokenId),
  };
  return { actor, permissions };
}
