import { CLIENT_SECRET, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { updateMerchant } from '../../lib/operations/merchants/update';
import { describeOnBothEngines, statuses, times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

const INSTANCES = 3;
const plans = { free: { requestsPerSecond: 2 }, plain: {}, pro: { requestsPerSecond: 15 } };

describeOnBothEngines("a plan's limit", (engine) => {
  const settings = { signingAlgorithm: 'ES256', requestsPerSecond: 5, plans, defaultPlan: 'plain' };
  const world = useWorld({ engine, instances: INSTANCES, settings });
  const burst = async (count, who = credential) => statuses(await times(count, () => world.requestToken(who)));
  const moveTo = (plan) => updateMerchant(world.store, OPERATOR, credential.targetId, { plan });
  let credential;
  beforeEach(async () => void (credential = await world.credential()));

  test.each([
    ['free', 2],
    [null, 5],
    ['pro', 15],
  ])('on %s it is exactly %i, over instances that do not know the client', async (plan, limit) => {
    await moveTo(plan);
    expect(await burst(20)).toEqual({ 200: limit, 429: 20 - limit });
    expect((await world.requestToken(credential)).body.message).toContain(`the limit is ${limit} a second`);
  });

  test('a warm token is one call, even above the smallest limit', async () => {
    await moveTo('pro');
    await burst(INSTANCES);
    expect(await world.callsDuring(() => burst(6))).toEqual(Array(6).fill('UpdateItem'));
  });

  test.each([
    ['pro', 'free', 0],
    ['pro', null, 2],
    [null, 'free', 0],
    ['pro', 'plain', 2],
  ])('instances that remember %s admit no more than %s allows, within the same second', async (from, to, left) => {
    await moveTo(from);
    expect(await burst(INSTANCES)).toEqual({ 200: INSTANCES });
    await moveTo(to);
    expect((await burst(9))[200] ?? 0).toBe(left);
  });

  test('an upgrade counts the requests of the old plan, and so does a quick return', async () => {
    await moveTo('pro');
    await burst(10);
    await moveTo('free');
    await moveTo('pro');
    expect(await burst(10)).toEqual({ 200: 5, 429: 5 });
    world.advance(1000);
    await moveTo('free');
    await burst(1);
    await moveTo('pro');
    expect(await burst(20)).toEqual({ 200: 14, 429: 6 });
  });

  test('wrong secrets do not use up the smallest allowance', async () => {
    await moveTo('free');
    await burst(12, { ...credential, clientSecret: newIdentifier(CLIENT_SECRET) });
    expect(await burst(3)).toEqual({ 200: 2, 429: 1 });
  });

  test("the platform's own credentials keep the service's limit", async () => {
    world.redeploy({ ...settings, defaultPlan: 'free' });
    expect(await burst(8, await world.credential({ targetId: MANAGEMENT }))).toEqual({ 200: 5, 429: 3 });
  });
});
