/** The error table: the one place that decides what a caller sees of a failure. */
import type { RefusalReason } from '../../lib/domain/credentials/diagnostics';

interface Row {
  status: number;
  type: string;
  code?: string;
  /** RFC 6749 §5.2. */
  error: string;
}

const invalid = (code: string, error: string): Row => ({ status: 400, type: 'ValidationError', code, error });

export const ERRORS = {
  content_type: invalid('InvalidContentType', 'invalid_request'),
  unreadable_body: invalid('NonDeserializableContent', 'invalid_request'),
  malformed_client_id: invalid('InvalidClientId', 'invalid_client'),
  malformed_secret: invalid('InvalidClientSecret', 'invalid_client'),
  missing_grant_type: invalid('InvalidGrantType', 'invalid_request'),
  unsupported_grant_type: invalid('InvalidGrantType', 'unsupported_grant_type'),
  unknown_client: invalid('InvalidClientId', 'invalid_client'),
  throttled: { status: 429, type: 'ThrottlingError', error: 'slow_down' },
  wrong_secret: invalid('InvalidClientSecret', 'invalid_client'),
  bad_assertion: invalid('InvalidClientAssertion', 'invalid_client'),
  denied: { status: 401, type: 'AccessDeniedError', error: 'invalid_client' },
  bad_code: invalid('InvalidGrant', 'invalid_grant'),
  unknown_installation: invalid('InvalidInstallation', 'invalid_grant'),
  not_an_app: invalid('InvalidGrantType', 'unauthorized_client'),
  bad_proof: invalid('InvalidDpopProof', 'invalid_dpop_proof'),
  invalid_scope: invalid('InvalidScope', 'invalid_scope'),
  invalid_target: invalid('InvalidTarget', 'invalid_target'),
  missing_token: invalid('InvalidToken', 'invalid_request'),
  foreign_token: invalid('InvalidToken', 'unauthorized_client'),
  no_authorization: invalid('UnsupportedResponseType', 'unsupported_response_type'),
  not_found: { status: 404, type: 'NotFoundError', error: 'not_found' },
  wrong_method: { status: 405, type: 'MethodNotAllowedError', error: 'method_not_allowed' },
  error: { status: 500, type: 'InternalServerError', error: 'server_error' },
} satisfies Record<string, Row>;

export type Failure = keyof typeof ERRORS;

/** Messages are ASCII with no double quote or backslash, as RFC 6749 §5.2 asks of `error_description`. */
export class EndpointError extends Error {
  constructor(
    readonly failure: Failure,
    message: string,
    /** `reason` is for the credential's page, where the failure alone does not say enough. */
    readonly extra: { description?: string; headers?: Record<string, string>; reason?: RefusalReason } = {},
  ) {
    super(message);
  }
}

export interface Reply {
  status: number;
  body?: object;
  headers?: Record<string, string>;
}

export function errorReply({ failure, message, extra }: EndpointError, { usedBasic }: { usedBasic: boolean }): Reply {
  const listed: Row = ERRORS[failure];
  // RFC 6749 §5.2: a client that authenticated by header gets a 401 and a challenge.
  const challenged = usedBasic && listed.error === 'invalid_client';
  const { status, type, code, error }: Row = challenged ? ERRORS.denied : listed;
  return {
    status,
    body: { message, code, type, error, error_description: extra.description ?? message },
    headers: {
      ...extra.headers,
      // Some clients read a challenge in place of the body, so it carries the cause too.
      ...(challenged && {
        'www-authenticate': `Basic realm="tokenwell", error="${error}", error_description="${message}"`,
      }),
    },
  };
}
