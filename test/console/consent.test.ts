import { createHash, randomUUID } from 'node:crypto';
import { CLIENT_ID, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { blankCredential } from '../../lib/domain/credentials/settings';
import { createApp, updateApp } from '../../lib/operations/apps/apps';
import { addToRoster } from '../../lib/operations/credentials/create';
import { listCredentials } from '../../lib/operations/credentials/find';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { updateCredential } from '../../lib/operations/credentials/update';
import { changeMember, inviteMember } from '../../lib/operations/members';
import { updateMerchant } from '../../lib/operations/merchants/update';
import { getMerchant } from '../../lib/store/merchant-item';
import { giveConsent, selectInstall } from '../support/consent';
import { call } from '../support/http';
import { manager } from '../support/management';
import { openShop } from '../support/shop';
import { visitor } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const plans = { open: { maxCredentials: 1 }, small: { permissions: ['orders:read'] }, closed: { partnerApps: false } };
const settings = { partnerApps: true, plans, defaultPlan: 'open' };
const world = useWorld({ settings });
const CALLBACK = 'https://partner.example/back?from=us';
const VERIFIER = 'v'.repeat(43);

let app, shop, admin;
beforeEach(async () => {
  shop = await openShop(world);
  admin = await shop.as('admin');
  const profile = { redirectUris: [CALLBACK], homepage: 'https://partner.example/' };
  const request = { name: `<b>${randomUUID()}`, permissions: ['orders:read', 'products:read'], app: profile };
  app = await createApp(world.store, OPERATOR, request);
});

function authorizeUrl(changes = {}) {
  const fields = {
    response_type: 'code',
    client_id: app.clientId,
    redirect_uri: CALLBACK,
    state: 'xyz',
    code_challenge: createHash('sha256').update(VERIFIER).digest('base64url'),
    code_challenge_method: 'S256',
    ...changes,
  };
  const pairs = Object.entries(fields).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return `${world.url}/authorize?${new URLSearchParams(pairs)}`;
}
const answerIn = (url) => Object.fromEntries(new URL(url).searchParams);
const install = async (changes) => selectInstall(admin, await admin.get(authorizeUrl(changes)));
const installations = async () => listCredentials(world.store, await getMerchant(world.store, shop.targetId));
const setPlan = (plan) => updateMerchant(world.store, OPERATOR, shop.targetId, { plan });
const exchange = (url) =>
  world.requestToken(app, {
    grant_type: 'authorization_code',
    code: answerIn(url).code,
    redirect_uri: CALLBACK,
    code_verifier: VERIFIER,
  });

test('a consent gives a code that works and is not logged, and state survives the sign-in', async () => {
  const state = `tws_${'aB1'.repeat(20)} +%20~&="<eyJ${'a'.repeat(900)}`;
  const url = await giveConsent(authorizeUrl({ state }), { email: shop.emailOf('owner') });
  expect(answerIn(url)).toEqual({ from: 'us', code: expect.any(String), state, iss: world.url });
  expect((await exchange(url)).body).toMatchObject({ target_id: shop.targetId, scope: 'orders:read products:read' });
  expect(world.logs.join()).not.toContain(answerIn(url).code.split('.')[1]);
});

test('an unknown or stopped app, or any other redirect_uri, gets a page and no redirect', async () => {
  const others = [
    [],
    [CALLBACK, CALLBACK],
    `${CALLBACK}&`,
    CALLBACK.replace('partner', 'PARTNER'),
    'https://partner.example/back',
  ];
  for (const changes of [
    ...others.map((uri) => ({ redirect_uri: uri })),
    { client_id: (await world.credential()).clientId },
  ]) {
    const page = await admin.send(authorizeUrl(changes));
    expect(page).toMatchObject({ status: 400, location: null, text: expect.stringContaining(Object.keys(changes)[0]) });
  }
  await updateApp(world.store, OPERATOR, app.clientId, { app: { isSuspended: true } });
  expect(await admin.send(authorizeUrl())).toMatchObject({ status: 403, location: null });
});

test('any other mistake is named, and only someone who is signed in is redirected', async () => {
  for (const [changes, error, cause = Object.keys(changes)[0]] of [
    [{ response_type: 'token' }, 'unsupported_response_type'],
    [{ state: [] }, 'invalid_request'],
    [{ state: 'a'.repeat(1025) }, 'invalid_request'],
    [{ state: '/'.repeat(1000) }, 'invalid_request', 'over 3200'],
    [{ scope: ['orders:read', 'orders:read'] }, 'invalid_request'],
    [{ code_challenge: 'short' }, 'invalid_request'],
    [{ code_challenge_method: 'plain' }, 'invalid_request'],
    [{ code_challenge_method: [] }, 'invalid_request'],
    [{ scope: 'orders:write' }, 'invalid_scope', 'orders:write'],
  ]) {
    const { location } = await admin.send(authorizeUrl(changes));
    expect(answerIn(location)).toMatchObject({
      error,
      error_description: expect.stringContaining(cause),
      iss: world.url,
    });
    expect(await call(authorizeUrl(changes))).toMatchObject({ status: 400, text: expect.stringContaining(cause) });
  }
});

test('the page cannot be framed, and a forged form or a viewer installs nothing', async () => {
  const page = await admin.get(authorizeUrl());
  expect(page.text).not.toContain('<b>');
  expect(page.headers.get('content-security-policy')).toContain("frame-ancestors 'none'");
  const viewer = await shop.as('viewer');
  const { text } = await viewer.get(authorizeUrl());
  expect([text.includes(`Ask ${shop.emailOf('admin')}`), text.includes('>Install</button>')]).toEqual([true, false]);
  const answers = [
    await selectInstall(admin, page, {}, { origin: 'https://partner.example' }),
    await selectInstall(admin, page, { csrf: 'guess' }),
    await selectInstall(viewer, page, { csrf: viewer.csrf }),
    await selectInstall(admin, page, { request: authorizeUrl({ code_challenge_method: 'plain' }).split('?')[1] }),
  ];
  expect([answers.map(({ status }) => status), await installations()]).toEqual([[403, 403, 403, 400], []]);
});

test.each([
  ['role', 403, () => changeMember(world.store, OPERATOR, shop.targetId, shop.emailOf('admin'), 'viewer')],
  ["plan's permissions", 409, () => setPlan('small')],
  ["plan's apps", 409, () => setPlan('closed')],
  ["app's permissions", 409, () => updateApp(world.store, OPERATOR, app.clientId, { permissions: 'all' })],
  [
    "app's address",
    400,
    () => updateApp(world.store, OPERATOR, app.clientId, { app: { redirectUris: ['https://b.example/'] } }),
  ],
])('a consent sent after a change of the %s installs nothing', async (_, status, change) => {
  const page = await admin.get(authorizeUrl());
  await change();
  expect([(await selectInstall(admin, page)).status, await installations()]).toEqual([status, []]);
});

test('the page tells what is new, what goes and what the plan withholds', async () => {
  const textOf = async (changes) => (await admin.get(authorizeUrl(changes))).text;
  await install({ scope: 'orders:read' });
  expect(await textOf()).toMatch(/orders:read<\/code>.*>New<.*products:read<\/code>/);
  expect(await textOf({ scope: 'products:read' })).toMatch(/no longer be able to.*orders:read/);
  await setPlan('small');
  expect(await textOf()).toMatch(/nothing new.*your plan withholds.*products:read/);
});

test('a member of several merchants chooses among their own', async () => {
  const [second, foreign] = [await world.merchant('Second'), await world.merchant('Foreign')];
  await inviteMember(world.store, OPERATOR, second, shop.emailOf('admin'), 'admin');
  expect((await admin.get(authorizeUrl({ target_id: foreign }))).text).toContain('Choose a merchant');
  const url = await giveConsent(authorizeUrl(), { email: shop.emailOf('admin'), targetId: second });
  expect((await exchange(url)).body.target_id).toBe(second);
});

test("an installation is under Apps, has none of a credential's pages, and can be uninstalled", async () => {
  const id = (await exchange((await install()).location)).body.installation_id;
  const apps = `${shop.home}/settings/apps`;
  expect((await admin.get(shop.credentials)).text).not.toContain(id);
  expect((await admin.get(`${shop.credentials}/new`)).text).not.toContain('no room');
  expect((await admin.get(`${shop.credentials}/${id}/permissions`)).status).toBe(404);
  await updateApp(world.store, OPERATOR, app.clientId, { app: { isSuspended: true } });
  expect((await admin.get(apps)).text).toMatch(/Stopped by.*Tokens in 14 days<\/dt><dd>1</);
  expect((await admin.follow(await admin.post(`${apps}/${id}/uninstall`))).text).toContain('No apps are installed');
  expect((await admin.get(shop.activity)).text).toMatch(/Uninstalled an app.*Installed an app/);
});

describe('with other props', () => {
  afterEach(() => world.redeploy());

  test('with the prop off, only a merchant that has an installation has Apps', async () => {
    const page = await admin.get(authorizeUrl());
    const other = await openShop(world);
    const stranger = await other.as('owner');
    await install();
    world.redeploy({});
    expect((await selectInstall(admin, page)).status).toBe(404);
    expect((await admin.get(`${shop.home}/settings/apps`)).text).toContain('Uninstall');
    expect((await stranger.get(`${other.home}/settings/apps`)).status).toBe(404);
    expect((await stranger.get(other.credentials)).text).not.toContain('/apps');
  });

  test('with no provider, the platform gets next, and a link takes only a path of ours', async () => {
    const branding = { signInUrl: 'https://platform.example/in?a=1' };
    world.redeploy(
      { ...settings, consoleSignIn: 'links', branding },
      { oidcIssuer: undefined, oidcClientId: undefined },
    );
    const [{ api }, person, state] = [await manager(world), visitor(world.url), `tws_${'a'.repeat(30)}`];
    const linkTo = (next) =>
      api('POST', `/merchants/${shop.targetId}/console-links`, {
        user: { id: '1', email: 'a@example.com' },
        role: 'admin',
        next,
      });
    for (const next of ['//evil.example', 'https://evil.example/authorize?a', '/authorize/../x?a', '/token', '']) {
      expect(await linkTo(next)).toMatchObject({ status: 400, body: { field: 'next' } });
    }
    const { location } = await person.send(authorizeUrl({ state }));
    expect(location).toContain(`${branding.signInUrl}&next=`);
    const page = await person.get((await linkTo(answerIn(location).next)).body.url);
    expect(answerIn((await selectInstall(person, page)).location)).toMatchObject({ state, code: expect.any(String) });
  });
});

test('a page that says "nothing new" gives nothing back after an uninstall or a narrower consent', async () => {
  await install();
  const stale = await admin.get(authorizeUrl());
  await install({ scope: 'orders:read' });
  expect((await selectInstall(admin, stale)).status).toBe(409);
  await revokeCredential(world.store, OPERATOR, (await installations())[0].clientId);
  expect((await selectInstall(admin, stale)).status).toBe(409);
  const fresh = await admin.get(authorizeUrl());
  expect([(await selectInstall(admin, fresh)).status, (await selectInstall(admin, fresh)).status]).toEqual([303, 303]);
});

test('a sign-in that lapses on the consent page leads back to the request', async () => {
  const page = await admin.get(authorizeUrl());
  admin.cookies.clear();
  const { status, text } = await selectInstall(admin, page);
  expect([status, text]).toEqual([401, expect.stringContaining('sign-in?to=%2Fauthorize%3F')]);
});

test('both pages show when an installation expires', async () => {
  await install();
  const { expiresAt } = await updateCredential(world.store, OPERATOR, (await installations())[0].clientId, {
    expiresIn: 3_600_000,
  });
  for (const path of [authorizeUrl(), `${shop.home}/settings/apps`]) {
    expect((await admin.get(path)).text).toContain(new Date(expiresAt).toISOString().slice(0, 16));
  }
});

test('Uninstall ends both installations of an app that is installed twice', async () => {
  await install();
  const [merchant, listed] = [await getMerchant(world.store, shop.targetId), await installations()];
  const clientId = newIdentifier(CLIENT_ID);
  const twin = { ...blankCredential(clientId, shop.targetId, world.now()), appId: app.clientId };
  await addToRoster(world.store, OPERATOR, { merchant, listed }, twin, { clientId, name: 'Twin', createdBy: OPERATOR });
  await admin.post(`${shop.home}/settings/apps/${clientId}/uninstall`);
  expect((await installations()).map(({ revokedAt }) => revokedAt)).toEqual([world.now(), world.now()]);
});
