/** Finding credentials and activity, and knowing what a button will do. */
import { parse } from 'csv-parse/sync';
import { firstCalls } from '../../lambda/console/first-calls';
import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { updateCredential } from '../../lib/operations/credentials/update';
import { DAY, HOUR, toIso } from '../../lib/primitives/time';
import { readAudit } from '../../lib/store/audit';
import { putItems } from '../../lib/store/backup/table-access';
import { sortableTime } from '../../lib/store/index/pointers';
import { managementApi } from '../support/management';
import { codeBlocks } from '../support/markdown';
import { openShop } from '../support/shop';
import { downloadOf, hiddenFields, visitor } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();
let shop, admin, sync, old;
beforeEach(async () => {
  admin = await (shop = await openShop(world)).as('admin');
  sync = await world.credential({ targetId: shop.targetId, name: 'Ｃafé sync', expiresIn: 30 * DAY });
  old = await world.credential({ targetId: shop.targetId, name: '=Old()' });
  await revokeCredential(world.store, OPERATOR, old.clientId);
});

const pageAt = (path, query) => admin.get(`${path}?${new URLSearchParams(query)}`);
const textAt = async (path, query) => (await pageAt(path, query)).text;

test('the list shows the expiry and the last four characters, and ended credentials apart', async () => {
  const [live, ended] = (await textAt(shop.credentials)).split('Revoked and expired');
  expect(live).toMatch(new RegExp(`…${sync.clientSecret.slice(-4)}.*${toIso(sync.expiresAt)}`));
  expect([live.includes(old.clientId), ended.includes(old.clientId), ended.includes(sync.clientId)]).toEqual([
    false,
    true,
    false,
  ]);
});

test('it is searched by name, ID or those four, and a whole secret is not shown back', async () => {
  for (const q of [
    ' CAFÉ ',
    sync.clientId.slice(8),
    ...['', '…', 'tws_…'].map((start) => start + sync.clientSecret.slice(-4)),
  ]) {
    const text = await textAt(shop.credentials, { q });
    expect([q, text.includes(sync.clientId), text.includes(old.clientId)]).toEqual([q, true, false]);
  }
  const text = await textAt(shop.credentials, { q: `"><b>${sync.clientSecret}` });
  expect(text).toMatch(/value="&quot;&gt;&lt;b&gt;\[redacted\]".*only its last four/);
  expect(await textAt(shop.credentials, { q: 'no such name' })).toContain('Nothing matches');
  expect((await pageAt(shop.credentials, { q: 'x'.repeat(201) })).status).toBe(400);
});

test('a rotation first says what will stop and when, and changes nothing until it is confirmed', async () => {
  const path = `${shop.credentials}/${sync.clientId}/rotate`;
  expect(await textAt(path, { overlap: '0', tokens: 'end' })).toMatch(/At once.*stop at once/);
  const page = await pageAt(path, { overlap: '1h' });
  expect(page.text).toMatch(new RegExp(`${toIso(world.now() + HOUR)}.*work until they expire`));
  await world.token(sync);
  const rotated = await admin.post(path, hiddenFields(page));
  expect(rotated.text).toContain(toIso(world.now() + HOUR));
  // The download and the five first calls name a file that the old one cannot be taken for.
  expect(rotated.text.split(`-credentials-${downloadOf(rotated).client_secret.slice(-4)}.json`)).toHaveLength(7);
  expect((await pageAt(path, { overlap: 'soon' })).status).toBe(400);
  expect(await textAt(`${shop.credentials}/${old.clientId}/rotate`)).not.toContain('Yes, rotate');
});

test("the first calls are the guide's, with this deployment's URL and no secret", async () => {
  expect(Object.values(firstCalls('credentials.json', 'https://auth.example.com/whoami'))).toEqual(
    ['js', 'python', 'go', 'java'].map((language) => codeBlocks('docs/guide.md', language)[0].trim()),
  );
  const form = `${shop.credentials}/new`;
  expect(await textAt(form)).not.toContain('workload');
  const page = await admin.submit(form, form, { name: 'New', access: 'full' });
  const [, calls] = page.text.split('Try it');
  expect([calls.split(`${world.url}/whoami`).length - 1, calls.split('new-credentials.json').length - 1]).toEqual([
    5, 5,
  ]);
  expect(calls).not.toContain(downloadOf(page).client_secret);
});

test('Activity is in words, and is filtered without telling who the operator is', async () => {
  await updateCredential(world.store, OPERATOR, sync.clientId, {
    allowedIps: ['192.0.2.1'],
    tokenLifetimeSeconds: 60,
    expiresIn: null,
  });
  expect(await textAt(shop.activity)).toMatch(
    /in seconds: the default → 60.*Allowed addresses: added 192.*Expiry: [\d: -]+ UTC → never/,
  );
  const day = (days) => toIso(world.now() + days * DAY).slice(0, 10);
  const filters = [
    { action: 'credential.created' },
    { q: 'old()' },
    { q: 'operator' },
    { since: day(1) },
    { until: day(-1) },
    { since: day(0), until: day(0) },
  ];
  const counts = await Promise.all(
    filters.map(async (filter) => (await textAt(shop.activity, filter)).split('<time').length - 1),
  );
  expect(counts).toEqual([2, 2, 0, 0, 0, 9]);
  expect(await textAt(shop.activity, { since: day(1), until: day(0) })).toMatch(/From is later than To.*name="since"/);
  expect((await pageAt(shop.activity, { since: 'never' })).status).toBe(400);
  expect((await pageAt(shop.activity, { until: day(-1), before: 'z'.repeat(25) })).status).toBe(404);
});

test('its CSV has the same filter, and no formula', async () => {
  const { headers, text } = await pageAt(`${shop.activity}/csv`, { action: 'credential.revoked' });
  expect(headers.get('content-disposition')).toContain('activity.csv');
  expect(parse(text, { columns: true, bom: true })).toEqual([
    {
      When: toIso(world.now()),
      Who: 'Tokenwell staff',
      'On behalf of': '',
      What: 'Revoked credentials',
      Subject: old.clientId,
      Details: "'=Old()",
    },
  ]);
});

test('a CSV that would be too large is refused, and not cut', async () => {
  const record = {
    pk: `audit#${shop.targetId}`,
    v: 1,
    at: 1,
    actor: OPERATOR,
    action: 'credential.created',
    subject: 'x',
  };
  const large = [1, 2, 3, 4, 5, 6, 7].map((at) => ({
    ...record,
    sk: sortableTime(at).padEnd(25, '0'),
    detail: 'x'.repeat(300_000),
  }));
  await putItems(world.store, large);
  expect(await pageAt(`${shop.activity}/csv`)).toMatchObject({
    status: 400,
    text: expect.stringContaining('fewer days'),
  });
});

test('a filter that matches little stops early, and reads on from there', async () => {
  const request = { limit: 9, examineAtMost: 4, isWanted: ({ action }) => action === 'merchant.created' };
  const first = await readAudit(world.store, shop.targetId, request);
  const second = await readAudit(world.store, shop.targetId, { ...request, before: first.next });
  expect([first.entries, second]).toMatchObject([[], { entries: [{ action: 'merchant.created' }] }]);
  expect(second.next).toBeUndefined();
});

test('a merchant with no members says so, with no empty table', async () => {
  const api = managementApi(world.url, await world.token(await world.credential({ targetId: MANAGEMENT })));
  const [targetId, guest] = [await world.merchant(), visitor(world.url)];
  const link = await api('POST', `/merchants/${targetId}/console-links`, {
    user: { id: '1', email: 'a@example.com' },
    role: 'admin',
  });
  await guest.get(link.body.url);
  const { text } = await guest.get(`/console/merchants/${targetId}/settings/members`);
  expect([text.includes('No members'), text.includes('<table')]).toEqual([true, false]);
});
