import { getCredential } from '../../lib/operations/credentials/find';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { DAY, SECOND } from '../../lib/primitives/time';
import { keyPair } from '../support/assertions';
import { openShop } from '../support/shop';
import { hiddenFields } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const issuer = 'https://ci.example.com';
const world = useWorld({ settings: { trustedIssuers: [issuer] } });
let shop, admin, credential, page;
beforeAll(async () => void (admin = await (shop = await openShop(world, 'Corner shop')).as('admin')));
beforeEach(async () => {
  credential = await world.credential({ targetId: shop.targetId, name: `Sync ${page?.slice(-8)}` });
  page = `${shop.credentials}/${credential.clientId}`;
});

const update = (request) => updateCredential(world.store, OPERATOR, credential.clientId, request);
const rotate = () => rotateSecret(world.store, OPERATOR, credential.clientId, { overlap: 30 * DAY });
const stored = () => getCredential(world.store, credential.clientId);
const textAt = async (path = '') => (await admin.get(page + path)).text;
const formAt = async (path) => hiddenFields(await admin.get(page + path));

describe('a stale form', () => {
  test.each([
    ['/rename', { name: 'Theirs' }, { name: 'Mine' }, /Theirs.*value="Mine"/],
    ['/expiry', { expiresIn: DAY }, { expiry: '90d' }, /<time.*value="90d" selected/],
    [
      '/permissions',
      { permissions: ['events:read'] },
      { permission: 'orders:write' },
      /<li>events:read.*"orders:write" checked/,
    ],
    ['/security/addresses', { allowedIps: ['192.0.2.1'] }, { allowed_ips: '192.0.2.2' }, /192.0.2.1.*192.0.2.2/],
    ['/security/assertions', { assertions: 'compatible' }, { assertions: 'strict' }, /Compatible.*"strict" selected/],
    [
      '/security/workload',
      { federation: { issuer, subject: 'theirs', claims: { team: 'a' } } },
      { 'federation.issuer': issuer, 'federation.subject': 'mine' },
      /theirs.*team=a.*value="mine"/,
    ],
  ])('at %s is refused, even in a race, and can then be sent again', async (path, theirs, typed, both) => {
    const fields = { ...(await formAt(path)), ...typed };
    let afterTheirs;
    world.dynamoDb.fault = async ({ operation, input }) => {
      if (operation === 'UpdateItem' && !input.Key.pk.S.startsWith('audit#')) {
        world.dynamoDb.fault = undefined;
        await update(theirs);
        afterTheirs = await stored();
      }
    };
    // A form that changes nothing makes no write to race with.
    if (typed.assertions) {
      world.dynamoDb.fault = undefined;
      afterTheirs = await update(theirs).then(stored);
    }
    const refused = await admin.post(page + path, fields);
    expect([refused.status, refused.text, await stored()]).toEqual([409, expect.stringMatching(both), afterTheirs]);
    const saved = await admin.follow(await admin.post(page + path, { ...hiddenFields(refused), ...typed }));
    expect(saved.text).toMatch(/role="status">The \w+ (is|are) saved: /);
  });

  test('says so even when it has a slip too, and is not stale for a change to something else', async () => {
    const [addresses, name] = [await formAt('/security/addresses'), await formAt('/rename')];
    await update({ allowedIps: ['192.0.2.1'] });
    const { text } = await admin.post(`${page}/security/addresses`, { ...addresses, allowed_ips: 'nonsense' });
    expect(text).toContain('changed since you opened');
    expect((await admin.post(`${page}/rename`, { ...name, name: 'Other' })).status).toBe(303);
  });

  test('to end the overlap does not stop the current secret once a key has been added', async () => {
    const current = await rotate();
    const fields = await formAt('/end-overlap');
    await update({ addPublicKeys: [keyPair().pem] });
    const { status, text } = await admin.post(`${page}/end-overlap`, fields);
    expect([status, text]).toEqual([409, expect.stringMatching(/Corner shop.*Yes, stop every secret/)]);
    await world.token(current);
  });

  test('does not remove what has become the only key, which asks first', async () => {
    const [first, second] = (await update({ addPublicKeys: [keyPair().pem, keyPair().pem] })).publicKeys;
    const fields = { ...(await formAt('/security')), thumbprint: second.thumbprint };
    await update({ removePublicKeys: [first.thumbprint] });
    const { status, text } = await admin.post(`${page}/security/remove-key`, fields);
    expect([status, text]).toEqual([409, expect.stringContaining(`href="${page}/security/remove-key"`)]);
    await admin.submit(`${page}/security/remove-key`, `${page}/security/remove-key`);
    expect((await stored()).publicKeys).toEqual([]);
  });
});

test('credentials with every permission open as Full access', async () => {
  await update({ permissions: ['orders:read'] });
  expect(await textAt('/permissions')).toContain('value="custom" checked');
  await update({ permissions: 'all' });
  expect(await textAt('/permissions')).toContain('value="full" checked');
});

test('with five secrets, Rotate offers only what can be done', async () => {
  for (let made = 1; made < 5; made++) {
    await rotate();
  }
  expect(await textAt()).not.toContain('value="24h"');
  expect(await textAt('/rotate?overlap=24h')).toMatch(/End the overlap first.*End overlap now/);
});

test('revoked credentials offer no form, and a later request is not called a use', async () => {
  await revokeCredential(world.store, OPERATOR, credential.clientId);
  await world.requestToken(credential);
  expect(await textAt()).toContain('Last tried, and refused');
  expect((await admin.get(page.replace(/\/[^/]+$/, ''))).text).toContain('Tried, and refused');
  for (const path of ['/rename', '/permissions', '/security', '/security/addresses', '/revoke']) {
    expect((await admin.send(page + path)).location).toBe(page);
  }
});

test('a refusal is marked as past once a request has worked', async () => {
  await update({ allowedIps: ['192.0.2.1'] });
  await world.requestToken(credential);
  await update({ allowedIps: [] });
  expect(await textAt()).not.toContain('have worked since');
  world.advance(SECOND);
  await world.token(credential);
  expect(await textAt()).toContain('have worked since');
});

test('removing a workload asks first, and names the merchant', async () => {
  await update({ federation: { issuer, subject: 'job' } });
  const empty = { 'federation.issuer': '', 'federation.subject': '', 'federation.claims': '' };
  const question = await admin.post(`${page}/security/workload`, { ...(await formAt('/security/workload')), ...empty });
  expect([question.text, (await stored()).federation?.subject]).toEqual([
    expect.stringMatching(/Remove the workload of.*Corner shop/),
    'job',
  ]);
  await admin.post(`${page}/security/workload`, { ...hiddenFields(question), ...empty });
  expect((await stored()).federation).toBeUndefined();
});

test('a key is added from a page that is older than a rotation', async () => {
  const form = await formAt('/security/add-key');
  await rotate();
  await admin.post(`${page}/security/add-key`, { ...form, public_keys: keyPair().pem });
  expect((await stored()).publicKeys).toHaveLength(1);
});

test('a request that was refused for its scope is not called a use', async () => {
  await world.requestToken(credential, { scope: 'nothing' });
  expect(await textAt()).toContain('Last tried, and refused');
  world.advance(SECOND);
  await world.token(credential);
  expect(await textAt()).not.toContain('Last tried');
});

test('an old secret that nobody has used says so', async () => {
  await rotate();
  expect(await textAt()).toContain('not used since the rotation');
});

test('an old secret is no longer "still in use" hours after its last token', async () => {
  await world.token(credential);
  world.advance(SECOND);
  await rotate();
  expect(await textAt()).toContain('still in use');
  await world.token(credential);
  world.advance(DAY / 4);
  expect(await textAt()).toContain('Old, last used 6 hours ago');
});
