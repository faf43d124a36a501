import { PATHS } from '../../../lib/deployment/routes';
import { toCredentialsFile } from '../../../lib/domain/credentials/credentials-file';
import type { ListedCredential } from '../../../lib/domain/credentials/roster';
import { createCredential } from '../../../lib/operations/credentials/create';
import { findOwnCredential, listCredentials } from '../../../lib/operations/credentials/find';
import { updateCredential } from '../../../lib/operations/credentials/update';
import { Refusal } from '../../../lib/primitives/errors';
import {
  credentialChanges,
  credentialSchema,
  newCredential,
  readChanges,
  readNewCredential,
} from '../credential-schemas';
import { endpoint, merchantOf, targetOf, type Call } from '../endpoint';
import { pageOf, pageQuery } from '../paging';
import { credentialsFileSchema } from '../schemas';
import { credentialActions, credentialPage, show } from './credential-actions';
import { MERCHANT } from './merchants';

const CREDENTIALS = `${MERCHANT}/credentials`;
const CREDENTIAL = `${CREDENTIALS}/:client_id`;

/** Another merchant's credential looks exactly like one that does not exist. */
async function credentialOf(call: Call): Promise<ListedCredential> {
  const credential = await findOwnCredential(call.store, await merchantOf(call), call.params.client_id ?? '');
  if (!credential) {
    throw new Refusal('not_found', 'This merchant has no such credential.');
  }
  return credential;
}

export const credentialEndpoints = [
  endpoint({
    method: 'POST',
    path: CREDENTIALS,
    name: 'createCredential',
    summary: 'Generate credentials',
    permission: 'credentials:write',
    input: newCredential,
    example: { name: 'Warehouse', full_access: true },
    output: credentialsFileSchema,
    creates: true,
    async answer(call) {
      const request = { ...readNewCredential(call.input), targetId: targetOf(call), formId: call.once?.pinned };
      return toCredentialsFile(await createCredential(call.store, call.actor, request), call.issuer + PATHS.token);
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
      return credentialPage(call, `credentials of ${merchant.targetId}`, await listCredentials(call.store, merchant));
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
    input: credentialChanges,
    example: { name: 'Shipping' },
    output: credentialSchema,
    async answer(call) {
      const { clientId } = await credentialOf(call);
      return show(call, await updateCredential(call.store, call.actor, clientId, readChanges(call.input)));
    },
  }),

  ...credentialActions({
    kind: 'credentials',
    path: CREDENTIAL,
    names: { rotate: 'rotateSecret', endOverlap: 'endOverlap', revoke: 'revokeCredential' },
    credentialOf,
  }),
];
