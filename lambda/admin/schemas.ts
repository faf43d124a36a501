/** The shapes of answers. The compiler holds each to the type that `tokenwell/admin` gives its users. */
import * as z from 'zod';
import type { Claims } from '../../lib/domain/tokens/claims';
import type { CredentialsFile } from '../../lib/domain/credentials/credentials-file';
import { ROLES } from '../../lib/domain/merchants/members';
import type {
  AuditResource,
  LeakResult,
  MemberResource,
  MerchantResource,
  TrailResource,
} from '../../lib/domain/views/shapes';
import { isRecord } from '../../lib/primitives/json';

export const time = z.string().meta({ format: 'date-time' });
export const values = z.record(z.string(), z.unknown());

/** Not `z.record`, which would drop a name such as `__proto__` without a word. */
export const claimsSchema = z
  .unknown()
  .refine(isRecord, 'Expected an object')
  .meta({ type: 'object', description: 'Extra claims for tokens. It replaces the whole set.' }) as z.ZodType<Claims>;

export const merchantSchema: z.ZodType<MerchantResource> = z.object({
  target_id: z.string(),
  name: z.string(),
  suspended: z.boolean(),
  claims: values,
  plan: z.string().optional().describe('The plan that it is on. Absent if the deployment has no plans.'),
  assigned_plan: z.string().nullable().optional().describe('The name that was set. Null follows the default.'),
  created_at: time,
} satisfies Record<keyof MerchantResource, z.ZodType>);

export const credentialsFileSchema = z.object({
  name: z.string(),
  client_id: z.string(),
  client_secret: z.string().optional(),
  target_id: z.string(),
  permissions: z.array(z.string()),
  token_endpoint: z.string(),
  v: z.literal(1),
}) satisfies z.ZodType<CredentialsFile>;

export const memberSchema = z.object({
  email: z.string(),
  role: z.enum(ROLES),
  status: z.enum(['joined', 'invited']),
}) satisfies z.ZodType<MemberResource>;

export const auditSchema = z.object({
  at: time,
  actor: z.string(),
  action: z.string(),
  subject: z.string(),
  detail: z.string().optional(),
  on_behalf_of: z.string().optional(),
  via: z.string().optional(),
  before: values.optional(),
  after: values.optional(),
}) satisfies z.ZodType<AuditResource>;

export const trailSchema: z.ZodType<TrailResource> = auditSchema.extend({ id: z.string(), target_id: z.string() });

export const leakResultSchema: z.ZodType<LeakResult> = z.object({
  found: z.array(
    z.object({
      client_id: z.string(),
      target_id: z.string(),
      last_four: z.string(),
      ended: z.boolean().describe('Whether this report ended it.'),
    }),
  ),
  unknown: z.int(),
});

export const errorSchema = z.object({
  message: z.string(),
  type: z.string(),
  field: z.string().optional(),
  client_id: z.string().optional().describe('On the repeat of a request whose answer held a secret.'),
});
