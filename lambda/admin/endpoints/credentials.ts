import * as z from 'zod';
import { PATHS } from '../../../lib/deployment/routes';
import {
  currentSecretId,
  MAX_EXPIRES_IN,
  MAX_OVERLAP,
  type Credential,
} from '../../../lib/domain/credentials/credential';
import { toCredentialsFile } from '../../../lib/domain/credentials/credentials-file';
import type { CredentialResource } from '../../../lib/domain/views/shapes';
import { credentialJson } from '../../../lib/domain/views/to-json';
import type { ListedCredential } from '../../../lib/domain/credentials/roster';
import { createCredential } from '../../../lib/operations/credentials/create';
import { findOwnCredential, listCredentials } from '../../../lib/operations/credentials/find';
import { termsOf } from '../../../lib/operations/credentials/grants';
import { revokeCredential } from '../../../lib/operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../../lib/operations/credentials/secrets';
import { updateCredential } from '../../../lib/operations/credentials/update';
import { Refusal } from '../../../lib/primitives/errors';
import { isoOrNull, SECOND, toSeconds } from '../../../lib/primitives/time';
import { credentialSchema, readSettingsRequest, settingsInput } from '../credential-schemas';
import { endpoint, merchantOf, targetOf, type Call } from '../endpoint';
import { nameField, secondsField } from '../fields';
import { pageOf, pageQuery, readPage, sortedBy } from '../paging';
import { credentialsFileSchema } from '../schemas';
import { MERCHANT } from './merchants';

const CREDENTIALS = `${MERCHANT}/credentials`;
const CREDENTIAL = `${CREDENTIALS}/:client_id`;

const expiresInField = secondsField(1, toSeconds(MAX_EXPIRES_IN));

/** Another merchant's credential looks exactly like one that does not exist. */
async function credentialOf(call: Call): Promise<ListedCredential> {
  const credential = await findOwnCredential(call.store, await merchantOf(call), call.params.client_id ?? '');
  if (!credential) {
    throw new Refusal('not_found', 'This merchant has no such credential.');
  }
  return credential;
}

const clientIdOf = async (call: Call): Promise<string> => (await credentialOf(call)).clientId;
const pinSecret = async (call: Call): Promise<string> => currentSecretId(await credentialOf(call));
const show = async ({ store }: Call, credential: ListedCredential): Promise<CredentialResource> =>
  credentialJson(credential, store.now(), await termsOf(store.offer));

export const credentialEndpoints = [
  endpoint({
    method: 'POST',
    path: CREDENTIALS,
    name: 'createCredential',
    summary: 'Generate credentials',
    permission: 'credentials:write',
    input: settingsInput.extend({
      name: nameField,
      expires_in: expiresInField.optional().describe('In seconds. Default: never.'),
    }),
    example: { name: 'Warehouse', full_access: true },
    output: credentialsFileSchema,
    creates: true,
    async answer(call) {
      const { name, expires_in: seconds } = call.input;
      const request = { ...readSettingsRequest(call.input), targetId: targetOf(call), name, formId: call.once?.pinned };
      if (!request.permissions) {
        throw new Refusal('invalid', 'Send permissions, or full_access: true.', 'permissions');
      }
      const expiresIn = seconds === undefined ? undefined : seconds * SECOND;
      return toCredentialsFile(
        await createCredential(call.store, call.actor, { ...request, expiresIn }),
        call.issuer + PATHS.token,
      );
    },
  }),

  endpoint({
    method: 'GET',
    path: CREDENTIALS,
    name: 'listCredentials',
    summary: "List a merchant's credentials, the newest first",
    permission: 'credentials:read',
    input: pageQuery,
    output: pageOf(credentialSchema),
    async answer(call) {
      const merchant = await merchantOf(call);
      const terms = await termsOf(call.store.offer);
      const newestFirst = ({ createdAt, clientId }: Credential): string =>
        `${Number.MAX_SAFE_INTEGER - createdAt} ${clientId}`;
      return readPage(call.input, {
        name: `credentials of ${merchant.targetId}`,
        ...sortedBy<ListedCredential>(newestFirst, await listCredentials(call.store, merchant)),
        show: (credential) => credentialJson(credential, call.store.now(), terms),
      });
    },
  }),

  endpoint({
    method: 'GET',
    path: CREDENTIAL,
    name: 'getCredential',
    summary: 'Read a credential',
    permission: 'credentials:read',
    output: credentialSchema,
    answer: async (call) => show(call, await credentialOf(call)),
  }),

  endpoint({
    method: 'PATCH',
    path: CREDENTIAL,
    name: 'updateCredential',
    summary: "Change a credential's name, settings or expiry",
    permission: 'credentials:write',
    shows: 'credentials:read',
    input: settingsInput.extend({
      name: nameField.optional(),
      expires_in: expiresInField.nullable().optional().describe('In seconds from now. Null is never.'),
    }),
    example: { name: 'Shipping' },
    output: credentialSchema,
    async answer(call) {
      const clientId = await clientIdOf(call);
      const { name, expires_in: seconds } = call.input;
      return show(
        call,
        await updateCredential(call.store, call.actor, clientId, {
          ...readSettingsRequest(call.input),
          name,
          expiresIn: seconds && seconds * SECOND,
        }),
      );
    },
  }),

  endpoint({
    method: 'POST',
    path: `${CREDENTIAL}/rotate`,
    name: 'rotateSecret',
    summary: 'Make a new secret',
    permission: 'credentials:write',
    input: z.strictObject({
      overlap_seconds: secondsField(0, toSeconds(MAX_OVERLAP))
        .default(86_400)
        .describe('How long the old secret keeps working.'),
      end_tokens: z.boolean().optional().describe('Also end every token that has been issued so far.'),
    }),
    output: credentialsFileSchema.extend({
      expires_at: z.string().optional().describe('When the credentials expire, which a rotation does not change.'),
    }),
    pin: pinSecret,
    async answer(call) {
      const { overlap_seconds: seconds, end_tokens: endTokens } = call.input;
      const request = { overlap: seconds * SECOND, endTokens, seen: call.once?.pinned };
      const issued = await rotateSecret(call.store, call.actor, await clientIdOf(call), request);
      return {
        ...toCredentialsFile(issued, call.issuer + PATHS.token),
        expires_at: isoOrNull(issued.expiresAt) ?? undefined,
      };
    },
  }),

  endpoint({
    method: 'POST',
    path: `${CREDENTIAL}/end-overlap`,
    name: 'endOverlap',
    summary: 'Stop the older secrets. If the credential has a key or a workload, stop every secret.',
    permission: 'credentials:write',
    shows: 'credentials:read',
    output: credentialSchema,
    pin: pinSecret,
    async answer(call) {
      await endOverlap(call.store, call.actor, await clientIdOf(call), call.once?.pinned);
      return show(call, await credentialOf(call));
    },
  }),

  endpoint({
    method: 'POST',
    path: `${CREDENTIAL}/revoke`,
    name: 'revokeCredential',
    summary: 'Stop a credential and its tokens for good',
    permission: 'credentials:write',
    shows: 'credentials:read',
    output: credentialSchema,
    answer: async (call) => show(call, await revokeCredential(call.store, call.actor, await clientIdOf(call))),
  }),
];
