import { sendJson } from '../../lib/local/http';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { deleteMerchant } from '../../lib/operations/merchants/delete';
import { setSuspended } from '../../lib/operations/merchants/update';
import { DAY, HOUR, MINUTE, SECOND, toIso } from '../../lib/primitives/time';
import { EXPIRIES, OUTBOX } from '../../lib/store/index/pointers';
import { auditPartition } from '../../lib/store/item-keys';
import { updateItem } from '../../lib/store/table';
import { expectOnlyRemains } from '../support/erasure';
import { startInstance } from '../support/instance';
import { manager } from '../support/management';
import { awsError } from '../support/proxy';
import { openShop } from '../support/shop';
import { describeOnBothEngines, times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

describeOnBothEngines('events', (engine) => {
  const world = useWorld({ engine, settings: { signingAlgorithm: 'ES256', events: true } });
  const run = () => world.invoke('events', {});
  const runWithBus = (bus) =>
    startInstance('events', { ...world.env(), TOKENWELL_EVENT_BUS: bus }, { now: world.now, logs: [] })({});
  const published = async () => (await run(), world.events.splice(0));
  const types = async () => (await published()).map((event) => event['detail-type']);
  const waiting = async (partition = OUTBOX) => (await world.items()).filter(({ pk }) => pk === partition);
  const isLanding = ({ input }) => input.ConditionExpression?.includes('lastChange = :id');
  let credential;
  beforeEach(async () => {
    credential = await world.credential();
    await published();
  });

  test('are the records of the trail, once each, with no secret or hash', async () => {
    const { api } = await manager(world);
    await published();
    const path = `/merchants/${credential.targetId}/credentials/${credential.clientId}`;
    await api('POST', `${path}/rotate`);
    await api('POST', '/leaks', { secrets: [credential.clientSecret] });
    await api('POST', `${path}/revoke`, {}, { 'on-behalf-of': 'bea' });
    const trail = (await api('GET', '/audit?limit=3')).body.items.toReversed();
    const events = await published();
    expect(events).toEqual(
      trail.map((entry) => ({
        source: 'tokenwell',
        'detail-type': entry.action,
        detail: { ...entry, issuer: world.url },
      })),
    );
    expect(JSON.stringify(events)).not.toMatch(new RegExp(`tws_|${credential.secrets[0].hash}`));
    expect([await published(), await waiting()]).toEqual([[], []]);
  });

  test('do not come from a token, which is still one call', async () => {
    await world.token(credential);
    expect([await world.callsDuring(() => world.token(credential)), await published()]).toEqual([['UpdateItem'], []]);
  });

  test('outlast an outage of the bus, and the run fails meanwhile', async () => {
    await times(12, () => world.merchant());
    world.secretsManager.fault = () => 'deny';
    await expect(run()).rejects.toThrow('AccessDenied');
    world.secretsManager.fault = undefined;
    world.advance(10 * DAY);
    expect(await types()).toEqual(Array(12).fill('merchant.created'));
  });

  test('wait for a bus that does not exist, though PutEvents would report success', async () => {
    await world.merchant();
    world.secretsManager.fault = ({ operation }) =>
      operation === 'DescribeEventBus' && awsError(400, 'ResourceNotFoundException');
    await expect(runWithBus('not-default')).rejects.toThrow('The event bus not-default does not exist.');
    world.secretsManager.fault = ({ operation }) => operation === 'DescribeEventBus' && 'throttle';
    await expect(runWithBus('own')).rejects.toThrow('Throttling');
    // The default bus is not looked for.
    expect(world.events).toEqual([]);
    expect(await types()).toEqual(['merchant.created']);
  });

  test('go to a bus that allows PutEvents alone, which is looked for once a run', async () => {
    await times(12, () => world.merchant());
    let looks = 0;
    world.secretsManager.fault = ({ operation }) => operation === 'DescribeEventBus' && ++looks && 'deny';
    await runWithBus('own');
    expect([world.events.splice(0).length, looks]).toEqual([12, 1]);
  });

  test('that a 200 lists as failed are sent again, and no others', async () => {
    const ids = [await world.merchant(), await world.merchant(), await world.merchant()];
    const Entries = [{ EventId: '1' }, { ErrorCode: 'ThrottlingException' }, { EventId: '3' }];
    world.secretsManager.fault = () => (response) => sendJson(response, 200, { FailedEntryCount: 1, Entries });
    await expect(run()).rejects.toThrow('refused some');
    world.secretsManager.fault = undefined;
    expect((await published()).map(({ detail }) => detail.target_id)).toEqual([ids[1]]);
  });

  test('come again with the same id if the run dies before it has marked them', async () => {
    await revokeCredential(world.store, OPERATOR, credential.clientId);
    world.dynamoDb.fault = ({ operation }) => (operation === 'DeleteItem' ? 'deny' : undefined);
    await expect(run()).rejects.toThrow('AccessDenied');
    world.dynamoDb.fault = undefined;
    const [first, ...again] = await published();
    expect(again).toEqual([first]);
  });

  test('wait for a writer, however slow', async () => {
    let meanwhile;
    world.dynamoDb.fault = async (call) => {
      if (isLanding(call)) {
        world.advance(3 * DAY);
        meanwhile = await types();
      }
    };
    await revokeCredential(world.proxiedStore, OPERATOR, credential.clientId);
    expect([meanwhile, await types()]).toEqual([[], ['credential.revoked']]);
  });

  test('do not come from a change that died, whose entry goes once it can never land', async () => {
    world.dynamoDb.fault = (call) => (isLanding(call) ? 'deny' : undefined);
    await expect(revokeCredential(world.proxiedStore, OPERATOR, credential.clientId)).rejects.toThrow();
    expect([await types(), (await waiting()).length]).toEqual([[], 1]);
    await rotateSecret(world.store, OPERATOR, credential.clientId, { overlap: 0 });
    expect([await types(), await waiting()]).toEqual([['credential.rotated'], []]);
  });

  test('of a merchant come even if it is erased first, and then only the record of its deletion is left', async () => {
    const { targetId, clientId } = credential;
    await updateCredential(world.store, OPERATOR, clientId, { expiresIn: 90 * DAY });
    await setSuspended(world.store, OPERATOR, targetId, { suspended: true });
    await deleteMerchant(world.store, OPERATOR, targetId);
    expect(await types()).toEqual(['credential.updated', 'merchant.suspended', 'merchant.deleted']);
    const traces = (await world.items()).filter((item) => JSON.stringify(item).includes(targetId));
    expectOnlyRemains(traces, targetId);
  });

  test('that wait on a slow writer outlast the erasure of another merchant', async () => {
    const other = await world.merchant();
    await setSuspended(world.store, OPERATOR, other, { suspended: true });
    world.dynamoDb.fault = async (call) =>
      void (isLanding(call) && (await deleteMerchant(world.store, OPERATOR, other)));
    await revokeCredential(world.proxiedStore, OPERATOR, credential.clientId);
    expect(await types()).toEqual(expect.arrayContaining(['merchant.deleted', 'credential.revoked']));
  });

  test('outlast an erasure that overtakes the run which is reading them', async () => {
    const { targetId } = credential;
    await setSuspended(world.store, OPERATOR, targetId, { suspended: true });
    let erasure;
    world.dynamoDb.fault = async ({ operation }) => {
      erasure ??= operation === 'GetItem' ? deleteMerchant(world.store, OPERATOR, targetId) : undefined;
      await erasure;
    };
    expect([await types(), await types()]).toEqual([[], ['merchant.suspended', 'merchant.deleted']]);
  });

  test.each([
    [45 * SECOND - 1, 12, 'ok'],
    [45 * SECOND, 10, 'There were more events than one run had time for.'],
  ])('go on for 45 seconds: after a first batch of %d ms, the run has sent %d of 12', async (time, sent, outcome) => {
    await times(12, () => world.merchant());
    world.secretsManager.fault = () => void (world.events.length === 0 && world.advance(time));
    const ending = await run().then(
      () => 'ok',
      ({ message }) => message,
    );
    expect([world.events.length, ending]).toEqual([sent, expect.stringContaining(outcome)]);
    expect(await published()).toHaveLength(12);
  });

  test('are not held up by a damaged record', async () => {
    const [damaged, sound] = [await world.merchant(), await world.merchant()];
    const { pk, sk, action } = (await waiting(auditPartition(damaged)))[0];
    await updateItem(world.store, { pk, sk }, { action: 1 });
    await expect(run()).rejects.toThrow('DamagedData');
    await updateItem(world.store, { pk, sk }, { action });
    expect((await published()).map(({ detail }) => detail.target_id)).toEqual([sound, damaged]);
  });

  test('leave nothing in the table while they are off', async () => {
    world.redeploy({ signingAlgorithm: 'ES256' });
    await (await manager(world)).api('POST', '/merchants', { name: 'Quiet' });
    world.redeploy();
    expect(await waiting()).toEqual([]);
  });

  describe('of expiry', () => {
    async function noticesAfter(time) {
      world.advance(time);
      const notices = (await published()).filter((event) => event['detail-type'].includes('expir'));
      return notices.map((event) => `${event['detail-type']} ${event.detail.days}`).join();
    }
    afterEach(async () => {
      await noticesAfter(4000 * DAY);
      await noticesAfter(0);
    });

    test('come 30, 7 and 1 days ahead and then after, once each', async () => {
      await world.credential({ expiresIn: 31 * DAY });
      const seen = [];
      for (const time of [DAY - 1, 1, MINUTE, 23 * DAY - MINUTE, 6 * DAY, DAY - 1, 1, HOUR]) {
        seen.push(await noticesAfter(time));
      }
      expect(seen).toEqual([
        '',
        'credential.expiring 30',
        '',
        'credential.expiring 7',
        'credential.expiring 1',
        '',
        'credential.expired 0',
        '',
      ]);
    });

    test('are only the nearest that has passed, and name the owners and admins', async () => {
      const shop = await openShop(world);
      await published();
      const { clientId, expiresAt } = await world.credential({
        targetId: shop.targetId,
        name: 'Sync',
        expiresIn: 3 * DAY,
      });
      const [, ...notices] = await published();
      const emails = ['owner', 'admin'].map(shop.emailOf);
      const detail = {
        target_id: shop.targetId,
        subject: clientId,
        name: 'Sync',
        expires_at: toIso(expiresAt),
        emails,
        days: 7,
        issuer: world.url,
      };
      expect(notices).toMatchObject([{ 'detail-type': 'credential.expiring', detail }]);
    });

    test('follow a renewal, and stop with a revocation', async () => {
      const [renewed, revoked] = await times(2, () => world.credential({ expiresIn: 40 * DAY }));
      await updateCredential(world.store, OPERATOR, renewed.clientId, { expiresIn: 100 * DAY });
      await revokeCredential(world.store, OPERATOR, revoked.clientId);
      expect([await noticesAfter(41 * DAY), await noticesAfter(29 * DAY)]).toEqual(['', 'credential.expiring 30']);
      expect((await waiting(EXPIRIES)).filter(({ sk }) => sk.includes(revoked.clientId))).toEqual([]);
    });

    test('outlast an outage, and cost no read of a credential that has had its notice', async () => {
      await times(5, () => world.credential({ expiresIn: 20 * DAY }));
      world.secretsManager.fault = () => 'deny';
      await expect(run()).rejects.toThrow();
      world.secretsManager.fault = undefined;
      expect(await noticesAfter(0)).toBe(Array(5).fill('credential.expiring 30').join());
      expect(await world.callsDuring(run)).toEqual(['Query', 'Query', 'GetItem']);
    });
  });
});
