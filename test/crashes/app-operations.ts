/** The rows of `operations.ts` for partner apps. */
import { APPS } from '../../lib/domain/credentials/holders';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { DAY } from '../../lib/primitives/time';
import { APP_PERMISSIONS, exchangeOf, install, REDIRECT_URI } from '../support/installing';
import { credentialOf } from '../support/visitor';
import { SHOP } from './stage';

const pathOf = ({ app }) => `/apps/${app.clientId}`;
const uninstall = (store, actor, { installationId }) => revokeCredential(store, actor, installationId);
const agree = async ({ store, actor, given }) => ({
  consent: await install(store, actor, SHOP, given.app.clientId, ['orders:read']),
});

export const APP_OPERATIONS = {
  'register an app': {
    covers: ['POST /apps', 'createApp'],
    async run({ api }) {
      const file = await api('POST', '/apps', {
        name: 'Another',
        redirect_uris: [REDIRECT_URI],
        permissions: APP_PERMISSIONS,
      });
      return { newApp: { ...credentialOf(file), targetId: APPS } };
    },
    records: ['credential.created'],
    saysDone: /already been carried out/,
  },
  'suspend and narrow an app': {
    covers: ['PATCH /apps/:app_id', 'updateApp'],
    async run({ api, given }) {
      await api('PATCH', pathOf(given), {
        suspended: true,
        permissions: ['orders:read'],
        homepage: 'https://partner.example',
      });
      return { ended: { secrets: [given.app], tokens: [given.appToken] } };
    },
    records: ['credential.updated'],
  },
  "rotate an app's secret and end its tokens": {
    covers: ['POST /apps/:app_id/rotate'],
    async run({ api, given }) {
      const file = await api('POST', `${pathOf(given)}/rotate`, { overlap_seconds: 0, end_tokens: true });
      return {
        secret: { ...given.app, ...credentialOf(file) },
        ended: { secrets: [given.app], tokens: [given.appToken] },
      };
    },
    records: ['credential.rotated'],
    saysDone: /rotated since/,
  },
  "end an app's overlap": {
    covers: ['POST /apps/:app_id/end-overlap'],
    before: (store, { given }) => rotateSecret(store, 'operator:set-up', given.app.clientId, { overlap: DAY }),
    run: async ({ api, given }) => (
      await api('POST', `${pathOf(given)}/end-overlap`),
      { ended: { secrets: [given.app] } }
    ),
    records: ['credential.overlap_ended'],
    orAfter: ['credential.overlap_ended', 'credential.rotated'],
  },
  'revoke an app': {
    covers: ['POST /apps/:app_id/revoke'],
    async run({ api, given }) {
      await api('POST', `${pathOf(given)}/revoke`);
      return { ended: { secrets: [given.app], tokens: [given.appToken] } };
    },
    records: ['credential.revoked'],
  },
  'install an app': {
    covers: ['installApp', 'addToRoster'],
    before: (store, { given }) => uninstall(store, 'operator:set-up', given),
    run: agree,
    records: ['credential.created'],
  },
  'consent again, to less': {
    covers: ['installApp'],
    run: agree,
    records: ['credential.updated'],
    orAfter: ['credential.updated', 'credential.revoked'],
  },
  'exchange a code': {
    covers: ['POST /token'],
    run: async ({ post, given }) => void (await post('/token', given.app, exchangeOf(given.code))),
    records: [],
    saysDone: /used before/,
  },
  'uninstall an app': {
    covers: ['revokeCredential'],
    run: async ({ store, actor, given }) => (
      await uninstall(store, actor, given),
      { ended: { tokens: [given.appToken] } }
    ),
    records: ['credential.revoked'],
  },
};
