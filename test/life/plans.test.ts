import { decodeJwt } from 'jose';
import { generateKeyPairSync } from 'node:crypto';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { plansDigest } from '../../lib/deployment/plans-digest';
import { PLATFORM } from '../../lib/domain/credentials/holders';
import { grantToHolders } from '../../lib/operations/credentials/catalogue';
import { createCredential } from '../../lib/operations/credentials/create';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { createMerchant } from '../../lib/operations/merchants/create';
import { updateMerchant } from '../../lib/operations/merchants/update';
import { DAY } from '../../lib/primitives/time';
import { createTestIssuer } from '../../lib/testing';
import { createVerifier } from '../../lib/verify';
import { call } from '../support/http';
import { manager } from '../support/management';
import { codeBlocks } from '../support/markdown';
import { failureOf, times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

const [READ, WRITE] = ['orders:read', 'orders:write'];
const DOCUMENTED = JSON.parse(codeBlocks('docs/plans.md', 'json')[0]);
const SETTINGS = {
  ...DOCUMENTED,
  plans: { ...DOCUMENTED.plans, free: { ...DOCUMENTED.plans.free, requestsPerSecond: 12 } },
  signingAlgorithm: 'ES256',
  permissions: [{ name: READ }, { name: WRITE }],
};
const rules = [{ permissions: [], checkRevocation: true, routes: ['GET /orders'] }];
const world = useWorld({ settings: SETTINGS, variables: { routeRules: JSON.stringify(rules) } });
const KEY = generateKeyPairSync('ec', { namedCurve: 'P-256' }).publicKey.export({ type: 'spki', format: 'pem' });
const COMPLIANT = { publicKeys: [KEY], allowedIps: ['203.0.113.0/24'], expiresIn: 365 * DAY };

const onPlan = async (plan) => (await createMerchant(world.store, OPERATOR, { name: 'Shop', plan })).targetId;
const moveTo = ({ targetId }, plan) => updateMerchant(world.store, OPERATOR, targetId, { plan });
const update = ({ clientId }, request) => updateCredential(world.store, OPERATOR, clientId, request);
const claimsOf = async (credential) => decodeJwt(await world.token(credential));
afterEach(() => world.settings.plans?.free.requestsPerSecond === 12 || world.redeploy(SETTINGS));

test('a token has the part that the plan allows, and an upgrade gives the rest back', async () => {
  const credential = await world.credential({ targetId: await onPlan('pro'), claims: { plan: 'gold' } });
  await moveTo(credential, 'free');
  expect(await claimsOf(credential)).toMatchObject({ scope: READ, plan: 'free' });
  expect((await world.requestToken(credential, { scope: WRITE })).body.message).toMatch(/plan free does not include/);
  const rotated = await rotateSecret(world.store, OPERATOR, credential.clientId, { overlap: DAY });
  expect(rotated.permissions).toEqual([READ]);
  await moveTo(credential, 'pro');
  expect(await claimsOf(credential)).toMatchObject({ scope: `${READ} ${WRITE}`, plan: 'pro' });
});

test('a credential whose every permission is withheld is told why', async () => {
  const credential = await world.credential({ targetId: await onPlan('pro'), permissions: [WRITE] });
  await moveTo(credential, null);
  const { status, body } = await world.requestToken(credential);
  expect([status, body.message]).toEqual([401, expect.stringContaining('The plan free includes none')]);
});

test('the authorizer and introspection go by the plan as it now stands', async () => {
  const credential = await world.credential({ targetId: await onPlan('pro') });
  const token = await world.token(credential);
  await moveTo(credential, 'free');
  const event = { routeKey: 'GET /orders', headers: { authorization: `Bearer ${token}` }, requestContext: {} };
  expect((await world.invoke('authorizer', event)).context).toMatchObject({
    permissions: READ,
    claims: '{"plan":"free"}',
  });
  const { clientId, clientSecret } = await world.credential({ targetId: PLATFORM });
  const introspect = { clientId, clientSecret };
  const verifier = createVerifier({ issuer: world.url, audience: world.url, introspect, now: world.now });
  expect(await verifier.verify(token)).toMatchObject({ permissions: [READ], claims: { plan: 'free' } });
  const { body } = await world.post('/introspect', introspect, { token });
  expect(body).toMatchObject({ active: true, scope: READ, plan: 'free' });
});

test("Full access is the plan's, and no more can be granted", async () => {
  const credential = await world.credential();
  expect(credential.permissions).toEqual([READ]);
  const refusal = 'The plan free does not include orders:write (permissions).';
  await expect(world.credential({ permissions: [WRITE] })).rejects.toThrow(refusal);
  await expect(update(credential, { name: 'Renamed', permissions: [READ, WRITE] })).rejects.toThrow(refusal);
  expect(await grantToHolders(world.store, OPERATOR, { permission: WRITE, holding: READ })).toMatchObject({
    keptByPlan: expect.arrayContaining([
      { targetId: credential.targetId, clientId: credential.clientId, plan: 'free' },
    ]),
  });
  await moveTo(credential, 'pro');
  expect((await claimsOf(credential)).scope).toBe(READ);
});

test.each([
  [{ expiresIn: undefined }, 'expiry'],
  [{ expiresIn: 365 * DAY + 1000 }, 'expiry'],
  [{ publicKeys: undefined }, 'public_keys'],
  [{ allowedIps: [] }, 'allowed_ips'],
  ...['0.0.0.0/0', '128.0.0.0/1', '2000::/3', '::/80', '::ffff:0:0/96'].map((range) => [
    { allowedIps: ['192.0.2.1', range] },
    'allowed_ips',
  ]),
])('the policy refuses a new credential with %j', async (slip, field) => {
  const refusal = await failureOf(world.credential({ targetId: await onPlan('bank'), ...COMPLIANT, ...slip }));
  expect([refusal.field, refusal.message]).toEqual([field, expect.stringContaining('The plan bank requires')]);
});

test('a credential within the policy cannot leave it', async () => {
  const credential = await world.credential({ targetId: await onPlan('bank'), ...COMPLIANT });
  for (const change of [{ expiresIn: null }, { expiresIn: 366 * DAY }, { allowedIps: [] }, { allowedIps: ['::/0'] }]) {
    await expect(update(credential, change)).rejects.toThrow('The plan bank requires');
  }
  await update(credential, { allowedIps: ['10.0.0.0/8', '2001:db8::/32'], expiresIn: 365 * DAY });
});

test('a credential from before the policy works, says so, and can move only inward', async () => {
  const credential = await world.credential({ targetId: await onPlan('pro'), expiresIn: 1000 * DAY });
  await moveTo(credential, 'bank');
  const { api } = await manager(world);
  const path = `/merchants/${credential.targetId}/credentials/${credential.clientId}`;
  const shown = (await api('GET', path)).body;
  expect([shown.outside_plan, shown.warnings.length]).toEqual([['maxExpiryDays', 'require'], 3]);
  await world.token(credential);
  await update(credential, { name: 'Renamed', permissions: [READ], expiresIn: 900 * DAY, allowedIps: ['0.0.0.0/1'] });
  await rotateSecret(world.store, OPERATOR, credential.clientId, { overlap: 0 });
  for (const change of [{ expiresIn: 901 * DAY }, { allowedIps: [] }, { allowedIps: ['0.0.0.0/0'] }]) {
    await expect(update(credential, change)).rejects.toThrow('The plan bank requires');
  }
  expect((await api('PATCH', path, { expires_in: 60 })).body.outside_plan).toEqual(['require']);
});

test('creations at once cannot pass maxCredentials', async () => {
  const targetId = await onPlan('free');
  const outcomes = await times(5, () => world.credential({ targetId }).catch((error) => error.message));
  expect(outcomes.filter((each) => typeof each === 'string')).toEqual(
    Array(2).fill(expect.stringContaining('The plan free allows 3 live credentials (maxCredentials)')),
  );
});

test('a creation that a downgrade overtakes is refused', async () => {
  const targetId = await onPlan('pro');
  world.dynamoDb.fault = async ({ operation }) => {
    if (operation === 'PutItem') {
      world.dynamoDb.fault = undefined;
      await moveTo({ targetId }, 'free');
    }
  };
  const request = { targetId, name: 'Raced', permissions: 'all' };
  await expect(createCredential(world.proxiedStore, OPERATOR, request)).rejects.toThrow('The plan free');
});

test('the management API sets and shows a plan, and refuses one that is not offered', async () => {
  const { api, token } = await manager(world);
  expect(decodeJwt(token).plan).toBeUndefined();
  const { body } = await api('POST', '/merchants', { name: 'Shop', plan: 'pro' });
  expect(body).toMatchObject({ plan: 'pro', assigned_plan: 'pro' });
  const change = (plan) => api('PATCH', `/merchants/${body.target_id}`, { plan });
  for (const plan of ['prp', 'constructor', '']) {
    expect(await change(plan)).toMatchObject({ status: 400, body: { field: 'plan' } });
  }
  expect((await api('POST', '/merchants', { name: 'Shop', plan: 'prp' })).body.message).toContain('pro');
  expect((await change(null)).body).toMatchObject({ plan: 'free', assigned_plan: null });
});

test('a merchant whose plan has left is on the default, and with no plans nothing shows', async () => {
  const credential = await world.credential({ targetId: await onPlan('pro') });
  world.redeploy({ ...SETTINGS, plans: { free: { permissions: [READ] } } });
  expect(await claimsOf(credential)).toMatchObject({ scope: READ, plan: 'free' });
  world.redeploy({ ...SETTINGS, plans: undefined, defaultPlan: undefined });
  expect(await claimsOf(credential)).not.toHaveProperty('plan');
  await expect(onPlan('pro')).rejects.toThrow('no plans');
  const { api } = await manager(world);
  const plain = await world.credential();
  for (const path of ['', '/credentials']) {
    expect((await api('GET', `/merchants/${plain.targetId}${path}`)).text).not.toMatch(/plan"/);
  }
});

test("the metadata shows the plans only to a caller who has the stack's digest", async () => {
  const read = async (query) => (await call(`${world.url}/.well-known/oauth-authorization-server${query}`)).body.plans;
  expect([await read(''), await read('?plans='), await read('?plans=x')]).toEqual([undefined, undefined, undefined]);
  expect(await read(`?plans=${plansDigest(world.settings)}`)).toEqual(SETTINGS.plans);
});

test.each([
  [{ plans: { free: {} } }, 'plans needs defaultPlan'],
  [
    {
      permissions: [{ name: 'a', retired: true }, { name: 'b' }],
      plans: { free: { permissions: ['a'] } },
      defaultPlan: 'free',
    },
    'is retired',
  ],
  [{ defaultPlan: 'free' }, 'defaultPlan needs plans'],
  [{ plans: { free: {} }, defaultPlan: 'toString' }, 'defaultPlan toString is not in plans'],
  [{ plans: {}, defaultPlan: 'free' }, '1 to 50 plans'],
  [{ plans: Object.fromEntries(Array.from({ length: 51 }, (_, n) => [n, {}])), defaultPlan: '0' }, '1 to 50 plans'],
  [{ plans: { 'a b': {} }, defaultPlan: 'a' }, 'the name "a b"'],
  ...[
    [{ requestsPerSecond: 101 }, 'free requestsPerSecond must'],
    [{ maxCredentials: 0 }, 'free maxCredentials must'],
    [{ maxExpiryDays: 1.5 }, 'free maxExpiryDays must'],
    [{ require: ['no-secrets'] }, 'free require entry 1'],
    [{ permissions: ['orders:reed'] }, 'free permissions: There is no permission orders:reed'],
    [{ permissions: [] }, 'free permissions: Choose at least one'],
    [{ permissions: undefined }, 'free permissions is undefined'],
    [{ maxCredential: 3 }, 'free has no setting maxCredential'],
    [null, 'free must be an object'],
  ].map(([free, cause]) => [{ plans: { free }, defaultPlan: 'free' }, cause]),
])('bad plans are refused (%#)', (settings, cause) => expect(() => resolveSettings(settings)).toThrow(cause));

test("a test issuer knows plans, and the page's quota goes by its tokens", async () => {
  const { token, verifier } = createTestIssuer(DOCUMENTED);
  const callerOn = async (plan) => verifier.verify(await token({ plan, permissions: [READ, WRITE] }));
  const [free, pro] = [await callerOn(undefined), await callerOn('pro')];
  expect([free.permissions, pro.permissions]).toEqual([[READ], [READ, WRITE]]);
  await expect(callerOn('prp')).rejects.toThrow('prp');

  const example = codeBlocks('docs/plans.md', 'js')[0].replace('export ', '');
  const isWithinQuota = new Function(`${example}; return isWithinQuota`)();
  expect([await isWithinQuota(free, () => 1001), await isWithinQuota(pro, () => 1001)]).toEqual([false, true]);
});

test('a name that has left the catalogue does not put a credential outside its plan', async () => {
  const credential = await world.credential({ targetId: await onPlan('pro') });
  await moveTo(credential, 'free');
  const outside = async () =>
    (await (await manager(world)).api('GET', `/merchants/${credential.targetId}/credentials`)).body.items[0]
      .outside_plan;
  expect(await outside()).toEqual(['permissions']);
  world.redeploy({ ...SETTINGS, ...DOCUMENTED, permissions: [{ name: READ }] });
  expect(await outside()).toEqual([]);
});

test('a permission that was renamed during a downgrade comes back by repeating the grant', async () => {
  const credential = await world.credential({ targetId: await onPlan('pro') });
  await moveTo(credential, 'free');
  world.redeploy({ ...SETTINGS, ...DOCUMENTED, permissions: [{ name: READ }, { name: 'orders:edit' }] });
  await moveTo(credential, 'pro');
  await grantToHolders(world.store, OPERATOR, { permission: 'orders:edit', holding: WRITE });
  expect((await claimsOf(credential)).scope).toBe(`${READ} orders:edit`);
});
