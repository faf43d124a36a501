import { API_VERSION, EXPIRY_HEADER, PATHS } from '../../../lib/deployment/routes';
import type { Settings } from '../../../lib/deployment/service-settings';
import { FORM_TYPE } from '../request/form';
import { schemas } from './schemas';

export { metadata } from './metadata';

const schema = (name: string): object => ({ schema: { $ref: `#/components/schemas/${name}` } });

const ALWAYS_SENT = { required: true, schema: { type: 'string' } };

/** The gateway's own answers have none of our headers. */
const gatewayResponse = (description: string, name: string): object => ({
  description,
  content: { 'application/json': schema(name) },
});

const response = (description: string, name: string, headers?: object): object => ({
  ...gatewayResponse(description, name),
  headers: { 'x-request-id': ALWAYS_SENT, 'x-api-version': ALWAYS_SENT, ...headers },
});

const serverError = { 500: response('A fault on our side. Try again.', 'InternalServerError') };

const PROOF_HEADER = {
  name: 'DPoP',
  in: 'header',
  description: 'A proof (RFC 9449), to whose key the token is then bound.',
  schema: { type: 'string', maxLength: 8192 },
};

const formPost = (
  operationId: string,
  summary: string,
  request: string,
  success: object,
  more: object[] = [],
): object => ({
  post: {
    operationId,
    summary,
    security: [{}, { basic: [] }],
    parameters: [{ name: 'x-api-version', in: 'header', schema: { type: 'string', examples: [API_VERSION] } }, ...more],
    requestBody: { required: true, content: { [FORM_TYPE]: schema(request) } },
    responses: {
      200: success,
      400: response('The request is wrong, and will stay wrong if repeated.', 'ValidationError'),
      401: response('The credentials may not be used, or HTTP Basic failed.', 'AccessDeniedError', {
        'WWW-Authenticate': { description: 'Sent if the request used HTTP Basic.', schema: { type: 'string' } },
      }),
      429: response('The client has used up its allowance.', 'ThrottlingError', {
        'Retry-After': { required: true, schema: { type: 'integer' } },
      }),
      ...serverError,
    },
  },
});

const publicGet = (operationId: string, summary: string, name: string): object => ({
  get: { operationId, summary, security: [], responses: { 200: response(summary, name), ...serverError } },
});

const NO_SIGN_IN = {
  operationId: 'authorize',
  summary: 'Always refused. It exists because discovery parsers require one.',
  security: [],
  responses: { 400: response('There is no sign-in here.', 'ValidationError') },
};

const inQuery = (name: string, description: string, more: object = {}): object => ({
  name,
  in: 'query',
  required: name !== 'scope',
  description,
  schema: { type: 'string', ...more },
});

const page = (description: string): object => ({
  description,
  content: { 'text/html': { schema: { type: 'string' } } },
});

const ASK_CONSENT = {
  operationId: 'authorize',
  summary: "Send a merchant's browser here to install your app",
  security: [],
  parameters: [
    inQuery('response_type', 'Always code.', { const: 'code' }),
    inQuery('client_id', "The app's ID."),
    inQuery('redirect_uri', 'Exactly one of those that are registered.'),
    inQuery('state', 'It comes back unchanged.'),
    inQuery('code_challenge', 'The base64url SHA-256 of your code_verifier.'),
    inQuery('code_challenge_method', 'Always S256.', { const: 'S256' }),
    inQuery('scope', 'Permissions separated by spaces. Default: all that the app holds.'),
  ],
  responses: {
    '3XX': { description: 'On to the sign-in and the consent page, or back to redirect_uri with an error.' },
    '4XX': page('The app or its redirect_uri is not known, so there is no redirect.'),
    default: page('A page of the console.'),
  },
};

export const openApiDocument = ({ issuer, settings }: { issuer: string; settings: Settings }): object => ({
  openapi: '3.1.0',
  info: { title: `${settings.platformName} authentication`, version: API_VERSION },
  servers: [{ url: issuer }],
  paths: {
    [PATHS.token]: formPost(
      'getToken',
      'Exchange credentials for an access token',
      'TokenRequest',
      response('A token.', 'Token', {
        [EXPIRY_HEADER]: {
          description: 'When the secret or the credentials will stop working, if ever.',
          schema: { type: 'string', format: 'date-time' },
        },
      }),
      settings.dpop ? [PROOF_HEADER] : [],
    ),
    [PATHS.introspect]: formPost(
      'introspectToken',
      'Ask whether a token is active',
      'TokenStatusRequest',
      response('Its status.', 'Introspection'),
    ),
    [PATHS.revoke]: formPost(
      'revokeToken',
      'Revoke one of your tokens',
      'TokenStatusRequest',
      response('It is no longer good.', 'Empty'),
    ),
    [PATHS.whoami]: {
      get: {
        operationId: 'whoami',
        summary: 'See what a token stands for',
        security: [{ oauth: [] }],
        responses: {
          200: response('The caller.', 'Caller'),
          401: gatewayResponse('The token is missing, bad, expired or revoked.', 'GatewayError'),
          500: gatewayResponse('The token could not be checked. Try again.', 'GatewayError'),
        },
      },
    },
    [PATHS.authorize]: { get: settings.partnerApps ? ASK_CONSENT : NO_SIGN_IN },
    [PATHS.jwks]: publicGet('getKeys', 'The public keys', 'Keys'),
    [PATHS.metadata]: publicGet('getMetadata', 'Server metadata', 'Metadata'),
    [PATHS.openIdMetadata]: publicGet('getOpenIdMetadata', 'Server metadata, at the OpenID path', 'Metadata'),
  },
  components: {
    schemas: schemas(settings),
    securitySchemes: {
      basic: { type: 'http', scheme: 'basic' },
      oauth: {
        type: 'oauth2',
        flows: {
          clientCredentials: {
            tokenUrl: issuer + PATHS.token,
            scopes: Object.fromEntries(settings.permissions.map(({ name, description = '' }) => [name, description])),
          },
        },
      },
    },
  },
});
