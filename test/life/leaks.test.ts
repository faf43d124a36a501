import { createAdminClient } from '../../lib/admin';
import { PLATFORM } from '../../lib/domain/credentials/holders';
import { CLIENT_SECRET, newIdentifier, sha256 } from '../../lib/domain/credentials/identifiers';
import { reportLeaks } from '../../lib/operations/credentials/leaks';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { setSuspended, updateMerchant } from '../../lib/operations/merchants/update';
import { DAY } from '../../lib/primitives/time';
import { putItems } from '../../lib/store/backup/table-access';
import { credentialKey, merchantKey } from '../../lib/store/item-keys';
import { forgetProgress } from '../../lib/store/index/progress';
import { deletePointers, holdersOf } from '../../lib/store/index/pointers';
import { deleteItem, getItem, updateItem } from '../../lib/store/table';
import { call } from '../support/http';
import { asCredential, importClients, sourceClient } from '../support/imports';
import { manager } from '../support/management';
import { openShop } from '../support/shop';
import { describeOnBothEngines } from '../support/tools';
import { credentialOf, downloadOf, visitor } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const SETTINGS = { signingAlgorithm: 'ES256', migration: {}, leakReports: true };
const unknownSecret = () => newIdentifier(CLIENT_SECRET);

describeOnBothEngines('a leak', (engine) => {
  const world = useWorld({ engine, settings: SETTINGS });
  let api;
  beforeEach(async () => ({ api } = await manager(world)));
  const report = async (secrets, url) =>
    (await api('POST', '/leaks', { secrets, url }, { 'idempotency-key': 'k' })).body;
  const reportOpenly = (body) =>
    call(`${world.url}/leaks`, { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) });
  const statusOf = async (credential) => (await world.requestToken(credential)).status;
  const opens = async (token) => (await world.whoami(token)).status === 200;
  const finding = ({ clientId, targetId, clientSecret }, ended) => ({
    client_id: clientId,
    target_id: targetId,
    last_four: clientSecret.slice(-4),
    ended,
  });
  const lastLog = () => JSON.parse(world.logs.at(-1));
  const latestEntry = async ({ targetId }) => (await api('GET', `/merchants/${targetId}/audit`)).body.items[0];

  test('ends that secret and every token so far, and nothing else, with the clock standing still', async () => {
    const old = await world.credential();
    const current = await rotateSecret(world.store, OPERATOR, old.clientId, { overlap: DAY });
    const server = await world.credential({ targetId: PLATFORM });
    const isActive = async (token) => (await world.post('/introspect', server, { token })).body.active;
    const before = [await world.token(old), await world.token(current)];

    expect(await report([old.clientSecret, old.clientSecret, unknownSecret()])).toEqual({
      found: [finding(old, true)],
      unknown: 1,
    });
    const after = await world.token(current);
    expect(await statusOf(old)).toBe(400);
    for (const check of [opens, isActive]) {
      expect(await Promise.all([...before, after].map(check))).toEqual([false, false, true]);
    }

    await report([current.clientSecret]);
    expect(await opens(after)).toBe(false);
    expect(
      await opens(await world.token(await rotateSecret(world.store, OPERATOR, old.clientId, { overlap: DAY }))),
    ).toBe(true);
    expect([await statusOf(old), await statusOf(current)]).toEqual([400, 400]);
  });

  test('of a secret that was reported or revoked before is traced, and changes nothing', async () => {
    const [reported, replaced, revoked] = [
      await world.credential(),
      await world.credential(),
      await world.credential(),
    ];
    await report([reported.clientSecret, replaced.clientSecret]);
    await rotateSecret(world.store, OPERATOR, replaced.clientId, { overlap: 0 });
    await revokeCredential(world.store, OPERATOR, revoked.clientId);
    const [items, all] = [await world.items(), [reported, replaced, revoked]];
    expect(await report(all.map(({ clientSecret }) => clientSecret))).toEqual({
      found: all.map((each) => finding(each, false)),
      unknown: 0,
    });
    expect(await world.items()).toEqual(items);
  });

  test.each([0, 1000])('of a secret rotated away with an overlap of %d ms ends its tokens, once', async (overlap) => {
    const old = await world.credential();
    const token = await world.token(old);
    const current = await rotateSecret(world.store, OPERATOR, old.clientId, { overlap });
    world.advance(overlap);
    expect([await statusOf(old), await opens(token)]).toEqual([400, true]);
    expect((await report([old.clientSecret])).found).toEqual([finding(old, false)]);
    expect((await latestEntry(old)).after).toMatchObject({ tokens_ended: true, had_stopped: true });
    const later = await world.token(current);
    await report([old.clientSecret]);
    expect([await opens(token), await opens(later)]).toEqual([false, true]);
  });

  const unindex = async ({ clientSecret, targetId, clientId }) => {
    await deletePointers(world.store, [{ pk: holdersOf(sha256(clientSecret)), sk: `${targetId} ${clientId}` }]);
    await forgetProgress(world.store);
  };

  test.each([
    ['is lost', (key) => deleteItem(world.store, key)],
    ['does not list it', (key) => updateItem(world.store, key, { roster: [] })],
  ])("is ended if its merchant's item %s, even if the index has yet to be filled", async (_, harm) => {
    const credential = await world.credential();
    await harm(merchantKey(credential.targetId));
    await unindex(credential);
    expect(await statusOf(credential)).toBe(200);
    expect(await report([credential.clientSecret])).toEqual({ found: [finding(credential, true)], unknown: 0 });
    expect(await statusOf(credential)).toBe(400);
  });

  test.each([
    ['a damaged merchant', ({ targetId }) => merchantKey(targetId), { roster: 1 }],
    ['a newer merchant', ({ targetId }) => merchantKey(targetId), { v: 99 }],
    ['a newer credential', ({ clientId }) => credentialKey(clientId), { v: 99 }],
    ['a credential with damaged secrets', ({ clientId }) => credentialKey(clientId), { secrets: 1 }],
  ])('of %s is not judged, and holds up neither the fill nor the others', async (_, keyOf, edits) => {
    const [harmed, sound] = [await world.credential(), await world.credential()];
    const { pk, sk, ...whole } = await getItem(world.store, keyOf(harmed));
    await updateItem(world.store, { pk, sk }, edits);
    await Promise.all([harmed, sound].map(unindex));
    const leaks = [harmed, sound].map(({ clientSecret: secret }) => ({ secret }));
    const { message, result } = await reportLeaks(world.store, OPERATOR, leaks).catch((error) => error);
    expect(message).toMatch(new RegExp(`^1 of 2 secrets could not be judged.*${harmed.clientId}`));
    expect(result).toEqual({ found: [finding(sound, true)], unknown: 0 });
    expect([await statusOf(sound), (await statusOf(harmed)) === 200]).toEqual([400, false]);
    expect(await getItem(world.store, { pk, sk })).toMatchObject(edits);
    expect((await reportOpenly([{ token: harmed.clientSecret }])).status).toBe(500);
    expect(lastLog()).toMatchObject({ outcome: 'unfinished' });
    expect((await api('POST', '/leaks', { secrets: [harmed.clientSecret] })).body.message).toContain(
      'could not be judged',
    );

    await putItems(world.store, [{ pk, sk, ...whole }]);
    expect(await report([harmed.clientSecret, unknownSecret()])).toMatchObject({ found: [{}], unknown: 1 });
    expect(await statusOf(harmed)).toBe(400);
  });

  test('of a listed credential whose item is lost is not called unknown', async () => {
    const { clientId, clientSecret } = await world.credential();
    await deleteItem(world.store, credentialKey(clientId));
    expect(await report([clientSecret])).toMatchObject({ type: 'InternalServerError' });
    expect(lastLog()).toMatchObject({ outcome: 'error', error: expect.stringContaining('could not be judged') });
  });

  test('in a dry run is only traced, and of a suspended merchant is ended', async () => {
    const credential = await world.credential();
    const dry = await reportLeaks(world.store, OPERATOR, [{ secret: credential.clientSecret }], { dryRun: true });
    expect([dry.found, await statusOf(credential)]).toEqual([[finding(credential, false)], 200]);
    await setSuspended(world.store, OPERATOR, credential.targetId, { suspended: true });
    await report([credential.clientSecret]);
    await setSuspended(world.store, OPERATOR, credential.targetId, { suspended: false });
    expect(await statusOf(credential)).toBe(400);
  });

  test('gives the item a format that 0.2.0 refuses, whatever is changed later', async () => {
    const [leaked, other] = [await world.credential(), await world.credential({ expiresIn: DAY })];
    const formatOf = async ({ clientId }) => (await getItem(world.store, credentialKey(clientId))).v;
    const token = await world.token(leaked);
    for (const change of [
      () => report([leaked.clientSecret]),
      () => updateCredential(world.store, OPERATOR, leaked.clientId, { expiresIn: DAY }),
      () => updateMerchant(world.store, OPERATOR, leaked.targetId, { claims: { a: 1 } }),
      () => updateMerchant(world.store, OPERATOR, leaked.targetId, { claims: {} }),
      () => rotateSecret(world.store, OPERATOR, leaked.clientId, { overlap: 0 }),
    ]) {
      await change();
      expect([await formatOf(leaked), await opens(token)]).toEqual([3, false]);
    }
    await updateCredential(world.store, OPERATOR, other.clientId, { expiresIn: null });
    expect(await formatOf(other)).toBe(1);
  });

  test('of an imported secret ends it for each client that has it, but not at the open route', async () => {
    const secret = 'shared+secret/0123456789abcdef';
    const clients = ['one', 'two'].map((targetId) => sourceClient({ targetId, secret }));
    await importClients(world, clients);
    await reportOpenly([{ token: secret }]);
    expect(await statusOf(asCredential(clients[0]))).toBe(200);
    const { found } = await report([secret], `https://example.com/?s=${encodeURIComponent(secret)}`);
    expect(found.map(({ target_id, ended }) => [target_id, ended])).toEqual([
      ['one', true],
      ['two', true],
    ]);
    expect(await statusOf(asCredential(clients[1]))).toBe(400);
    expect((await latestEntry(clients[0])).after.url).toBe('https://example.com/?s=[redacted]');
  });

  test('of an imported secret that the index has for one client is ended for those that it lacks too', async () => {
    const secret = 'shared+secret/partly-indexed-0123';
    const clients = ['indexed', 'unindexed', 'unindexed-too'].map((targetId) => sourceClient({ targetId, secret }));
    await importClients(world, clients);
    await Promise.all(clients.slice(1).map((client) => unindex({ ...client, clientSecret: secret })));
    const statusesNow = () => Promise.all(clients.map(asCredential).map(statusOf));
    expect(await statusesNow()).toEqual([200, 200, 200]);
    expect((await report([secret])).found).toHaveLength(3);
    expect(await statusesNow()).toEqual([400, 400, 400]);
  });

  test("of a management secret ends its tokens' console links and sign-ins too", async () => {
    const [thief, targetId] = [await manager(world), await world.merchant()];
    const linkFrom = async (backend) =>
      (await backend.consoleLinks.create(targetId, { user: { id: '1', email: 'a@example.com' }, role: 'admin' })).url;
    const backendOf = ({ clientId, clientSecret }) =>
      createAdminClient({ clientId, clientSecret, tokenEndpoint: `${world.url}/token` });
    const guest = visitor(world.url);
    const { url: page } = await guest.get(await linkFrom(backendOf(thief.credential)));
    const unopened = await linkFrom(backendOf(thief.credential));

    await backendOf(thief.credential).leaks.report({ secrets: [thief.credential.clientSecret] });
    expect((await thief.api('GET', '/merchants')).status).toBe(401);
    expect((await guest.send(page)).status).not.toBe(200);
    expect((await visitor(world.url).get(unopened)).status).not.toBe(200);
    const renewed = await rotateSecret(world.store, OPERATOR, thief.credential.clientId, { overlap: 0 });
    expect((await visitor(world.url).get(await linkFrom(backendOf(renewed)))).status).toBe(200);
  });

  test('shows in the console as text, and one rotation there brings the merchant back', async () => {
    const shop = await openShop(world);
    const credential = await world.credential({ targetId: shop.targetId });
    const url = `https://example.com/"><a href=x>${credential.clientSecret}`;
    expect(await reportOpenly([{ token: credential.clientSecret, type: 'x', url, source: 'content' }])).toMatchObject({
      status: 202,
      body: [],
    });
    expect(await latestEntry(credential)).toMatchObject({
      action: 'credential.leaked',
      actor: 'operator:leak-report',
      after: { last_four: credential.clientSecret.slice(-4), url: 'https://example.com/"><a href=x>[redacted]' },
    });
    const [owner, page] = [await shop.as('owner'), `${shop.credentials}/${credential.clientId}`];
    expect((await owner.get(shop.activity)).text).toContain(
      'found at https://example.com/&quot;&gt;&lt;a href=x&gt;[redacted]',
    );
    expect((await owner.get(page)).text).toMatch(/reported as leaked[^]*Rotate secret/);
    await world.token(credentialOf(downloadOf(await owner.submit(page, `${page}/rotate`, { overlap: '24h' }))));
    expect((await owner.get(page)).text).not.toContain('reported as leaked');
    expect(JSON.stringify([world.logs, await world.items()])).not.toContain(credential.clientSecret);
  });

  test('of the newest secret leaves an overlap that cannot be ended, since no secret would work', async () => {
    const old = await world.credential();
    world.advance(1);
    await report([(await rotateSecret(world.store, OPERATOR, old.clientId, { overlap: DAY })).clientSecret]);
    const { status } = await api('POST', `/merchants/${old.targetId}/credentials/${old.clientId}/end-overlap`);
    expect([status, await statusOf(old)]).toEqual([409, 200]);
  });

  test('is ended even if an earlier one of the report has a damaged credential', async () => {
    const [damaged, sound] = [await world.credential(), await world.credential()];
    await updateItem(world.store, credentialKey(damaged.clientId), { permissions: 1 });
    const secrets = [damaged.clientSecret, ...Array.from({ length: 30 }, unknownSecret), sound.clientSecret];
    expect([(await report(secrets)).type, await statusOf(sound)]).toEqual(['InternalServerError', 400]);
  });

  test('a rotation ends tokens only when asked', async () => {
    const credential = await world.credential();
    const token = await world.token(credential);
    const rotate = async (body) =>
      (await api('POST', `/merchants/${credential.targetId}/credentials/${credential.clientId}/rotate`, body)).body;
    await rotate({ overlap_seconds: 0 });
    expect(await opens(token)).toBe(true);
    const file = await rotate({ end_tokens: true });
    expect([await opens(token), await opens(await world.token(credentialOf(file)))]).toEqual([false, true]);
    expect((await latestEntry(credential)).after).toEqual({ tokens_ended: true });
  });

  describe('at the open route', () => {
    const mistyped = { token: `${unknownSecret().slice(0, -6)}AAAAAA` };

    test('takes 4 MiB, makes no call for a bad checksum, and raises the alarm about more', async () => {
      const padded = JSON.stringify(Array(1001).fill(mistyped)).padEnd(4 * 1024 * 1024);
      expect(await world.callsDuring(async () => expect((await reportOpenly(padded)).status).toBe(202))).toEqual([]);
      expect([(await reportOpenly(`${padded} `)).status, lastLog().outcome]).toEqual([413, 'unfinished']);
    });

    test('ends a secret behind any number of repeats, bad checksums and bad entries', async () => {
      const [first, second] = [await world.credential(), await world.credential()];
      const filler = [...Array(1001).fill(mistyped), ...Array(1001).fill({ token: unknownSecret() })];
      expect((await reportOpenly([...filler, { token: first.clientSecret }])).status).toBe(202);
      expect((await reportOpenly([null, { token: second.clientSecret }])).status).toBe(400);
      expect([await statusOf(first), await statusOf(second)]).toEqual([400, 400]);
    });

    test('ends what it has time for, and raises the alarm about the rest', async () => {
      const [early, late] = [await world.credential(), await world.credential()];
      const tokens = [early.clientSecret, ...Array.from({ length: 24 }, unknownSecret), late.clientSecret];
      world.dynamoDb.fault = ({ operation }) => void (operation === 'Query' && world.advance(1000));
      const entries = tokens.map((token, index) => ({ token, url: `place-${index}` }));
      // The clock decides where a try starts.
      const sendFrom = (start) => (world.advance(26 + start - (world.now() % 26)), reportOpenly(entries));
      const { status } = await sendFrom(0);
      expect([status, lastLog()]).toMatchObject([
        503,
        { outcome: 'unfinished', error: expect.stringMatching(/1 of 26 secrets.*place-25/) },
      ]);
      expect([await statusOf(early), await statusOf(late)]).toEqual([400, 200]);
      await sendFrom(7);
      expect(await statusOf(late)).toBe(400);
    });

    test.each([
      [mistyped, 'JSON list'],
      ['[{', 'JSON list'],
      [[mistyped, { token: 1 }], 'Entry 2'],
    ])('refuses a bad report (%#)', async (body, cause) => {
      expect(await reportOpenly(body)).toMatchObject({
        status: 400,
        body: { message: expect.stringContaining(cause) },
      });
    });

    test('never says 202 if the table failed', async () => {
      world.dynamoDb.fault = () => 'deny';
      expect((await reportOpenly([{ token: unknownSecret() }])).status).toBe(500);
    });

    test('is not there without the prop', async () => {
      world.redeploy({});
      expect((await reportOpenly([])).status).toBe(404);
      world.redeploy();
    });
  });

  test('the management API takes 100 secrets', async () => {
    expect(await report(Array.from({ length: 100 }, unknownSecret))).toEqual({ found: [], unknown: 100 });
    expect(await report(Array.from({ length: 101 }, unknownSecret))).toMatchObject({ field: 'secrets' });
  });

  test('secrets take the prefix of the day, and those of an earlier one still work and are found', async () => {
    const made = [await world.credential()];
    for (const secretPrefix of ['acme', 'a23456789012']) {
      world.redeploy({ ...SETTINGS, secretPrefix });
      const path = `/merchants/${made[0].targetId}/credentials`;
      const { body } = await api('POST', path, { name: secretPrefix, full_access: true });
      expect(body.client_secret).toMatch(new RegExp(`^${secretPrefix}_[A-Za-z0-9]{49}$`));
      expect((await api('POST', `${path}/${body.client_id}/rotate`)).body.client_secret).toMatch(`${secretPrefix}_`);
      made.push(credentialOf(body));
    }
    const cut = await world.requestToken({ ...made[2], clientSecret: made[2].clientSecret.slice(0, -1) });
    expect(cut.body.message).toContain('61 characters, not 62');
    expect(await Promise.all(made.map(statusOf))).toEqual([200, 200, 200]);
    await reportOpenly(made.map(({ clientSecret: token }) => ({ token })));
    expect(await Promise.all(made.map(statusOf))).toEqual([400, 400, 400]);
    world.redeploy();
  });
});
