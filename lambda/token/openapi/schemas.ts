import { ASSERTION_TYPE, CODE_GRANT_TYPE, GRANT_TYPE } from '../../../lib/domain/tokens/protocol';
import { ERRORS } from '../errors';

const string = { type: 'string' };
const integer = { type: 'integer' };
const strings = { type: 'array', items: string };

/** An object with every one of `required`, any of `optional`, and nothing else. */
const exactly = (required: object, optional: object = {}): object => ({
  type: 'object',
  required: Object.keys(required),
  properties: { ...required, ...optional },
  additionalProperties: false,
});

const atLeast = (required: object): object => ({ ...exactly(required), additionalProperties: true });

function errorSchema(status: number): object {
  const rows: { type: string; code?: string; error: string }[] = Object.values(ERRORS).filter(
    (row) => row.status === status,
  );
  const oneOf = (field: 'type' | 'code' | 'error'): object => ({
    ...string,
    enum: [...new Set(rows.map((row) => row[field]))],
  });
  const fields = { message: string, type: oneOf('type'), error: oneOf('error'), error_description: string };
  return exactly(status === 400 ? { ...fields, code: oneOf('code') } : fields);
}

const client = {
  client_id: { ...string, description: 'Required unless sent by HTTP Basic.' },
  client_secret: {
    ...string,
    format: 'password',
    description: 'Required unless sent by HTTP Basic, or there is an assertion.',
  },
  client_assertion: { ...string, description: "A JWT in place of a secret: the client's own, or its workload's." },
  client_assertion_type: { ...string, const: ASSERTION_TYPE },
};

const forApps = {
  grant_type: { ...string, enum: [GRANT_TYPE, CODE_GRANT_TYPE] },
  installation_id: { ...string, description: `For a partner app with ${GRANT_TYPE}: the installation to act as.` },
  code: { ...string, description: `With ${CODE_GRANT_TYPE}: the code from /authorize. It works once, for a minute.` },
  code_verifier: { ...string, description: `With ${CODE_GRANT_TYPE}: the verifier of its PKCE challenge.` },
  redirect_uri: { ...string, description: `With ${CODE_GRANT_TYPE}: the one that was sent to /authorize.` },
};

export const schemas = ({ dpop, partnerApps }: { dpop: boolean; partnerApps: boolean }): Record<string, object> => ({
  TokenRequest: {
    type: 'object',
    required: ['grant_type'],
    properties: {
      grant_type: { ...string, const: GRANT_TYPE },
      ...client,
      ...(partnerApps && forApps),
      resource: { ...string, description: 'The audience of one of several APIs (RFC 8707). It may be repeated.' },
      scope: {
        ...string,
        description: 'Permissions separated by spaces. Default: all that the credential holds.',
      },
    },
  },
  TokenStatusRequest: { type: 'object', required: ['token'], properties: { token: string, ...client } },
  Token: exactly(
    {
      access_token: string,
      expires_in: integer,
      token_type: dpop ? { enum: ['Bearer', 'DPoP'] } : { const: 'Bearer' },
      scope: string,
    },
    partnerApps ? { installation_id: string, target_id: string } : {},
  ),
  Introspection: {
    oneOf: [
      exactly({ active: { const: false } }),
      // The operator's extra claims stand beside these.
      atLeast({
        active: { const: true },
        token_type: dpop ? { enum: ['Bearer', 'DPoP'] } : { const: 'Bearer' },
        iss: string,
        aud: { oneOf: [string, strings] },
        sub: string,
        client_id: string,
        target_id: string,
        scope: string,
        iat: integer,
        exp: integer,
        jti: string,
      }),
    ],
  },
  Empty: exactly({}),
  Caller: exactly({
    client_id: string,
    target_id: string,
    permissions: strings,
    expires_at: { ...string, format: 'date-time' },
  }),
  Keys: exactly({
    keys: {
      type: 'array',
      items: exactly(
        { kty: string, kid: string, alg: string, use: string },
        { n: string, e: string, crv: string, x: string, y: string },
      ),
    },
  }),
  Metadata: {
    type: 'object',
    required: ['issuer', 'token_endpoint', 'jwks_uri', 'scopes_supported'],
    properties: { issuer: string, token_endpoint: string, jwks_uri: string, scopes_supported: strings },
  },
  ValidationError: errorSchema(400),
  AccessDeniedError: errorSchema(401),
  ThrottlingError: errorSchema(429),
  InternalServerError: errorSchema(500),
  GatewayError: exactly({ message: string }),
});
