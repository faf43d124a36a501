import { decodeJwt } from 'jose';
import { createClient } from '../../lib/client';
import { CLIENT_ID, CLIENT_SECRET, newIdentifier, sha256 } from '../../lib/domain/credentials/identifiers';
import { createApp, updateApp } from '../../lib/operations/apps/apps';
import { installApp } from '../../lib/operations/apps/install';
import { grantToHolders } from '../../lib/operations/credentials/catalogue';
import { getCredential } from '../../lib/operations/credentials/find';
import { reportLeaks } from '../../lib/operations/credentials/leaks';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { setSuspended, updateMerchant } from '../../lib/operations/merchants/update';
import { MINUTE } from '../../lib/primitives/time';
import { keyPair } from '../support/assertions';
import { manager } from '../support/management';
import { describeOnBothEngines, statuses, times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

const [READ, WRITE] = ['orders:read', 'orders:write'];
const [RETURN, VERIFIER] = ['https://partner.example/installed', 'v'.repeat(43)];
const plans = {
  open: {},
  small: { permissions: [READ], requestsPerSecond: 2, maxCredentials: 1, maxExpiryDays: 1, require: ['addresses'] },
  closed: { partnerApps: false },
};
const settings = { signingAlgorithm: 'ES256', partnerApps: true, dpop: true, plans, defaultPlan: 'open' };

describeOnBothEngines('a partner app', (engine) => {
  const world = useWorld({ engine, settings });
  let app, targetId, code, installationId;

  const register = (more) =>
    createApp(world.store, OPERATOR, {
      name: newIdentifier(CLIENT_ID).slice(-8),
      permissions: [READ, WRITE],
      app: { redirectUris: [RETURN] },
      ...more,
    });
  const install = (more) =>
    installApp(world.store, OPERATOR, {
      ...{ targetId, appId: app.clientId, agreedTo: [READ, WRITE], redirectUri: RETURN, challenge: sha256(VERIFIER) },
      ...more,
    });
  const exchange = (fields, by = app) =>
    world.requestToken(by, {
      grant_type: 'authorization_code',
      code,
      redirect_uri: RETURN,
      code_verifier: VERIFIER,
      ...fields,
    });
  const ask = (by = app, id = installationId) => world.requestToken(by, { installation_id: id });
  const changeApp = (request) => updateApp(world.store, OPERATOR, app.clientId, request);
  const moveTo = (plan) => updateMerchant(world.store, OPERATOR, targetId, { plan });
  const clientFor = (more) =>
    createClient({
      clientId: app.clientId,
      tokenEndpoint: `${world.url}/token`,
      installationId,
      now: world.now,
      ...more,
    });

  beforeEach(async () => {
    [app, targetId] = [await register(), await world.merchant()];
    ({ code, installationId } = await install());
  });

  test('exchanges a code, and then gets tokens with one read and one write that is not of the app', async () => {
    const { body } = await exchange();
    expect(body).toEqual({
      ...{ access_token: expect.any(String), expires_in: 900, token_type: 'Bearer', scope: `${READ} ${WRITE}` },
      ...{ installation_id: installationId, target_id: targetId },
    });
    expect(decodeJwt(body.access_token)).toMatchObject({
      sub: installationId,
      client_id: installationId,
      app_id: app.clientId,
    });
    expect(await world.callsDuring(() => ask())).toEqual(['GetItem', 'UpdateItem']);
    expect(world.dynamoDb.calls[1].input.Key.pk.S).toBe(`client#${installationId}`);
    expect(await world.callsDuring(() => world.whoami(body.access_token))).toEqual(['BatchGetItem']);
    expect((await getCredential(world.store, installationId)).tokenCount).toBe(2);
    expect(JSON.stringify([await world.items(), world.logs])).not.toContain(code.split('.')[1]);
  });

  test('a code works once, even at the same moment, and a second use revokes its token', async () => {
    const answers = await times(4, () => exchange());
    expect(statuses(answers)).toEqual({ 200: 1, 400: 3 });
    expect((await exchange()).body.message).toContain('used before');
    expect((await world.whoami(answers.find(({ status }) => status === 200).body.access_token)).status).toBe(401);
  });

  test('a slip in the exchange is named, and leaves the code usable for its minute', async () => {
    const slips = [
      [await exchange({}, await register()), 'no such code'],
      [await exchange({ code: `${code.slice(0, -1)}_` }), 'no such code'],
      [await exchange({ code: undefined }), 'code is missing'],
      [await exchange({ redirect_uri: `${RETURN}/` }), 'redirect_uri'],
      [await exchange({ redirect_uri: undefined }), 'redirect_uri'],
      [await exchange({ code_verifier: 'w'.repeat(43) }), 'does not match'],
      [await exchange({ code_verifier: undefined }), 'code_verifier is required'],
    ];
    for (const [{ body }, cause] of slips) {
      expect(body).toMatchObject({ error: 'invalid_grant', message: expect.stringContaining(cause) });
    }
    const late = (await install()).code;
    world.advance(59_999);
    expect((await exchange()).status).toBe(200);
    world.advance(1);
    expect((await exchange({ code: late })).body.message).toContain('expired');
  });

  test("another app's installation looks like none, even while it is throttled", async () => {
    const other = await register();
    await times(13, () => ask());
    const none = (await ask(other, newIdentifier(CLIENT_ID))).body;
    const plain = await world.credential({ targetId });
    for (const id of [installationId, plain.clientId, other.clientId, 'junk']) {
      expect((await ask(other, id)).body).toEqual(none);
    }
    expect((await getCredential(world.store, plain.clientId)).latestRefusal).toBeUndefined();
    expect([(await ask(plain)).body.error, (await world.requestToken(app)).body.code]).toEqual([
      'unauthorized_client',
      'InvalidInstallation',
    ]);
  });

  test('each installation has its own limit, which no wrong secret uses', async () => {
    const second = await install({ targetId: await world.merchant() });
    await times(20, () => ask({ ...app, clientSecret: newIdentifier(CLIENT_SECRET) }));
    const bursts = [await times(14, () => ask()), await times(14, () => ask(app, second.installationId))];
    expect(bursts.map(statuses)).toEqual(Array(2).fill({ 200: 12, 429: 2 }));
  });

  test.each([
    ['an uninstall', () => revokeCredential(world.store, OPERATOR, installationId), 'uninstalled'],
    ["the app's suspension", () => changeApp({ app: { isSuspended: true } }), 'app is suspended'],
    ["the app's revocation", () => revokeCredential(world.store, OPERATOR, app.clientId), 'app is revoked'],
    [
      "the merchant's suspension",
      () => setSuspended(world.store, OPERATOR, targetId, { suspended: true }),
      'merchant account',
    ],
    ['a list of addresses on the app', () => changeApp({ allowedIps: ['192.0.2.1'] }), 'may not be used from', 200],
  ])('%s stops it, and says so', async (_, stop, cause, oldToken = 401) => {
    const token = (await ask()).body.access_token;
    await stop();
    for (const { status, body } of [await ask(), await exchange()]) {
      expect([status, body.message]).toEqual([401, expect.stringContaining(cause)]);
    }
    expect((await world.whoami(token)).status).toBe(oldToken);
  });

  test("a report of the app's secret ends its tokens at every merchant, and a rotation brings it back", async () => {
    const token = (await ask()).body.access_token;
    await reportLeaks(world.store, OPERATOR, [{ secret: app.clientSecret }], {});
    const rotated = await rotateSecret(world.store, OPERATOR, app.clientId, { overlap: 0 });
    const fresh = (await ask(rotated)).body.access_token;
    expect([(await world.whoami(token)).status, (await world.whoami(fresh)).status]).toEqual([401, 200]);
    await world.post('/revoke', rotated, { token: fresh });
    expect((await world.whoami(fresh)).status).toBe(401);
  });

  test('the scope is the consent, less what the app or the plan has lost, and only consent widens it', async () => {
    const token = (await ask()).body.access_token;
    await changeApp({ permissions: [READ, 'events:read'] });
    expect([(await ask()).body.scope, (await world.whoami(token)).body.permissions]).toEqual([READ, [READ]]);
    const widen = updateCredential(world.store, OPERATOR, installationId, { permissions: 'all' });
    await expect(widen).rejects.toThrow('consent');
    await expect(install()).rejects.toThrow('permissions have changed');
    expect((await install({ agreedTo: [READ, 'events:read'] })).installationId).toBe(installationId);
    await moveTo('small');
    world.advance(1000);
    expect((await ask()).body.scope).toBe(READ);
  });

  test('an installation is held only to the ceiling and the limit of a plan, and takes no key', async () => {
    await moveTo('small');
    await install({ appId: (await register()).clientId, agreedTo: [READ] });
    await world.credential({ targetId, expiresIn: 1000, allowedIps: ['192.0.2.1'] });
    expect(statuses(await times(3, () => ask()))).toEqual({ 200: 2, 429: 1 });
    await expect(
      updateCredential(world.store, OPERATOR, installationId, { publicKeys: [keyPair().pem] }),
    ).rejects.toThrow('no key');
    await moveTo('closed');
    await expect(install({ appId: (await register()).clientId })).rejects.toThrow('The plan closed');
  });

  test('a grant to the holders of a permission widens the app, and leaves the consent alone', async () => {
    await grantToHolders(world.store, OPERATOR, { permission: 'events:read', holding: READ });
    expect((await getCredential(world.store, app.clientId)).permissions).toContain('events:read');
    expect((await ask()).body.scope).toBe(`${READ} ${WRITE}`);
    const { body } = await world.requestToken(app, { installation_id: installationId, scope: 'events:read' });
    expect(body.error_description).toContain("by the merchant's consent at /authorize");
  });

  test("the use of an app's secret is recorded once in five minutes", async () => {
    const lastUse = async () => (await getCredential(world.store, app.clientId)).secrets[0].lastUsedAt;
    await ask();
    const first = world.now();
    world.advance(5 * MINUTE - 1);
    await ask();
    expect(await lastUse()).toBe(first);
    world.advance(1);
    await ask();
    expect(await lastUse()).toBe(world.now());
  });

  test("no extra claim passes for an app's, an app has none, and the shorter lifetime counts", async () => {
    const own = await world.credential({ targetId, claims: { app_id: app.clientId } });
    expect(decodeJwt((await world.requestToken(own)).body.access_token)).not.toHaveProperty('app_id');
    await expect(changeApp({ claims: { tier: 'gold' } })).rejects.toThrow('An app has no claims');
    await changeApp({ tokenLifetimeSeconds: 60 });
    await updateCredential(world.store, OPERATOR, installationId, { tokenLifetimeSeconds: 900 });
    expect((await ask()).body.expires_in).toBe(60);
  });

  test('a stopped app leaves its refusal on its own installation, and on no other', async () => {
    const refusal = async () => (await getCredential(world.store, installationId)).latestRefusal?.reason;
    const other = await register();
    await revokeCredential(world.store, OPERATOR, other.clientId);
    await ask(other);
    expect(await refusal()).toBeUndefined();
    await changeApp({ app: { isSuspended: true } });
    await ask();
    expect(await refusal()).toBe('suspended');
  });

  test('two consents at once make one installation', async () => {
    const other = { targetId: await world.merchant() };
    expect(new Set((await times(3, () => install(other))).map((each) => each.installationId)).size).toBe(1);
  });

  test("our client acts as an installation, by the app's key and with the proofs that the app requires", async () => {
    const { pem, privateKey } = keyPair();
    await changeApp({ publicKeys: [pem], requireDpop: true });
    await expect(clientFor({ privateKey }).getToken()).rejects.toThrow('require a DPoP proof');
    const response = await clientFor({ privateKey, dpop: true }).fetch(`${world.url}/whoami`);
    expect(await response.json()).toMatchObject({ client_id: installationId, target_id: targetId });
  });

  test('the management API shows who has an app, and refuses a loose redirect URI', async () => {
    const { api } = await manager(world);
    const gone = await install({ targetId: await world.merchant() });
    await revokeCredential(world.store, OPERATOR, gone.installationId);
    expect((await api('GET', `/apps/${app.clientId}/installations`)).body.items).toMatchObject([
      { client_id: installationId, target_id: targetId, app_id: app.clientId, warnings: [] },
    ]);
    const loose = [
      'http://partner.example/',
      `${RETURN}#x`,
      'https://*.example/',
      `${RETURN}/*`,
      'javascript:x',
      'https://a@b.example/',
      '/x',
      `${RETURN}?state=a`,
    ];
    for (const uris of [[], ...loose.map((uri) => [uri])]) {
      expect((await api('PATCH', `/apps/${app.clientId}`, { redirect_uris: uris })).body.field).toBe('redirect_uris');
    }
    expect((await api('GET', `/apps/${installationId}`)).status).toBe(404);
  });

  test('with the prop off, no app gets a token and no app can be made', async () => {
    world.redeploy({ signingAlgorithm: 'ES256' });
    expect([(await ask()).status, (await exchange()).body.error]).toEqual([400, 'unsupported_grant_type']);
    expect((await ask()).body.error_description).toContain('turned partner apps off');
    await expect(register()).rejects.toThrow('partnerApps: true');
  });
});
