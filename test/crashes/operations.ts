/**
 * Everything that changes data. A row has:
 *
 * - `covers`: the management routes and the functions of `lib/operations` that it runs.
 * - `run`: one try. For the invariants it may return `secret`, `newApp`, `consent`, `imported`, `ended`, `erased` or `signIn`.
 * - `records`: the audit actions that it leaves.
 * - `orAfter`: actions by someone else after which it has nothing left to do. Default: its own.
 * - `saysDone`: the refusal with which a repeat says that the first try did land.
 * - `isNewEachTime`: a repeat is a new request, with records of its own.
 * - `actor`: the name in its records, if it is not the caller's.
 * - `makesLink`: it makes a console link, which leaves no record.
 * - `before`: what the shop needs first.
 * - `mendsLoss`: `before` breaks the invariants, so they hold again only once it has finished.
 */
import { randomUUID } from 'node:crypto';
import { PLATFORM } from '../../lib/domain/credentials/holders';
import { signInByLink } from '../../lib/operations/console-links';
import { grantToHolders } from '../../lib/operations/credentials/catalogue';
import { createCredential } from '../../lib/operations/credentials/create';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { acceptInvitations, inviteMember } from '../../lib/operations/members';
import { createMerchant } from '../../lib/operations/merchants/create';
import { deleteMerchant, deleteAndFreeTargetId } from '../../lib/operations/merchants/delete';
import { setSuspended, updateMerchant } from '../../lib/operations/merchants/update';
import { Refusal } from '../../lib/primitives/errors';
import { DAY } from '../../lib/primitives/time';
import { forgetProgress } from '../../lib/store/index/progress';
import { backUp, lose, restore, shareOf } from '../support/backups';
import { importClients, sourceClient } from '../support/imports';
import { credentialOf } from '../support/visitor';
import { OPERATOR } from '../support/world';
import { APP_OPERATIONS } from './app-operations';
import { KEY, SHOP } from './stage';

const shop = `/merchants/${SHOP}`;
const own = ({ clientId }) => `${shop}/credentials/${clientId}`;
const suspendShop = (store) => setSuspended(store, 'operator:set-up', SHOP, { suspended: true });

/** The stage itself has no plans, so that every other row shows what is stored without them. */
const withPlans = (store) => ({
  ...store,
  offer: { ...store.offer, readPlans: async () => ({ plans: { free: {}, pro: {} }, defaultPlan: 'free' }) },
});
const setPlan = (store, actor, plan) => updateMerchant(withPlans(store), actor, SHOP, { plan });
const startOnPro = (store) => setPlan(store, 'operator:set-up', 'pro');
const changeOfPlan = (plan, before) => ({
  covers: ['updateMerchant'],
  before,
  run: async ({ store, actor }) => void (await setPlan(store, actor, plan)),
  records: ['merchant.updated'],
});

/** Every import brings the same client ID, so that any two of them race for it. */
const importFor = (targetId, secret) =>
  async function ({ world, store, actor }) {
    const clients = ['moved', `also-${targetId}`].map((clientId) =>
      sourceClient({ clientId, secret: secret.repeat(24), targetId, name: `Private ${clientId}` }),
    );
    const [refused] = (await importClients(world, clients, { store, actor })).refused;
    if (refused) {
      throw new Refusal('conflict', refused.reason);
    }
    return { imported: clients };
  };
const IMPORT = ['planImport', 'carryOutImport'];
const TWO_IMPORTED = ['credential.imported', 'credential.imported'];

/** What each restore's `before` has saved. */
const saved = {};
async function saveThenLose({ world }, targetId, isLost) {
  await world.invoke('events', {});
  saved[targetId] = shareOf(await backUp(world.store), targetId);
  await lose(world, isLost);
}
const RESTORE = ['restoreMerchant', 'planRestore', 'readSides', 'carryOutRestore'];

export const OPERATIONS = {
  'sign up a merchant and its owner': {
    covers: ['POST /merchants', 'createMerchant', 'inviteMember'],
    run: ({ api }) => api('POST', '/merchants', { name: 'New', owner: 'boss@example.com', claims: { plan: 'free' } }),
    records: ['merchant.created', 'member.invited'],
  },
  'make a merchant, by command': {
    covers: ['createMerchant'],
    run: ({ store, actor }) => createMerchant(store, actor, { name: 'New', targetId: 'newcomer' }),
    records: ['merchant.created'],
    saysDone: /already exists/,
  },
  'rename the merchant and set its claims': {
    covers: ['PATCH /merchants/:target_id', 'updateMerchant'],
    run: ({ api }) => api('PATCH', shop, { name: 'Private Renamed', claims: { plan: 'gold' } }),
    records: ['merchant.updated'],
  },
  'make a merchant on a plan': {
    covers: ['createMerchant'],
    run: async ({ store, actor }) =>
      void (await createMerchant(withPlans(store), actor, { name: 'New', targetId: 'newcomer', plan: 'pro' })),
    records: ['merchant.created'],
    saysDone: /already exists/,
  },
  'put the merchant on a plan': changeOfPlan('pro'),
  'move the merchant to another plan': changeOfPlan('free', startOnPro),
  'put the merchant back on the default plan': changeOfPlan(null, startOnPro),
  suspend: {
    covers: ['setSuspended'],
    run: ({ api }) => api('PATCH', shop, { suspended: true }),
    records: ['merchant.suspended'],
  },
  resume: {
    covers: ['setSuspended'],
    before: suspendShop,
    run: ({ api }) => api('PATCH', shop, { suspended: false }),
    records: ['merchant.resumed'],
  },
  delete: {
    covers: ['DELETE /merchants/:target_id', 'deleteMerchant'],
    before: suspendShop,
    run: async ({ api }) => (await api('DELETE', shop), { erased: SHOP }),
    records: [],
  },
  'suspend and delete, by command': {
    covers: ['deleteMerchant'],
    async run({ store, actor }) {
      await setSuspended(store, actor, SHOP, { suspended: true }).catch((error) => {
        // The first try may have got as far as the deletion.
        if (error.kind !== 'not_found') {
          throw error;
        }
      });
      await deleteMerchant(store, actor, SHOP);
      return { erased: SHOP };
    },
    records: [],
  },
  "erase a smoke test's merchant": {
    covers: ['deleteAndFreeTargetId'],
    before: (store) => createMerchant(store, OPERATOR, { name: 'Smoke', targetId: 'smoke', requestId: 'smoke' }),
    run: ({ store, actor }) => deleteAndFreeTargetId(store, actor, 'smoke'),
    records: [],
    saysDone: /no merchant smoke/,
  },

  'make a credential': {
    covers: ['POST /merchants/:target_id/credentials', 'createCredential'],
    run: async ({ api }) => ({
      secret: credentialOf(await api('POST', `${shop}/credentials`, { name: 'Private New', full_access: true })),
    }),
    records: ['credential.created'],
    saysDone: /already been carried out/,
  },
  'make a credential on a plan': {
    covers: ['createCredential'],
    before: startOnPro,
    run: async ({ store, actor }) => ({
      secret: await createCredential(withPlans(store), actor, {
        targetId: SHOP,
        name: 'Private Pro',
        permissions: 'all',
      }),
    }),
    records: ['credential.created'],
    saysDone: /already exist/,
  },
  'make a key credential': {
    covers: ['createCredential'],
    run: ({ api }) =>
      api('POST', `${shop}/credentials`, { name: 'Private Key', full_access: true, public_keys: [KEY.pem] }),
    records: ['credential.created'],
  },
  'make a key credential, by command': {
    covers: ['createCredential'],
    run: ({ store, actor }) =>
      createCredential(store, actor, {
        targetId: SHOP,
        name: 'Private Key',
        permissions: 'all',
        publicKeys: [KEY.pem],
      }),
    records: ['credential.created'],
    saysDone: /already exist/,
  },
  'make the first resource server, by command': {
    covers: ['createCredential'],
    run: ({ store, actor }) => createCredential(store, actor, { targetId: PLATFORM, name: 'Server' }),
    records: ['credential.created'],
    saysDone: /already exist/,
  },
  'rename a credential and change its settings': {
    covers: ['PATCH /merchants/:target_id/credentials/:client_id', 'updateCredential', 'renameCredential'],
    run: ({ api, given }) =>
      api('PATCH', own(given), {
        name: 'Private Other',
        permissions: ['orders:read'],
        claims: { till: 2 },
        token_lifetime_seconds: 600,
        allowed_ips: ['127.0.0.0/8', '203.0.113.0/24'],
        assertions: 'compatible',
        require_dpop: true,
        public_keys: [KEY.pem],
      }),
    records: ['credential.renamed', 'credential.updated'],
  },
  'rotate with no overlap': {
    covers: ['POST /merchants/:target_id/credentials/:client_id/rotate', 'rotateSecret'],
    run: async ({ api, given }) => ({
      secret: credentialOf(await api('POST', `${own(given)}/rotate`, { overlap_seconds: 0 })),
      ended: { secrets: [given.old, given.current] },
    }),
    records: ['credential.rotated'],
    saysDone: /rotated since/,
  },
  'rotate, by command': {
    covers: ['rotateSecret'],
    run: async ({ store, actor, given }) => ({
      secret: await rotateSecret(store, actor, given.clientId, { overlap: DAY }),
    }),
    records: ['credential.rotated'],
    isNewEachTime: true,
  },
  'rotate and end the tokens': {
    covers: ['rotateSecret'],
    run: async ({ api, given }) => ({
      secret: credentialOf(await api('POST', `${own(given)}/rotate`, { end_tokens: true })),
      ended: { tokens: [given.token] },
    }),
    records: ['credential.rotated'],
    saysDone: /rotated since/,
  },
  'grant a permission to the holders of another': {
    covers: ['grantToHolders', 'saveSettings'],
    before: (store) =>
      createCredential(store, 'operator:set-up', {
        targetId: 'neighbour',
        name: randomUUID(),
        permissions: ['returns:read'],
      }),
    run: async ({ store, actor }) =>
      void (await grantToHolders(store, actor, { permission: 'events:read', holding: 'returns:read' })),
    records: ['credential.updated'],
  },
  renew: {
    covers: ['updateCredential'],
    run: ({ api, given }) => api('PATCH', own(given), { expires_in: 86_400 }),
    records: ['credential.updated'],
    // The expiry counts from the time of each request.
    isNewEachTime: true,
  },
  'report a leak': {
    covers: ['POST /leaks', 'reportLeaks', 'endLeaked'],
    async run({ api, given }) {
      const { found } = await api('POST', '/leaks', { secrets: [given.current.clientSecret], url: 'private' });
      return { ended: { secrets: [given.current], tokens: found[0]?.ended ? [given.token] : [] } };
    },
    records: ['credential.leaked'],
    orAfter: ['credential.leaked', 'credential.rotated', 'credential.revoked'],
  },
  'fill the index': {
    covers: ['fillIndex', 'wholeTrail'],
    before: forgetProgress,
    run: async ({ api }) => void (await api('GET', '/audit')),
    records: [],
  },
  'publish events': {
    covers: ['publishEvents', 'dueNotice'],
    before: (store) =>
      createCredential(store, 'operator:set-up', {
        targetId: SHOP,
        name: randomUUID(),
        permissions: 'all',
        expiresIn: DAY,
      }),
    run: ({ publish }) => publish(),
    records: [],
  },
  'end an overlap': {
    covers: ['POST /merchants/:target_id/credentials/:client_id/end-overlap', 'endOverlap'],
    run: async ({ api, given }) => (
      await api('POST', `${own(given)}/end-overlap`),
      { ended: { secrets: [given.old] } }
    ),
    records: ['credential.overlap_ended'],
    orAfter: ['credential.overlap_ended', 'credential.rotated'],
  },
  'revoke a credential': {
    covers: ['POST /merchants/:target_id/credentials/:client_id/revoke', 'revokeCredential'],
    async run({ api, given }) {
      await api('POST', `${own(given)}/revoke`);
      return { ended: { secrets: [given.old, given.current], tokens: [given.token] } };
    },
    records: ['credential.revoked'],
  },
  'revoke a token': {
    covers: ['POST /revoke'],
    run: async ({ post, given }) => (
      await post('/revoke', given.current, { token: given.token }),
      { ended: { tokens: [given.token] } }
    ),
    records: [],
  },

  ...APP_OPERATIONS,

  'import into the shop': { covers: IMPORT, run: importFor(SHOP, 'a'), records: TWO_IMPORTED },
  'import into the shop, with other secrets': { covers: IMPORT, run: importFor(SHOP, 'b'), records: TWO_IMPORTED },
  'import into another merchant': { covers: IMPORT, run: importFor('neighbour', 'a'), records: TWO_IMPORTED },
  'import into a new merchant': {
    covers: IMPORT,
    run: importFor('newcomer', 'a'),
    records: ['merchant.created', ...TWO_IMPORTED],
  },

  'restore a merchant that is lost': {
    covers: RESTORE,
    async before(store, stage) {
      const actor = 'operator:set-up';
      await createMerchant(store, actor, { name: 'Lost', targetId: 'lost', claims: { plan: 'gold' } });
      await inviteMember(store, actor, 'lost', 'member@lost.example', 'owner');
      await acceptInvitations(store, { identity: 'finder', verifiedEmail: 'member@lost.example' });
      saved.secret = await createCredential(store, actor, { targetId: 'lost', name: 'Sync', permissions: 'all' });
      await saveThenLose(stage, 'lost', (item) => /\blost\b/.test(JSON.stringify(item)));
    },
    run: async ({ store, actor }) => (await restore(store, [saved.lost], { actor }), { restored: saved.secret }),
    records: [],
    mendsLoss: true,
  },
  "restore the shop's lost pointers": {
    covers: RESTORE,
    before: (_, stage) => saveThenLose(stage, SHOP, ({ pk, sk }) => pk === 'index#trail' && sk.endsWith(SHOP)),
    run: async ({ store, actor }) => void (await restore(store, [saved[SHOP]], { actor })),
    records: [],
    mendsLoss: true,
  },
  'go back to a backup': {
    covers: RESTORE,
    async before(store, stage) {
      const { clientId } = await createCredential(store, 'operator:set-up', {
        targetId: 'neighbour',
        name: 'Sync',
        permissions: 'all',
      });
      await saveThenLose(stage, 'neighbour', () => false);
      await rotateSecret(store, 'operator:set-up', clientId, { overlap: 0 });
      await updateCredential(store, 'operator:set-up', clientId, { tokenLifetimeSeconds: 600, claims: { till: 2 } });
      await updateMerchant(store, 'operator:set-up', 'neighbour', { claims: { plan: 'free' } });
    },
    run: async ({ store, actor }) => void (await restore(store, [saved.neighbour], { actor, overwrite: true })),
    records: ['merchant.restored', 'credential.restored'],
  },

  invite: {
    covers: ['POST /merchants/:target_id/members', 'inviteMember'],
    run: ({ api }) => api('POST', `${shop}/members`, { email: 'new@private.example', role: 'viewer' }),
    records: ['member.invited'],
  },
  'take up an invitation': {
    covers: ['acceptInvitations'],
    run: ({ store }) => acceptInvitations(store, { identity: 'invited', verifiedEmail: 'invited@private.example' }),
    records: ['member.joined'],
    actor: 'invited@private.example',
  },
  'change a role': {
    covers: ['PATCH /merchants/:target_id/members/:email', 'changeMember'],
    run: ({ api }) => api('PATCH', `${shop}/members/member@private.example`, { role: 'viewer' }),
    records: ['member.role_changed'],
  },
  'remove a member': {
    covers: ['DELETE /merchants/:target_id/members/:email', 'changeMember'],
    run: ({ api }) => api('DELETE', `${shop}/members/member@private.example`),
    records: ['member.removed'],
    saysDone: /not a member/,
  },
  'make a console link': {
    covers: ['POST /merchants/:target_id/console-links', 'createConsoleLink'],
    run: ({ api, who }) =>
      api('POST', `${shop}/console-links`, { user: { id: who, email: 'guest@private.example' }, role: 'admin' }),
    records: [],
    makesLink: true,
    saysDone: /already been carried out/,
  },
  'sign in by a link': {
    covers: ['signInByLink'],
    run: async ({ store, given }) => ({ signIn: await signInByLink(store, given.linkToken) }),
    records: ['member.signed_in'],
    actor: 'guest@private.example',
  },
};

/** What `lib/operations` exports that changes nothing, or only as a step of a row above. */
export const NOT_OPERATIONS = [
  ...['readRoster', 'listCredentials', 'listAllCredentials', 'getCredential', 'getWithMerchant', 'findOwnCredential'],
  ...['listMerchants', 'merchantsOf', 'isVouchedFor', 'standingOf', 'offerOf', 'checkAgainstOffer'],
  ...[
    'findLookAlikes',
    'countHolders',
    'catalogueOf',
    'UnfinishedReport',
    'takeBackup',
    'weigh',
    'settle',
    'overruled',
    'recordsToCopy',
  ],
  ...['getCredentialToChange', 'assertLive', 'recordChange', 'nearExpiries', 'EVENTS_AT_ONCE'],
  ...['assertTakesApps', 'listApps', 'findApp', 'getApp', 'consentFor', 'listInstallations', 'placeOf'],
  ...['accessTo', 'listAllAccess'],
  ...['getToChange', 'termsOf', 'termsIfKnown', 'assertPlanOffered', 'countMerchantsByPlan'],
];
