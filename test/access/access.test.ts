import { ADMIN_ENDPOINTS } from '../../lambda/admin/endpoints';
import { createApp } from '../../lambda/console/app';
import { currentSecretId } from '../../lib/domain/credentials/credential';
import { MANAGEMENT_PERMISSIONS } from '../../lib/domain/credentials/holders';
import { createApp as registerApp } from '../../lib/operations/apps/apps';
import { installApp } from '../../lib/operations/apps/install';
import { updateCredential } from '../../lib/operations/credentials/update';
import { fillIndex } from '../../lib/operations/fill-index';
import { acceptInvitations, inviteMember } from '../../lib/operations/members';
import { setSuspended } from '../../lib/operations/merchants/update';
import { keyPair } from '../support/assertions';
import { manager } from '../support/management';
import { openShop } from '../support/shop';
import { takeSnapshot } from '../support/snapshot';
import { hiddenFields, visitor } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';
import { ACCESS, ANYONE, MEMBER_EMAIL, SIGNED_IN } from './table';

const world = useWorld({
  settings: { signingAlgorithm: 'ES256', partnerApps: true, dpop: true, trustedIssuers: ['https://ci.example.com'] },
});
const callers = {};
let shop, rival, app, installationId, request, credential, before, restore;

beforeAll(async () => {
  [shop, rival] = [await openShop(world, 'Private shop'), await openShop(world)];
  await inviteMember(world.store, OPERATOR, shop.targetId, MEMBER_EMAIL, 'viewer');
  // The last owner could not leave.
  await inviteMember(world.store, OPERATOR, shop.targetId, 'partner@example.com', 'owner');
  await acceptInvitations(world.store, { identity: 'partner', verifiedEmail: 'partner@example.com' });
  const made = await world.credential({ targetId: shop.targetId, name: 'Private name' });
  const merchantToken = await world.token(made);
  credential = await updateCredential(world.store, OPERATOR, made.clientId, { publicKeys: [keyPair().pem] });

  app = await registerApp(world.store, OPERATOR, {
    name: 'Partner',
    permissions: 'all',
    app: { redirectUris: ['https://partner.example/'] },
  });
  const [redirectUri, challenge, scope] = [app.app.redirectUris[0], 'c'.repeat(43), ['orders:read']];
  const consent = { targetId: shop.targetId, appId: app.clientId, scope, agreedTo: scope, redirectUri, challenge };
  ({ installationId } = await installApp(world.store, OPERATOR, consent));
  request = `response_type=code&client_id=${app.clientId}&redirect_uri=${redirectUri}&state=1&scope=${scope}&code_challenge=${challenge}&code_challenge_method=S256`;
  const { api } = await manager(world);
  async function byLink({ targetId }, role) {
    const user = { id: '1', email: 'guest@example.com' };
    const guest = visitor(world.url);
    const page = await guest.get((await api('POST', `/merchants/${targetId}/console-links`, { user, role })).body.url);
    return Object.assign(guest, { csrf: hiddenFields(page).csrf });
  }
  const withToken = (token) => Object.assign(visitor(world.url), { token });
  Object.assign(callers, {
    'no sign-in': visitor(world.url),
    owner: await shop.as('owner'),
    admin: await shop.as('admin'),
    viewer: await shop.as('viewer'),
    'admin by link': await byLink(shop, 'admin'),
    'viewer by link': await byLink(shop, 'viewer'),
    "another merchant's owner": await rival.as('owner'),
    "another merchant's admin by link": await byLink(rival, 'admin'),
    "the merchant's own token": withToken(merchantToken),
  });
  for (const permission of MANAGEMENT_PERMISSIONS) {
    callers[permission] = withToken((await manager(world, [permission])).token);
  }
  await fillIndex(world.store);
  [before, restore] = [await world.items(), await takeSnapshot(world)];
});

async function send(name, route, { targetId = shop.targetId } = {}) {
  const caller = callers[name];
  const [method, pattern] = route.split(' ');
  const path = pattern
    .replace(/:target_?id/i, targetId)
    .replace('/authorize', `/authorize?${request}`)
    .replace('/apps/:clientId', `/apps/${installationId}`)
    .replace(/:client_?id/i, credential.clientId)
    .replace(':app_id', app.clientId)
    .replace(':email', MEMBER_EMAIL);
  const [, given = {}] = ACCESS[route];
  const facts = { request, seen: currentSecretId(credential), thumbprint: credential.publicKeys[0].thumbprint };
  const fields = typeof given === 'function' ? given(facts) : given;
  const headers = caller.token ? { authorization: `Bearer ${caller.token}` } : {};
  // Signing out must not take a caller's cookie from the tests after it.
  const cookies = [...caller.cookies];
  const answer = await (method === 'POST' && path.startsWith('/console')
    ? caller.post(path, fields, headers)
    : caller.send(path, { method, headers, body: method === 'GET' ? undefined : JSON.stringify(fields) }));
  cookies.forEach(([cookie, value]) => caller.cookies.set(cookie, value));
  return { ...answer, status: answer.location?.startsWith('/console/sign-in') ? 'sent to sign in' : answer.status };
}

/** Each caller is told no more than it already knows. */
function refusalFor(name, route) {
  if (route.includes('/admin/')) {
    return MANAGEMENT_PERMISSIONS.includes(name) ? 403 : 401;
  }
  if (ACCESS[route][0].length === 0) {
    return 401;
  }
  if (!SIGNED_IN.includes(name)) {
    return route.startsWith('GET') ? 'sent to sign in' : 401;
  }
  return name.startsWith('another') ? 404 : 403;
}

test('every route has a row', () => {
  const routes = [
    ...createApp().routes.filter(({ method }) => method !== 'ALL'),
    ...[...ADMIN_ENDPOINTS, { method: 'GET', path: '/openapi.json' }].map(({ method, path }) => ({
      method,
      path: `/admin/v1${path}`,
    })),
  ];
  expect(Object.keys(ACCESS).sort()).toEqual(
    [...new Set(routes.map(({ method, path }) => `${method} ${path}`))].sort(),
  );
});

describe.each(Object.entries(ACCESS))('%s', (route, [who]) => {
  const allowed = () => (who === ANYONE ? Object.keys(callers) : who);

  test('refuses everyone else, and changes nothing', async () => {
    for (const name of Object.keys(callers).filter((each) => !allowed().includes(each))) {
      const { status, text } = await send(name, route);
      const isLeak = status !== 403 && text.includes('Private');
      expect([name, status, isLeak]).toEqual([name, refusalFor(name, route), false]);
    }
    if (/:target_?id.*:client_?id/i.test(route)) {
      // Under their own merchant's path, too, the credential is not theirs.
      const name = route.includes('/admin/') ? who[0] : "another merchant's owner";
      expect((await send(name, route, { targetId: rival.targetId })).status).toBe(404);
    }
    expect(await world.items()).toEqual(before);
  });

  if (who.length > 0) {
    test(`lets through: ${who}`, async () => {
      for (const name of allowed()) {
        if (route === 'DELETE /admin/v1/merchants/:target_id') {
          await setSuspended(world.store, OPERATOR, shop.targetId, { suspended: true });
        }
        const { status } = await send(name, route);
        expect([name, String(status)]).toEqual([name, expect.stringMatching(/^[23]0\d$/)]);
        if (!route.startsWith('GET')) {
          await restore();
        }
      }
    });
  }
});
