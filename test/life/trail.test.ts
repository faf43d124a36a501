import { createAdminClient } from '../../lib/admin';
import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { CLIENT_SECRET, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { reportLeaks } from '../../lib/operations/credentials/leaks';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { fillIndex } from '../../lib/operations/fill-index';
import { deleteMerchant } from '../../lib/operations/merchants/delete';
import { setSuspended } from '../../lib/operations/merchants/update';
import { wholeTrail } from '../../lib/operations/trail';
import { csvLine } from '../../lib/primitives/csv';
import { collect } from '../../lib/primitives/streams';
import { DAY, HOUR, MINUTE } from '../../lib/primitives/time';
import { auditTrail } from '../../lib/store/audit';
import { auditPartition, credentialKey } from '../../lib/store/item-keys';
import { putItem, updateItem } from '../../lib/store/table';
import { deletePointers } from '../../lib/store/index/pointers';
import { forgetProgress } from '../../lib/store/index/progress';
import { readPage } from '../../lambda/admin/paging';
import { recorded, RELEASES, restoreItems } from '../releases/recorded';
import { call } from '../support/http';
import { manager } from '../support/management';
import { dieAfter } from '../support/proxy';
import { describeOnBothEngines, times } from '../support/tools';
import { credentialOf } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const ALL = { pageSize: 100 };

describeOnBothEngines('the whole trail', (engine) => {
  const world = useWorld({
    engine,
    settings: { signingAlgorithm: 'ES256' },
    startAt: Date.parse('2031-03-01T00:00:00Z'),
  });
  let api, admin, first, second;
  beforeAll(async () => {
    first = await world.credential();
    world.advance(DAY - 1);
    second = await world.credential();
    world.advance(1);
    await revokeCredential(world.store, 'operator:Bea', first.clientId);
    world.advance(DAY + HOUR);
    const backend = await manager(world);
    const { clientId, clientSecret } = backend.credential;
    [api, admin] = [backend.api, createAdminClient({ clientId, clientSecret, tokenEndpoint: `${world.url}/token` })];
  });
  const holders = async (filter) => (await collect(admin.audit.listAll(filter))).map(({ target_id }) => target_id);

  test("has every holder's entries, the newest first, page by page", async () => {
    const [a, b] = [first.targetId, second.targetId];
    expect(await holders()).toEqual([MANAGEMENT, a, b, b, a, a]);
    const paged = [];
    for (let cursor = ''; cursor !== null && paged.length < 10;) {
      const { body } = await api('GET', `/audit?limit=2&since=2031-03-01${cursor && `&cursor=${cursor}`}`);
      paged.push(...body.items);
      cursor = body.next_cursor;
    }
    expect(paged).toEqual(await collect(admin.audit.listAll()));
  });

  test('can be narrowed, and a date is its whole day', async () => {
    const [a, b] = [first.targetId, second.targetId];
    expect(await holders({ until: '2031-03-01' })).toEqual([b, b, a, a]);
    expect(await holders({ since: '2031-03-02', until: '2 March 2031' })).toEqual([a]);
    expect(await holders({ since: new Date('2031-03-01T23:59:59.999Z'), until: '2031-03-02T01:00+01:00' })).toEqual([
      a,
      b,
      b,
    ]);
    expect(await holders({ actor: 'operator:bea' })).toEqual([a]);
    expect(await holders({ action: 'credential.created', until: '2031-03-02', actor: undefined })).toEqual([b, a]);
    expect((await api('GET', `/merchants/${a}/audit?since=2031-03-02`)).body.items).toMatchObject([
      { action: 'credential.revoked' },
    ]);
  });

  test('takes a period that ends in the far future', async () => {
    expect(await holders({ since: '2031-03-02', until: '9999-12-31' })).toEqual(await holders({ since: '2031-03-02' }));
    for (const path of ['/audit', `/merchants/${first.targetId}/audit`]) {
      for (const period of ['since=3000-01-01&until=9999-12-31', 'since=6000-01-01&until=9999-12-31']) {
        expect(await api('GET', `${path}?${period}`)).toMatchObject({ status: 200, body: { items: [] } });
      }
    }
  });

  test('reads only the period that is asked for', async () => {
    await world.callsDuring(() => holders({ since: '2031-03-02', until: '2031-03-02' }));
    const keys = world.dynamoDb.calls.flatMap(({ input }) =>
      Object.values(input.RequestItems ?? {}).flatMap(({ Keys }) => Keys),
    );
    expect(keys.filter(({ pk }) => pk.S.startsWith('audit#'))).toHaveLength(1);
  });

  test.each([
    ['since=03/04/2031', 'since'],
    ['until=soon', 'until'],
    ['since=2031-03-02&until=2031-03-01', 'since'],
    ['action=credential.revoke', 'action'],
    ['actor=%20', 'actor'],
    ['actors=a', 'actors'],
  ])('refuses %s', async (query, field) =>
    expect(await api('GET', `/audit?${query}`)).toMatchObject({ status: 400, body: { field } }),
  );

  test('refuses the cursor of another period', async () => {
    const cursor = (await api('GET', '/audit?limit=1')).body.next_cursor;
    expect((await api('GET', `/audit?until=2031-03-01&cursor=${cursor}`)).body.field).toBe('cursor');
  });
});

test('a page that finds no match in 2,000 entries ends with a cursor, and loses none', async () => {
  const numbers = Array.from({ length: 2500 }, (_, index) => index + 1);
  const source = {
    name: 'n',
    read: (after = 0) => numbers.slice(after),
    keyOf: String,
    show: Number,
    isWanted: (each) => each === 2001,
  };
  const { items, next_cursor: cursor } = await readPage({ limit: 5 }, source);
  expect([items, await readPage({ limit: 5, cursor }, source)]).toEqual([[], { items: [2001], next_cursor: null }]);
});

test.each([
  ['=1+1', "'=1+1"],
  ['+1', "'+1"],
  ['-1', "'-1"],
  ['@SUM(A1)', "'@SUM(A1)"],
  ['\t=1', `"'\t=1"`],
  ['a;=1', `"a;'=1"`],
  ['a "b", c', '"a ""b"", c"'],
  ['a-b@c', 'a-b@c'],
])('the cell %j stays text', (cell, written) => expect(csvLine([cell, 'x'])).toBe(`${written},x`));

describe.each(RELEASES)('what %s stored', (release) => {
  const { at, files, platform, printed } = recorded(release, 'given-out');
  const world = useWorld({ startAt: at, settings: { ...platform?.settings, events: true } });
  beforeAll(() => restoreItems(world.store, recorded(release, 'stored').items));

  test('is in the whole trail, even if the first fill dies', async () => {
    // 0.3.0 has filled its own index.
    await forgetProgress(world.store);
    world.dynamoDb.fault = dieAfter(30);
    await expect(collect(wholeTrail(world.proxiedStore, ALL))).rejects.toThrow();
    const holders = (await world.items()).filter(({ pk, deletedAt }) => pk.startsWith('merchant#') && !deletedAt);
    const trails = await Promise.all(
      holders.map(({ pk }) => collect(auditTrail(world.store, pk.slice('merchant#'.length), ALL))),
    );
    const expected = trails.flat().sort((a, b) => (a.id < b.id ? 1 : -1));
    expect(expected.length).toBeGreaterThan(20);
    // A deletion that died has left some of its own entries in 0.3.0's index.
    const whole = await collect(wholeTrail(world.store, ALL));
    expect(whole.filter(({ targetId }) => release < '0.3.0' || targetId !== 'half-deleted')).toEqual(expected);

    const items = await world.items();
    await forgetProgress(world.store);
    await fillIndex(world.store);
    expect(await world.items()).toEqual(items);
  });

  test('gets its notice of expiry', async () => {
    const { client_id, expires_at } = printed['credentials list --target demo'].find(({ name }) => name === 'Expiring');
    const ahead = Date.parse(expires_at) - MINUTE - at;
    world.advance(ahead);
    await world.invoke('events', {});
    world.advance(-ahead);
    expect(world.events.filter(({ detail }) => detail.subject === client_id)).toMatchObject([{ detail: { days: 1 } }]);
  });

  test('has each working secret found by a report', async () => {
    const statuses = (list) =>
      Promise.all(list.map(async (file) => (await world.requestToken(credentialOf(file))).status));
    const withSecret = Object.values(files).filter((file) => file.client_secret);
    const before = await statuses(withSecret);
    const working = withSecret.filter((_, index) => before[index] === 200);
    const { found, unknown } = await reportLeaks(
      world.store,
      OPERATOR,
      working.map((file) => ({ secret: file.client_secret })),
    );
    expect([working.length > 2, unknown, found.every(({ ended }) => ended)]).toEqual([true, 0, true]);
    expect(await statuses(working)).not.toContain(200);
  });

  test('leaves only the pointer to its deletion when it is erased', async () => {
    await setSuspended(world.store, OPERATOR, 'demo', { suspended: true });
    await deleteMerchant(world.store, OPERATOR, 'demo');
    await world.invoke('events', {});
    expect((await world.items()).filter(({ pk, sk }) => pk.startsWith('index#') && /\bdemo\b/.test(sk))).toMatchObject([
      { pk: 'index#trail' },
    ]);
  });
});

describe('while the index takes longer to fill than a request may', () => {
  const world = useWorld({ settings: { signingAlgorithm: 'ES256', leakReports: true } });
  const secret = newIdentifier(CLIENT_SECRET);
  let api;
  beforeAll(async () => {
    await times(21, () => world.merchant());
    ({ api } = await manager(world));
  });

  test.each([
    ['the trail', () => api('GET', '/audit'), 200],
    ['a report', () => api('POST', '/leaks', { secrets: [secret] }), 200],
    [
      'an open report',
      () => call(`${world.url}/leaks`, { method: 'POST', body: JSON.stringify([{ token: secret }]) }),
      202,
    ],
  ])('%s is a 503 until it is whole', async (_, ask, status) => {
    await deletePointers(
      world.store,
      (await world.items()).filter(({ pk }) => pk.startsWith('index#')),
    );
    world.dynamoDb.fault = ({ operation, input }) =>
      void (operation === 'UpdateItem' && input.Key.pk.S === 'index#progress' && world.advance(15_000));
    const answers = [await ask(), await ask(), await ask()];
    expect(answers.map((answer) => [answer.status, answer.headers.get('retry-after')])).toEqual([
      [503, '1'],
      [503, '1'],
      [status, null],
    ]);
  });

  test('a secret that is indexed already is ended without waiting', async () => {
    const credential = await world.credential();
    await forgetProgress(world.store);
    const leaks = [{ secret }, { secret: credential.clientSecret }];
    await expect(reportLeaks(world.store, OPERATOR, leaks, { until: 0 })).rejects.toThrow('still being indexed');
    expect((await world.requestToken(credential)).status).toBe(400);
  });

  test('a long trail is filled over several tries, and a damaged credential does not stop it', async () => {
    const { targetId, clientId } = await world.credential();
    await updateItem(world.store, credentialKey(clientId), { permissions: 1 });
    const record = { at: 1, actor: OPERATOR, action: 'merchant.resumed', subject: targetId };
    await times(210, (index) =>
      putItem(world.store, { pk: auditPartition(targetId), sk: `000000001${index}` }, record),
    );
    await forgetProgress(world.store);
    const counts = [];
    for (let isWhole = false; !isWhole && counts.length < 10;) {
      isWhole = await fillIndex(world.store, { until: 0 }).then(
        () => true,
        () => false,
      );
      counts.push(
        (await world.items()).filter(({ pk, sk }) => pk === 'index#trail' && sk.startsWith('000000001')).length,
      );
    }
    expect([...new Set(counts)].filter(Boolean)).toEqual([100, 200, 210]);
    expect(counts.length).toBeLessThan(10);
  });

  test("the open route's schedule fills it ahead", async () => {
    await forgetProgress(world.store);
    await world.invoke('leaks', {});
    expect(await world.callsDuring(() => fillIndex(world.proxiedStore))).toEqual(['GetItem']);
  });
});
