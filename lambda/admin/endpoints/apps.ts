import * as z from 'zod';
import { PATHS } from '../../../lib/deployment/routes';
import { toCredentialsFile } from '../../../lib/domain/credentials/credentials-file';
import { credentialJson } from '../../../lib/domain/views/to-json';
import { createApp, getApp, listApps, updateApp, type App } from '../../../lib/operations/apps/apps';
import { listInstallations, placeOf } from '../../../lib/operations/apps/installations';
import { termsOf } from '../../../lib/operations/credentials/grants';
import {
  credentialChanges,
  credentialSchema,
  newCredential,
  readChanges,
  readNewCredential,
} from '../credential-schemas';
import { endpoint, type Call } from '../endpoint';
import { pageOf, pageQuery, readPage } from '../paging';
import { credentialsFileSchema } from '../schemas';
import { credentialActions, credentialPage, show } from './credential-actions';

const APP = '/apps/:app_id';

const redirectUris = z.array(z.string()).describe('1 to 10 HTTPS or loopback URLs, which are matched exactly.');
const homepage = z.string().describe('An HTTPS URL, which the consent page shows.');

const appOf = ({ store, params }: Call): Promise<App> => getApp(store, params.app_id ?? '');

export const appEndpoints = [
  endpoint({
    method: 'POST',
    path: '/apps',
    name: 'createApp',
    summary: 'Register a partner app',
    permission: 'apps:write',
    input: newCredential.extend({ redirect_uris: redirectUris, homepage: homepage.optional() }),
    example: { name: 'Ship Fast', redirect_uris: ['https://shipfast.example/installed'], full_access: true },
    output: credentialsFileSchema,
    creates: true,
    async answer({ store, actor, input, once, issuer }) {
      const app = { redirectUris: input.redirect_uris, homepage: input.homepage };
      const issued = await createApp(store, actor, { ...readNewCredential(input), app, formId: once?.pinned });
      return toCredentialsFile(issued, issuer + PATHS.token);
    },
  }),

  endpoint({
    method: 'GET',
    path: '/apps',
    name: 'listApps',
    summary: 'List partner apps, the newest first',
    permission: 'apps:read',
    input: pageQuery,
    output: pageOf(credentialSchema),
    answer: async (call) => credentialPage(call, 'apps', await listApps(call.store)),
  }),

  endpoint({
    method: 'GET',
    path: APP,
    name: 'getApp',
    summary: 'Read a partner app',
    permission: 'apps:read',
    output: credentialSchema,
    answer: async (call) => show(call, await appOf(call)),
  }),

  endpoint({
    method: 'PATCH',
    path: APP,
    name: 'updateApp',
    summary: 'Change, suspend or resume a partner app',
    permission: 'apps:write',
    shows: 'apps:read',
    input: credentialChanges.extend({
      redirect_uris: redirectUris.optional(),
      homepage: homepage.nullable().optional(),
      suspended: z.boolean().optional().describe('True stops it at every merchant at once.'),
    }),
    example: { suspended: true },
    output: credentialSchema,
    async answer(call) {
      const { store, actor, params, input } = call;
      const app = { redirectUris: input.redirect_uris, homepage: input.homepage, isSuspended: input.suspended };
      return show(call, await updateApp(store, actor, params.app_id ?? '', { ...readChanges(input), app }));
    },
  }),

  endpoint({
    method: 'GET',
    path: `${APP}/installations`,
    name: 'listInstallations',
    summary: "List an app's live installations, by target ID",
    permission: 'apps:read',
    input: pageQuery,
    output: pageOf(credentialSchema),
    async answer(call) {
      const { store, input } = call;
      const [{ clientId: appId }, terms] = [await appOf(call), await termsOf(store.offer)];
      return readPage(input, {
        name: `installations of ${appId}`,
        read: (after) => listInstallations(store, appId, after),
        keyOf: placeOf,
        show: (installation) => credentialJson(installation, store.now(), terms),
      });
    },
  }),

  ...credentialActions({
    kind: 'apps',
    path: APP,
    names: { rotate: 'rotateAppSecret', endOverlap: 'endAppOverlap', revoke: 'revokeApp' },
    credentialOf: appOf,
  }),
];
