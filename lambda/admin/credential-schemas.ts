/** A credential in requests and in answers. The compiler asks for each setting in both. */
import * as z from 'zod';
import { ASSERTION_MODES, type SettingName } from '../../lib/domain/credentials/credential';
import { MAX_TOKEN_LIFETIME_SECONDS, MIN_TOKEN_LIFETIME_SECONDS } from '../../lib/domain/credentials/setting-checks';
import type { WritableJsonName } from '../../lib/domain/credentials/settings';
import { POLICY_KEYS } from '../../lib/domain/plans/policy';
import type { CredentialResource } from '../../lib/domain/views/shapes';
import type { CredentialRequest } from '../../lib/operations/credentials/create';
import type { SettingsRequest } from '../../lib/operations/credentials/grants';
import type { UpdateRequest } from '../../lib/operations/credentials/update';
import { Refusal } from '../../lib/primitives/errors';
import { SECOND } from '../../lib/primitives/time';
import { expiresInField, nameField, secondsField } from './fields';
import { claimsSchema, time, values } from './schemas';

const publicKey = z
  .union([z.string(), z.record(z.string(), z.unknown())])
  .describe('A PEM key or certificate, a JWK or a JWK set.');

const settingsInput = z
  .strictObject({
    permissions: z.array(z.string()),
    full_access: z
      .boolean()
      .describe("True stands for every permission now in the catalogue, and in the merchant's plan."),
    claims: claimsSchema,
    allowed_ips: z.array(z.string()).nullable().describe('Up to 20 addresses or CIDR ranges. Empty means any.'),
    public_keys: z.union([z.array(publicKey), publicKey]).describe('The whole set, of up to five.'),
    assertions: z.enum(ASSERTION_MODES),
    federation: z.strictObject({ issuer: z.string(), subject: z.string(), claims: claimsSchema.optional() }).nullable(),
    require_dpop: z.boolean().describe('True refuses a token request that has no DPoP proof.'),
    token_lifetime_seconds: secondsField(MIN_TOKEN_LIFETIME_SECONDS, MAX_TOKEN_LIFETIME_SECONDS)
      .nullable()
      .describe("Null is the service's own."),
  } satisfies Record<WritableJsonName | 'full_access' | 'public_keys', z.ZodType>)
  .partial();

/** A key as `GET` showed it may be sent back, to keep it. */
const keyText = (key: z.infer<typeof publicKey>): string =>
  typeof key === 'string' ? key : JSON.stringify('thumbprint' in key && 'jwk' in key ? key.jwk : key);

function readSettingsRequest(input: z.infer<typeof settingsInput>): SettingsRequest & Record<SettingName, unknown> {
  if (input.full_access && input.permissions) {
    throw new Refusal('invalid', 'Send permissions or full_access, but not both.', 'permissions');
  }
  if (input.full_access === false && !input.permissions) {
    throw new Refusal('invalid', 'With full_access false, send the permissions to give.', 'permissions');
  }
  return {
    permissions: input.full_access ? 'all' : input.permissions,
    claims: input.claims,
    allowedIps: input.allowed_ips === null ? [] : input.allowed_ips,
    publicKeys: input.public_keys === undefined ? undefined : [input.public_keys].flat().map(keyText),
    assertions: input.assertions,
    federation: input.federation,
    tokenLifetimeSeconds: input.token_lifetime_seconds,
    requireDpop: input.require_dpop,
    apis: undefined,
  };
}

export const newCredential = settingsInput.extend({
  name: nameField,
  expires_in: expiresInField.optional().describe('In seconds. Default: never.'),
});

export function readNewCredential(input: z.infer<typeof newCredential>): Omit<CredentialRequest, 'targetId'> {
  const settings = readSettingsRequest(input);
  if (!settings.permissions) {
    throw new Refusal('invalid', 'Send permissions, or full_access: true.', 'permissions');
  }
  return { ...settings, name: input.name, expiresIn: input.expires_in && input.expires_in * SECOND };
}

export const credentialChanges = settingsInput.extend({
  name: nameField.optional(),
  expires_in: expiresInField.nullable().optional().describe('In seconds from now. Null is never.'),
});

export const readChanges = (input: z.infer<typeof credentialChanges>): UpdateRequest => ({
  ...readSettingsRequest(input),
  name: input.name,
  expiresIn: input.expires_in && input.expires_in * SECOND,
});

export const credentialSchema: z.ZodType<CredentialResource> = z.object({
  client_id: z.string(),
  name: z.string(),
  target_id: z.string(),
  status: z.enum(['active', 'revoked', 'expired', 'suspended']),
  permissions: z.array(z.string()),
  claims: values,
  token_lifetime_seconds: z.int().nullable(),
  created_at: time,
  allowed_ips: z.array(z.string()),
  assertions: z.enum(ASSERTION_MODES),
  federation: z
    .object({ issuer: z.string(), subject: z.string(), claims: z.record(z.string(), z.string()) })
    .nullable(),
  require_dpop: z.boolean(),
  app_id: z.string().optional().describe('For a partner app, its own ID. For an installation, its app.'),
  redirect_uris: z.array(z.string()).optional(),
  homepage: z.string().nullable().optional(),
  suspended: z.boolean().optional().describe('Whether a partner app is suspended.'),
  apis: z.record(z.string(), z.array(z.string())).nullable(),
  public_keys: z.array(
    z.object({
      thumbprint: z.string(),
      jwk: z.record(z.string(), z.string()),
      created_at: time,
      last_used_at: time.nullable(),
    }),
  ),
  warnings: z.array(z.string()),
  outside_plan: z.array(z.enum(POLICY_KEYS)).optional().describe("The keys of its merchant's plan that it breaks."),
  created_by: z.string(),
  expires_at: time.nullable(),
  revoked_at: time.nullable(),
  last_used_at: time.nullable(),
  last_used_from: z.string().nullable(),
  token_count: z.int(),
  tokens_by_day: z.array(z.object({ date: z.string(), tokens: z.int() })),
  latest_refusal: z.object({ at: time, reason: z.string(), address: z.string().nullable() }).nullable(),
  secrets: z.array(
    z.object({ last_four: z.string(), created_at: time, expires_at: time.nullable(), last_used_at: time.nullable() }),
  ),
} satisfies Record<keyof CredentialResource, z.ZodType>);
