/** The description is made from the endpoints themselves, with the schemas that validate their requests. */
import * as z from 'zod';
import { PATHS } from '../../lib/deployment/routes';
import { managementPermissions } from '../../lib/domain/credentials/holders';
import { successOf, type Endpoint } from './endpoint';
import { ADMIN_ENDPOINTS } from './endpoints';
import { errorSchema } from './schemas';
import type { AdminService } from './service';

const ERROR_MEANINGS = {
  400: 'The input is wrong, and nothing was changed.',
  401: 'The token is missing, bad or revoked, or is not a management token.',
  403: 'The token lacks the permission.',
  404: 'There is no such merchant or app, or the merchant has no such credential or member.',
  409: 'The present state does not allow it, or the request was already carried out.',
  413: 'The body is over 64 KiB.',
  500: 'A fault on our side. Try again.',
};

const NOT_READY = { 503: 'What earlier releases stored is still being indexed. Ask again.' };

const schemaOf = (schema: z.ZodType): z.core.JSONSchema.JSONSchema => ({
  ...z.toJSONSchema(schema, { io: 'input' }),
  $schema: undefined,
});

const json = (schema: object, example?: unknown): object => ({ content: { 'application/json': { schema, example } } });

const ALWAYS_SENT = { required: true, schema: { type: 'string' } };

const headersOf = (status: number): object => ({
  'x-request-id': ALWAYS_SENT,
  ...([401, 403].includes(status) && { 'WWW-Authenticate': ALWAYS_SENT }),
  ...(status === 503 && { 'Retry-After': ALWAYS_SENT }),
});

const IDEMPOTENCY_KEY = {
  name: 'Idempotency-Key',
  in: 'header',
  schema: { type: 'string', minLength: 1, maxLength: 255, pattern: '^[ -~]+$' },
};

const ON_BEHALF_OF = {
  name: 'On-Behalf-Of',
  in: 'header',
  description: "Up to 256 characters. Write any that are not ASCII as RFC 8187 does: UTF-8''Zo%C3%AB.",
  schema: { type: 'string' },
};

function answerOf({ shows }: Endpoint, output: z.ZodType): object {
  const whole = schemaOf(output);
  const description = `If nothing changed and the caller lacks ${shows}: only the IDs, and the fields that were sent.`;
  return shows ? { anyOf: [whole, { ...whole, required: undefined, description }] } : whole;
}

function parametersOf({ method, path, input }: Endpoint): object[] {
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  if (method !== 'GET') {
    return [...inPath, ON_BEHALF_OF, ...(method === 'POST' ? [IDEMPOTENCY_KEY] : [])];
  }
  const inQuery = Object.entries((input && schemaOf(input).properties) ?? {});
  return [...inPath, ...inQuery.map(([name, schema]) => ({ name, in: 'query', schema }))];
}

function operationOf(endpoint: Endpoint): object {
  const { method, name, summary, permission, input, example, output } = endpoint;
  const success = successOf(endpoint);
  const body = method !== 'GET' && input ? schemaOf(input) : undefined;
  const errors = Object.entries({ ...ERROR_MEANINGS, ...(endpoint.usesIndex && NOT_READY) }).map(
    ([status, description]): [string, object] => [
      status,
      { description, headers: headersOf(Number(status)), ...json({ $ref: '#/components/schemas/Error' }) },
    ],
  );
  return {
    operationId: name,
    summary,
    security: [{ oauth: [permission] }],
    parameters: parametersOf(endpoint),
    requestBody: body && { required: body.required !== undefined, ...json(body, example) },
    responses: {
      [success]: { description: 'Done.', headers: headersOf(success), ...(output && json(answerOf(endpoint, output))) },
      ...Object.fromEntries(errors),
    },
  };
}

export function describeApi({ issuer, settings }: AdminService): object {
  const paths: Record<string, object> = {};
  const permissions = managementPermissions(settings);
  for (const endpoint of ADMIN_ENDPOINTS.filter(({ permission }) => permissions.includes(permission))) {
    const path = endpoint.path.replace(/:(\w+)/g, '{$1}');
    paths[path] = { ...paths[path], [endpoint.method.toLowerCase()]: operationOf(endpoint) };
  }
  const scopes = Object.fromEntries(permissions.map((name) => [name, '']));
  return {
    openapi: '3.1.0',
    info: { title: `${settings.platformName} management`, version: '1' },
    servers: [{ url: issuer + PATHS.admin }],
    paths,
    components: {
      schemas: { Error: schemaOf(errorSchema) },
      securitySchemes: {
        oauth: { type: 'oauth2', flows: { clientCredentials: { tokenUrl: issuer + PATHS.token, scopes } } },
      },
    },
  };
}
