/** The lists and Generate say what is true, and catch slips. */
import { isFound } from '../../lib/primitives/search';
import { newSecret } from '../../lib/domain/credentials/credential';
import { obstacleOf } from '../../lib/domain/credentials/obstacles';
import { federationWarning } from '../../lib/domain/proofs/known-platforms';
import { renameCredential } from '../../lib/operations/credentials/rename';
import { changeMember } from '../../lib/operations/members';
import { setSuspended, updateMerchant } from '../../lib/operations/merchants/update';
import { MINUTE } from '../../lib/primitives/time';
import { putItems } from '../../lib/store/backup/table-access';
import { sortableTime } from '../../lib/store/index/pointers';
import { changeMerchant, getMerchant } from '../../lib/store/merchant-item';
import { openShop } from '../support/shop';
import { downloadOf, hiddenFields } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const ISSUER = 'https://token.actions.githubusercontent.com';
const settings = { trustedIssuers: [ISSUER] };
const world = useWorld({ settings });
const { clientSecret: secret } = newSecret(0);
let shop, owner, form;
beforeEach(async () => {
  owner = await (shop = await openShop(world)).as('owner');
  form = `${shop.credentials}/new`;
});

const textAt = async (path) => (await owner.get(path)).text;
const make = (request) => world.credential({ targetId: shop.targetId, ...request });
const badgesAt = async (path) =>
  [...(await textAt(path)).matchAll(/class="badge \w+">([^<]+)/g)].map(([, text]) => text);

test('credentials that cannot get a token are not Active', async () => {
  const credential = await make({ permissions: ['orders:read'] });
  expect(await badgesAt(shop.credentials)).toEqual(['Active']);
  world.redeploy({ ...settings, permissions: [{ name: 'other:read', description: 'Other' }] });
  const [badges, { status }] = [await badgesAt(shop.credentials), await world.requestToken(credential)];
  world.redeploy();
  expect([badges, status]).toEqual([['No permission'], 401]);

  const terms = { catalogue: ['orders:read'], plans: {} };
  const ended = { ...credential, secrets: [{ expiresAt: 5 }] };
  expect([
    obstacleOf(ended, terms, 4),
    obstacleOf(ended, terms, 5),
    obstacleOf({ ...ended, publicKeys: [{}] }, terms, 5),
  ]).toEqual([undefined, 'no_proof', undefined]);
});

test('a near expiry shows on the row and the page, and the warning links there', async () => {
  const page = `${shop.credentials}/${(await make({ expiresIn: 5 * MINUTE })).clientId}`;
  expect(await badgesAt(shop.credentials)).toEqual(['Expires soon']);
  expect(await badgesAt(page)).toContain('Expires soon');
  expect(await textAt(shop.home)).toContain(`<li><a href="${page}">`);
});

test('a suspended merchant is marked, and is not offered Generate', async () => {
  const offers = async () =>
    [await textAt(shop.home), await textAt(shop.credentials)].map((text) => text.includes(form));
  expect([await offers(), await badgesAt('/console/merchants')]).toEqual([[true, true], []]);
  await setSuspended(world.store, OPERATOR, shop.targetId, { suspended: true });
  expect([await offers(), await badgesAt('/console/merchants')]).toEqual([[false, false], ['Suspended']]);
  expect((await owner.get(form)).status).toBe(409);
});

test('after a bad key, Generate makes a secret only once the box is unticked', async () => {
  const fields = { ...hiddenFields(await owner.get(form)), name: 'New', access: 'full' };
  const refused = await owner.post(form, { ...fields, public_keys: 'oops' });
  expect(refused.text).toContain('type="checkbox" name="hadKey" value="yes" checked');
  expect((await owner.post(form, { ...fields, hadKey: 'yes' })).text).toContain('or untick “Use a public key”');
  expect(downloadOf(await owner.post(form, { ...fields, ...hiddenFields(refused) })).client_secret).toMatch(/^tws_/);
});

test('a secret is refused as a name, and is not shown back', async () => {
  const { status, text } = await owner.submit(form, form, { name: secret, access: 'full' });
  expect([status, text.includes('looks like a secret'), text.includes(secret)]).toEqual([400, true, false]);
  const credential = await make();
  for (const name of [
    () => make({ name: secret }),
    () => world.merchant(secret),
    () => renameCredential(world.store, OPERATOR, credential, secret),
    () => updateMerchant(world.store, OPERATOR, shop.targetId, { name: secret }),
  ]) {
    await expect(async () => name()).rejects.toThrow('looks like a secret');
  }
});

test('such a name that is already stored still opens, and can be replaced', async () => {
  const credential = await make();
  const merchant = await getMerchant(world.store, shop.targetId);
  const edits = { name: secret, roster: merchant.roster.map((entry) => ({ ...entry, name: secret })) };
  await changeMerchant(world.store, merchant, edits, { actor: OPERATOR, action: 'merchant.updated', subject: 'x' });
  expect((await owner.get(`${shop.credentials}/${credential.clientId}`)).status).toBe(200);
  await renameCredential(world.store, OPERATOR, credential, 'Sync');
  await updateMerchant(world.store, OPERATOR, shop.targetId, { name: 'Shop' });
  expect(await textAt(shop.credentials)).not.toContain(secret);
});

test('a secret in a search leaves the address', async () => {
  for (const path of [shop.credentials, shop.activity]) {
    const { url, text } = await owner.get(`${path}?q=${secret}&since=2020-01-01`);
    expect(url.pathname + url.search).toBe(`${path}?q=%5Bredacted%5D&since=2020-01-01`);
    expect(text).toContain('looks like a whole secret');
  }
});

test.each([
  ['sync cafe', 'Café order sync', true],
  ['CAFÉ', 'cafe', true],
  ['lodz strasse', 'Straße Łódź', true],
  ['cafe refund', 'Café order sync', false],
  ['か', 'が', false],
])('a search for %s in %s: %s', (search, name, found) => expect(isFound(search, [name])).toBe(found));

test("a subject's blank is refused, and other braces are not", async () => {
  const send = (subject) =>
    owner.submit(form, form, {
      name: 'CI',
      access: 'full',
      'federation.issuer': ISSUER,
      'federation.subject': subject,
    });
  const subject = 'repo:a/b:ref:refs/heads/{Branch}';
  expect(await send(subject)).toMatchObject({ status: 400, text: expect.stringContaining('the blank {Branch}') });
  expect((await send('{1234}:{5678}')).status).toBe(200);
  expect(federationWarning({ issuer: ISSUER, subject, claims: {} })).toContain('the blank {Branch}');
});

test('Activity and its CSV show the old role', async () => {
  await changeMember(world.store, OPERATOR, shop.targetId, shop.emailOf('admin'), 'viewer');
  for (const path of [shop.activity, `${shop.activity}/csv`]) {
    expect(await textAt(path)).toContain('admin → viewer');
  }
});

test('Activity says that nothing matches only when it has searched everything', async () => {
  expect(await textAt(`${shop.activity}?q=absent`)).toContain('Nothing matches');
  const record = { pk: `audit#${shop.targetId}`, v: 1, at: 1, actor: OPERATOR, action: 'member.joined', subject: 'x' };
  await putItems(
    world.store,
    Array.from({ length: 2000 }, (_, at) => ({ ...record, sk: sortableTime(at).padEnd(25, '0') })),
  );
  const first = await textAt(`${shop.activity}?q=absent`);
  expect(first).toContain('No match so far');
  expect(await textAt(`${shop.activity}?q=absent&${/before=\w+/.exec(first)[0]}`)).toContain('Nothing older');
});
