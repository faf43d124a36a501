/** `npm run test:keycloak` puts the usual cases to Keycloak itself. These are the ones that need no server. */
import { readKeycloakFiles } from '../../lib/cli/import/keycloak';
import { checkRow } from '../../lib/domain/import/row-checks';
import { OLD_SECRET, saidBy, saved } from '../support/exports';
import { scratch } from '../support/tools';

const NOW = 1_800_000_000_000;
const CATALOGUE = ['read', 'write', 'billing:read', 'manage-users'];
const client = (fields) => ({
  clientId: 'a',
  secret: OLD_SECRET,
  serviceAccountsEnabled: true,
  defaultClientScopes: ['roles'],
  ...fields,
});
const account = (fields) => ({ serviceAccountClientId: 'a', enabled: true, ...fields });
const read = (realm, options) =>
  readKeycloakFiles([saved({ realm: 'shop', clients: [client()], users: [account()], ...realm })], {
    now: NOW,
    ...options,
  });

test.each([
  ['user has enabled: false', { users: [account({ enabled: false })] }],
  ['bearerOnly', { clients: [client({ bearerOnly: true })] }],
  [
    'client.secret.expiration.time',
    { clients: [client({ attributes: { 'client.secret.expiration.time': String(NOW / 1000) } })] },
  ],
])('a client is left out for %s', (field, realm) => {
  expect(read(realm)).toMatchObject({ clients: [], switchedOff: [{ reason: expect.stringContaining(field) }] });
});

test('an expiry and a rotated secret come along', () => {
  const attributes = {
    'client.secret.expiration.time': String(NOW / 1000 + 2),
    'client.secret.rotated': `${OLD_SECRET}-old`,
    'client.secret.rotated.creation.time': '1',
    'client.secret.rotated.expiration.time': String(NOW / 1000 + 1),
  };
  const [source] = read({ clients: [client({ attributes })] }).clients;
  const { credential } = checkRow(
    { ...source, targetId: 'shop' },
    { catalogue: CATALOGUE, defaultPermissions: ['read'] },
    NOW,
  );
  expect(credential).toMatchObject({
    expiresAt: NOW + 2000,
    permissions: ['read'],
    secrets: [{ expiresAt: undefined }, { expiresAt: NOW + 1000, lastFour: '-old' }],
  });
});

test('a scope that is tied to a role comes only with that role', () => {
  const realm = {
    clients: [client({ defaultClientScopes: ['read', 'write'] })],
    scopeMappings: [{ clientScope: 'write', roles: ['writer'] }],
  };
  const permissionsWith = (realmRoles) => read({ ...realm, users: [account({ realmRoles })] }).clients[0].permissions;
  expect([permissionsWith([]), permissionsWith(['writer'])]).toEqual([['read'], ['read', 'write']]);
});

test.each([
  [['/ops'], ['write']],
  [['/ops-readonly'], ['read']],
  [['/ops/night'], ['billing:read', 'write']],
  [['/night'], ['manage-users']],
  [
    ['ops-readonly', '/night'],
    ['manage-users', 'read'],
  ],
])('a member of %j has the roles of those groups and the ones above, and of no namesake', (memberOf, permissions) => {
  const groups = [
    { name: 'ops', realmRoles: ['write'], subGroups: [{ name: 'night', realmRoles: ['billing:read'] }] },
    { name: 'ops-readonly', realmRoles: ['read'] },
    { name: 'night', realmRoles: ['manage-users'] },
  ];
  const source = read({ groups, users: [account({ groups: memberOf })] }, { rolesIn: CATALOGUE });
  expect(source.clients[0].permissions.toSorted()).toEqual(permissions);
});

test("a scope that is tied to two roles comes with either, and not with another scope's role", () => {
  const realm = {
    clients: [client({ defaultClientScopes: ['read', 'write'] })],
    scopeMappings: [
      { clientScope: 'write', roles: ['writer', 'editor'] },
      { clientScope: 'read', roles: ['reader'] },
    ],
  };
  const permissionsWith = (role) => read({ ...realm, users: [account({ realmRoles: [role] })] }).clients[0].permissions;
  expect(['writer', 'editor', 'reader'].map(permissionsWith)).toEqual([['write'], ['write'], ['read']]);
});

test('a row with no permission is told of --roles and --permission', () => {
  const source = read({ users: [account({ realmRoles: ['read', 'default-roles-shop'] })] });
  expect(() => checkRow({ ...source.clients[0], targetId: 'shop' }, { catalogue: CATALOGUE }, NOW)).toThrow(
    /--roles.*--permission/,
  );
  expect(saidBy(source)).toContain('Left out the roles read: add --roles');
});

test("a role of another API, or of Keycloak's own, is not taken by its bare name", () => {
  const roles = { client: { live: [{ name: 'write' }], sandbox: [{ name: 'write' }], billing: [{ name: 'read' }] } };
  const clientRoles = { sandbox: ['write'], billing: ['read'], 'realm-management': ['manage-users'] };
  const source = read({ roles, users: [account({ clientRoles })] }, { rolesIn: CATALOGUE });
  expect(source.clients[0].permissions).toEqual(['billing:read']);
  expect(saidBy(source)).toContain('sandbox:write, realm-management:manage-users');
});

test('roles that are composed of each other do not loop', () => {
  const realm = ['read', 'write'].map((name, index, all) => ({ name, composites: { realm: [all[1 - index]] } }));
  const source = read({ roles: { realm }, users: [account({ realmRoles: ['read'] })] }, { rolesIn: CATALOGUE });
  expect(source.clients[0].permissions).toEqual(['read', 'write']);
});

test.each([
  ['secret-rotation', true, undefined],
  ['secure-client-authenticator', false, undefined],
  ['secure-client-authenticator', true, expect.stringContaining('clientPolicies')],
])('a policy with the executor %s and enabled: %s', (executor, enabled, problem) => {
  const clientProfiles = { profiles: [{ name: 'p', executors: [{ executor }] }] };
  expect(
    read({ clientProfiles, clientPolicies: { policies: [{ enabled, profiles: ['p'] }] } }).clients[0].problem,
  ).toEqual(problem);
});

test("a directory's users belong to their own realm, and an export with none says so", () => {
  const folder = scratch();
  const realmFile = saved(
    { realm: 'shop', clients: [client({ serviceAccountsEnabled: false, authorizationServicesEnabled: true })] },
    folder,
    'shop-realm.json',
  );
  const usersFile = saved({ realm: 'other', users: [account({ enabled: false })] }, folder, 'other-users-0.json');
  const source = readKeycloakFiles([realmFile, usersFile], { now: NOW });
  expect([source.clients.length, saidBy(source)]).toEqual([1, expect.stringContaining('Export the users too')]);
  saved({ realm: 'shop', users: [account({ enabled: false })] }, folder, 'shop-users-0.json');
  expect(readKeycloakFiles([folder], { now: NOW }).switchedOff).toHaveLength(1);
  expect(() => readKeycloakFiles([usersFile], { now: NOW })).toThrow("the realm's own file");
});
