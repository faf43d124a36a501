/** What the routes of a merchant's credentials and those of partner apps share. */
import * as z from 'zod';
import { PATHS } from '../../../lib/deployment/routes';
import { currentSecretId, MAX_OVERLAP } from '../../../lib/domain/credentials/credential';
import { toCredentialsFile } from '../../../lib/domain/credentials/credentials-file';
import type { ListedCredential } from '../../../lib/domain/credentials/roster';
import type { CredentialResource } from '../../../lib/domain/views/shapes';
import { credentialJson } from '../../../lib/domain/views/to-json';
import { termsOf } from '../../../lib/operations/credentials/grants';
import { revokeCredential } from '../../../lib/operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../../lib/operations/credentials/secrets';
import { isoOrNull, SECOND, toSeconds } from '../../../lib/primitives/time';
import { credentialSchema } from '../credential-schemas';
import { endpoint, type Call, type Endpoint } from '../endpoint';
import { secondsField } from '../fields';
import { readPage, sortedBy, type Page, type pageQuery } from '../paging';
import { credentialsFileSchema } from '../schemas';

export const show = async ({ store }: Call, credential: ListedCredential): Promise<CredentialResource> =>
  credentialJson(credential, store.now(), await termsOf(store.offer));

const newestFirst = ({ createdAt, clientId }: ListedCredential): string =>
  `${Number.MAX_SAFE_INTEGER - createdAt} ${clientId}`;

/** `name` tells this list from every other. */
export async function credentialPage(
  { store, input }: Call<z.infer<typeof pageQuery>>,
  name: string,
  credentials: ListedCredential[],
): Promise<Page<CredentialResource>> {
  const terms = await termsOf(store.offer);
  return readPage(input, {
    name,
    ...sortedBy(newestFirst, credentials),
    show: (credential) => credentialJson(credential, store.now(), terms),
  });
}

interface Place {
  /** The first word of the permissions that the routes need. */
  kind: 'credentials' | 'apps';
  path: string;
  names: Record<'rotate' | 'endOverlap' | 'revoke', string>;
  credentialOf: (call: Call) => Promise<ListedCredential>;
}

export function credentialActions({ kind, path, names, credentialOf }: Place): Endpoint[] {
  const clientIdOf = async (call: Call): Promise<string> => (await credentialOf(call)).clientId;
  const pinSecret = async (call: Call): Promise<string> => currentSecretId(await credentialOf(call));
  return [
    endpoint({
      method: 'POST',
      path: `${path}/rotate`,
      name: names.rotate,
      summary: 'Make a new secret',
      permission: `${kind}:write`,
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
      path: `${path}/end-overlap`,
      name: names.endOverlap,
      summary: 'Stop the older secrets. If the credential has a key or a workload, stop every secret.',
      permission: `${kind}:write`,
      shows: `${kind}:read`,
      output: credentialSchema,
      pin: pinSecret,
      async answer(call) {
        await endOverlap(call.store, call.actor, await clientIdOf(call), call.once?.pinned);
        return show(call, await credentialOf(call));
      },
    }),

    endpoint({
      method: 'POST',
      path: `${path}/revoke`,
      name: names.revoke,
      summary: 'Stop a credential and its tokens for good',
      permission: `${kind}:write`,
      shows: `${kind}:read`,
      output: credentialSchema,
      answer: async (call) => show(call, await revokeCredential(call.store, call.actor, await clientIdOf(call))),
    }),
  ];
}
