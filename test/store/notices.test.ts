/** The edges of one round of publishing, called as the function calls it. */
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { publishEvents } from '../../lib/operations/events/publish';
import { fillIndex } from '../../lib/operations/fill-index';
import { inviteMember } from '../../lib/operations/members';
import { DAY } from '../../lib/primitives/time';
import { EXPIRIES, expiryPointers, putPointers } from '../../lib/store/index/pointers';
import { readProgress } from '../../lib/store/index/progress';
import { credentialKey, merchantKey } from '../../lib/store/item-keys';
import { updateItem } from '../../lib/store/table';
import { failureOf, times } from '../support/tools';
import { OPERATOR, startWorld } from '../support/world';

let world;
beforeEach(async () => void (world = await startWorld({ settings: { signingAlgorithm: 'ES256' } })));
afterEach(() => world.close());

async function round({ takes = () => true, until, store = world.store } = {}) {
  const batches = [];
  const result = await publishEvents(store, async (events) => (batches.push(events), events.map(takes)), until);
  return { ...result, batches };
}
const pointersLeft = async () => (await world.items()).filter(({ pk }) => pk === EXPIRIES).length;

test('a notice names the credential and who can act, and each has an ID of its own', async () => {
  const { targetId, clientId, expiresAt } = await world.credential({ name: 'Sync', expiresIn: 7 * DAY });
  await world.credential({ targetId });
  for (const role of ['admin', 'viewer']) {
    await inviteMember(world.store, OPERATOR, targetId, `${role}@a.co`, role);
  }
  const [at, expires_at] = [world.now(), expiresAt].map((time) => new Date(time).toISOString());
  const first = await round();
  const detail = {
    id: expect.any(String),
    at,
    target_id: targetId,
    subject: clientId,
    actor: 'operator:tokenwell',
    name: 'Sync',
    expires_at,
    days: 7,
    emails: ['admin@a.co'],
  };
  expect(first).toEqual({ published: 1, batches: [[{ type: 'credential.expiring', detail }]] });
  expect(await round()).toEqual({ published: 0, batches: [] });
  world.advance(37 * DAY);
  const [[last]] = (await round()).batches;
  expect([last.type, last.detail.days, last.detail.id === first.batches[0][0].detail.id]).toEqual([
    'credential.expired',
    0,
    false,
  ]);
});

test.each([
  ['is revoked', ({ clientId }) => revokeCredential(world.store, OPERATOR, clientId), 0],
  ['expired over 30 days ago', () => world.advance(31 * DAY + 1), 0],
  ['has another expiry', ({ clientId }) => updateItem(world.store, credentialKey(clientId), { expiresAt: 1 }), 1],
  [
    "is another merchant's",
    ({ clientId }) => updateItem(world.store, credentialKey(clientId), { targetId: 'x', revokedAt: 1 }),
    1,
  ],
  ['is on no roster', ({ targetId }) => updateItem(world.store, merchantKey(targetId), { roster: [] }), 1],
])('one that %s gets no notice', async (_, change, left) => {
  const credential = await world.credential({ expiresIn: DAY });
  await fillIndex(world.store);
  await change(credential);
  expect([await round(), await pointersLeft()]).toEqual([{ published: 0, batches: [] }, left]);
});

test('a pointer whose change never landed goes a day after its time', async () => {
  await putPointers(world.store, expiryPointers({ targetId: 'shop', clientId: 'none', expiresAt: world.now() - DAY }));
  expect([await round(), await pointersLeft()]).toEqual([{ published: 0, batches: [] }, 1]);
  world.advance(1);
  await round();
  expect(await pointersLeft()).toBe(0);
});

test('a round reports its first problem, and goes on past it', async () => {
  const [damaged] = await times(3, () => world.credential({ expiresIn: DAY }));
  const late = await round({ until: world.now() });
  expect([late.batches, late.problem.message]).toEqual([[], expect.stringContaining('had time for')]);
  const refused = await round({ takes: (_, index) => index === 0 });
  expect([refused.published, refused.problem.message]).toEqual([1, 'The bus refused some events.']);
  await world.credential({ expiresIn: DAY });
  await updateItem(world.store, credentialKey(damaged.clientId), { v: 9 });
  world.advance(DAY);
  const { published, problem } = await round({ takes: (_, index) => index === 0 });
  expect([published, problem.name]).toEqual([1, 'DamagedData']);
});

test('a fill that runs out of time is no problem, and one that fails is', async () => {
  await world.merchant();
  expect([await round({ until: world.now() }), (await readProgress(world.store)).isWhole]).toEqual([
    { published: 0, batches: [] },
    false,
  ]);
  world.dynamoDb.fault = ({ input }) => input.Key?.pk.S.startsWith('merchant#') && 'deny';
  expect((await round({ store: world.proxiedStore })).problem.name).toBe('AccessDeniedException');
});

test('a fill stops between pages of a long trail only when its time is up, and goes on from there', async () => {
  const targetId = await world.merchant();
  await times(200, (index) => updateItem(world.store, { pk: `audit#${targetId}`, sk: String(100 + index) }, { v: 1 }));
  const reached = async () => (await readProgress(world.store)).records[targetId];
  for (const record of ['198', '298']) {
    expect([(await failureOf(fillIndex(world.store, { until: world.now() }))).name, await reached()]).toEqual([
      'NotReady',
      record,
    ]);
  }
  const onFilled = jest.fn();
  await fillIndex(world.store, { until: world.now() + 1, onFilled });
  expect([onFilled.mock.calls, (await readProgress(world.store)).isWhole]).toEqual([[[1]], true]);
});
