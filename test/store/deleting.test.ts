import { acceptInvitations, inviteMember, merchantsOf } from '../../lib/operations/members';
import { deleteAndFreeTargetId, deleteMerchant } from '../../lib/operations/merchants/delete';
import { listMerchants } from '../../lib/operations/merchants/list';
import { setSuspended } from '../../lib/operations/merchants/update';
import { wholeTrail } from '../../lib/operations/trail';
import { collect } from '../../lib/primitives/streams';
import { merchantKey } from '../../lib/store/item-keys';
import { getMerchant } from '../../lib/store/merchant-item';
import { updateItem } from '../../lib/store/table';
import { expectOnlyRemains } from '../support/erasure';
import { importClients, sourceClient } from '../support/imports';
import { manager } from '../support/management';
import { dieAfter, faultFor } from '../support/proxy';
import { failureOf } from '../support/tools';
import { visitor } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();

test('a deletion that dies at any write is finished by repeating it, and leaves only the ID and its own record', async () => {
  const bystander = await world.credential();
  let finished = false;
  for (let writes = 0; !finished; writes++) {
    const credential = await world.credential({ name: 'Private name' });
    const { targetId } = credential;
    await world.post('/revoke', credential, { token: await world.token(credential) });
    const person = { identity: `who-${writes}`, verifiedEmail: 'private@example.com' };
    await inviteMember(world.store, OPERATOR, targetId, person.verifiedEmail, 'owner');
    await acceptInvitations(world.store, person);
    // One that has left the roster, as the oldest ended ones do.
    const unlisted = await world.credential({ targetId });
    const { roster } = await getMerchant(world.store, targetId);
    await updateItem(
      world.store,
      merchantKey(targetId),
      { roster: roster.slice(0, 1) },
      { expression: 'attribute_exists(pk)' },
    );
    await setSuspended(world.store, OPERATOR, targetId, { suspended: true });

    world.dynamoDb.fault = dieAfter(writes * 2, ({ operation }) => /^(Put|Update|Delete)/.test(operation));
    finished = await deleteMerchant(world.proxiedStore, OPERATOR, targetId).then(
      () => true,
      () => false,
    );
    world.dynamoDb.fault = undefined;
    expect((await world.requestToken(credential)).status).not.toBe(200);
    await deleteMerchant(world.store, OPERATOR, targetId);

    const isTrace = (item) =>
      [targetId, credential.clientId, unlisted.clientId].some((id) => JSON.stringify(item).includes(id));
    expectOnlyRemains((await world.items()).filter(isTrace), targetId);
    expect(await merchantsOf(world.store, person)).toEqual([]);
  }
  await world.token(bystander);
});

test('a merchant that is being deleted cannot be resumed, and is listed only on request', async () => {
  const { targetId } = await world.credential();
  await setSuspended(world.store, OPERATOR, targetId, { suspended: true });
  world.dynamoDb.fault = faultFor(Infinity, 'deny', ({ operation }) => operation === 'DeleteItem');
  await failureOf(deleteMerchant(world.proxiedStore, OPERATOR, targetId));
  await expect(setSuspended(world.store, OPERATOR, targetId, { suspended: false })).rejects.toThrow('no merchant');
  const isListed = async (options) =>
    (await collect(listMerchants(world.store, options))).some((each) => each.targetId === targetId);
  expect([await isListed(), await isListed({ withDeleted: true })]).toEqual([false, true]);
});

test("the whole trail keeps one entry of an erased merchant, and none of the smoke test's", async () => {
  const [targetId, smokeId] = [await world.merchant('Private'), await world.merchant('Smoke')];
  await setSuspended(world.store, OPERATOR, targetId, { suspended: true });
  await deleteMerchant(world.store, { managementId: 'backend', onBehalfOf: 'private@example.com' }, targetId);
  await deleteMerchant(world.store, 'operator:repeater', targetId);
  await deleteAndFreeTargetId(world.store, OPERATOR, smokeId);
  const trail = await collect(wholeTrail(world.store, { pageSize: 100 }));
  const entry = { targetId, subject: targetId, at: world.now(), actor: 'management:backend' };
  expect(trail.filter((each) => each.targetId === targetId)).toEqual([
    { ...entry, id: expect.any(String), action: 'merchant.deleted' },
  ]);
  expect(JSON.stringify(await world.items())).not.toContain(smokeId);
});

test('deleting a merchant that never was is refused', async () => {
  expect(await failureOf(deleteMerchant(world.store, OPERATOR, 'nobody'))).toMatchObject({
    message: expect.stringMatching(/no merchant/i),
  });
});

test('a deletion also erases unfinished credentials, kept answers, links, their sign-ins and past members', async () => {
  const { api } = await manager(world);
  const [name, email] = ['Private company', 'private-person@example.com'];
  const key = (text) => ({ 'idempotency-key': text });
  const signUp = () => api('POST', '/merchants', { name, owner: email }, key('sign-up'));
  const { target_id: targetId } = (await signUp()).body;
  const shop = `/merchants/${targetId}`;
  await acceptInvitations(world.store, { identity: 'left', verifiedEmail: email });
  await api('DELETE', `${shop}/members/${email}`);
  await api('POST', `${shop}/members`, { email, role: 'admin' }, key('invite'));
  const link = async () =>
    (await api('POST', `${shop}/console-links`, { user: { id: '1', email }, role: 'admin' })).body.url;
  await link();
  await visitor(world.url).get(await link());
  world.dynamoDb.fault = ({ operation, input }) =>
    operation === 'UpdateItem' && input.Key.pk.S.startsWith('merchant#') ? 'deny' : undefined;
  expect((await api('POST', `${shop}/credentials`, { name, full_access: true })).status).toBe(500);
  await failureOf(importClients(world, [sourceClient({ targetId, name })], { store: world.proxiedStore }));
  world.dynamoDb.fault = undefined;

  await api('PATCH', shop, { suspended: true });
  expect((await api('DELETE', shop)).status).toBe(204);
  const isTrace = (item) => [targetId, name, email].some((text) => JSON.stringify(item).includes(text));
  expectOnlyRemains((await world.items()).filter(isTrace), targetId);
  expect((await signUp()).body.message).toContain('never used again');
});
