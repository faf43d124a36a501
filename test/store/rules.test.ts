import { ScanCommand } from '@aws-sdk/client-dynamodb';
import { PLATFORM } from '../../lib/domain/credentials/holders';
import { createCredential } from '../../lib/operations/credentials/create';
import { getCredential } from '../../lib/operations/credentials/find';
import { renameCredential } from '../../lib/operations/credentials/rename';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../lib/operations/credentials/secrets';
import { acceptInvitations, changeMember, inviteMember, merchantsOf } from '../../lib/operations/members';
import { deleteAndFreeTargetId } from '../../lib/operations/merchants/delete';
import { listMerchants } from '../../lib/operations/merchants/list';
import { setSuspended } from '../../lib/operations/merchants/update';
import { collect } from '../../lib/primitives/streams';
import { DAY, HOUR } from '../../lib/primitives/time';
import { readAudit } from '../../lib/store/audit';
import { getMerchant } from '../../lib/store/merchant-item';
import { faultFor } from '../support/proxy';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();
let credential, targetId, clientId;
beforeEach(async () => {
  credential = await world.credential({ name: 'Sync', expiresIn: DAY });
  ({ targetId, clientId } = credential);
});

const trail = async () => (await readAudit(world.store, targetId, { limit: 100 })).entries;
const members = async () => (await getMerchant(world.store, targetId)).members;
const invite = (email, role, actor = OPERATOR) => inviteMember(world.store, actor, targetId, email, role);
const rotate = (actor = OPERATOR) => rotateSecret(world.store, actor, clientId, { overlap: HOUR });
const personOf = (email) => ({ identity: `${email} of ${targetId}`, verifiedEmail: email });

async function join(role) {
  const email = `${role}@${targetId.slice(2)}.example`;
  await invite(email, role);
  await acceptInvitations(world.store, personOf(email));
  return (await members()).find((member) => member.email === email);
}

describe('the store itself checks roles', () => {
  test.each([
    ['generate', (actor) => createCredential(world.store, actor, { targetId, name: 'New', permissions: 'all' })],
    ['rename', (actor) => renameCredential(world.store, actor, credential, 'New')],
    ['rotate', (actor) => rotate(actor)],
    ['end an overlap', (actor) => endOverlap(world.store, actor, clientId)],
    ['revoke', (actor) => revokeCredential(world.store, actor, clientId)],
  ])('an admin who was demoted or removed a moment ago cannot %s', async (_, act) => {
    const admin = await join('admin');
    await rotate();
    await changeMember(world.store, OPERATOR, targetId, admin.email, 'viewer');
    await expect(act(admin)).rejects.toThrow('Your role, viewer, does not allow this');
    await changeMember(world.store, OPERATOR, targetId, admin.email, undefined);
    await expect(act(admin)).rejects.toThrow('no longer a member');
  });

  test.each([
    ['invite', (actor) => invite('new@example.com', 'owner', actor)],
    ['change a role', (actor) => changeMember(world.store, actor, targetId, actor.email, 'owner')],
  ])('an owner who was made an admin a moment ago cannot %s', async (_, act) => {
    const owner = await join('owner');
    await changeMember(world.store, OPERATOR, targetId, owner.email, 'admin');
    await expect(act(owner)).rejects.toThrow('Your role, admin, does not allow this');
  });
});

describe('credentials', () => {
  test('a revoked or expired one cannot be renamed, nor an expired one rotated', async () => {
    const revoked = await world.credential({ targetId });
    await revokeCredential(world.store, OPERATOR, revoked.clientId);
    world.advance(DAY);
    for (const ended of [revoked, credential]) {
      await expect(renameCredential(world.store, OPERATOR, ended, 'New')).rejects.toThrow('cannot be renamed');
    }
    await expect(rotate()).rejects.toThrow('expired');
  });

  test('a rename may change only the letter case, and follows the rules for names', async () => {
    await renameCredential(world.store, OPERATOR, credential, ' SYNC ');
    expect((await getCredential(world.store, clientId)).name).toBe('SYNC');
    await expect(async () => renameCredential(world.store, OPERATOR, credential, ' ')).rejects.toThrow('Enter a name');
  });

  test('one whose making was cut short cannot be found', async () => {
    const isMerchantWrite = ({ operation, input }) =>
      operation === 'UpdateItem' && input.Key.pk.S.startsWith('merchant#');
    world.dynamoDb.fault = faultFor(Infinity, 'deny', isMerchantWrite);
    const request = { targetId, name: 'Half', permissions: 'all' };
    await expect(createCredential(world.proxiedStore, OPERATOR, request)).rejects.toThrow('AccessDenied');
    const [halfMade] = /twc_\w+/.exec(JSON.stringify(world.dynamoDb.calls.findLast(({ input }) => input.Item)));
    await expect(getCredential(world.store, halfMade)).rejects.toThrow('There is no credential');
  });
});

test.each([
  ['revoking', () => revokeCredential(world.store, OPERATOR, clientId)],
  ['renaming', () => renameCredential(world.store, OPERATOR, credential, 'New')],
  ['ending an overlap', () => endOverlap(world.store, OPERATOR, clientId)],
  ['suspending', () => setSuspended(world.store, OPERATOR, targetId, { suspended: true })],
  ['giving a role', () => changeMember(world.store, OPERATOR, targetId, 'a@example.com', 'admin')],
])('%s a second time records nothing', async (_, act) => {
  await invite('a@example.com', 'viewer');
  await rotate();
  await act();
  const before = await trail();
  await act();
  expect(await trail()).toEqual(before);
});

describe('invitations', () => {
  test('one cannot be sent again with another role', async () => {
    await invite('a@example.com', 'viewer');
    await expect(invite('a@example.com', 'owner')).rejects.toThrow('already invited as viewer');
  });

  test('a member whose email changes does not take up a second place', async () => {
    const viewer = await join('viewer');
    await invite('changed@example.com', 'owner');
    await acceptInvitations(world.store, { identity: viewer.identity, verifiedEmail: 'changed@example.com' });
    expect((await members()).map(({ identity }) => identity)).toEqual([viewer.identity, undefined]);
  });

  test('one withdrawn during the sign-in is not taken up', async () => {
    const person = personOf('late@example.com');
    await invite('late@example.com', 'owner');
    const firstRead = faultFor(1, true, ({ operation }) => operation === 'GetItem');
    world.dynamoDb.fault = async (call) => {
      if (firstRead(call)) {
        await changeMember(world.store, OPERATOR, targetId, 'late@example.com', undefined);
      }
    };
    await acceptInvitations(world.proxiedStore, person);
    expect(await merchantsOf(world.store, person)).toEqual([]);
    expect((await trail())[0].action).toBe('member.removed');
  });
});

describe('merchants', () => {
  test('the holder of resource servers is not listed, and takes no members and no suspension', async () => {
    expect((await collect(listMerchants(world.store))).map((merchant) => merchant.targetId)).not.toContain(PLATFORM);
    await expect(inviteMember(world.store, OPERATOR, PLATFORM, 'a@example.com', 'owner')).rejects.toThrow('target ID');
    await expect(setSuspended(world.store, OPERATOR, PLATFORM, { suspended: true })).rejects.toThrow('target ID');
  });

  test('a slow suspension does not mark the resumption that overtook it as unfinished', async () => {
    const firstCopy = faultFor(1, true, ({ input }) => input.Key?.pk.S.startsWith('client#'));
    world.dynamoDb.fault = async (call) => {
      if (firstCopy(call)) {
        await setSuspended(world.store, OPERATOR, targetId, { suspended: false });
      }
    };
    const merchant = await setSuspended(world.proxiedStore, OPERATOR, targetId, { suspended: true });
    expect(merchant).toMatchObject({ statusVersion: 2, appliedStatusVersion: 2 });
  });

  test('erasing one leaves nothing of it, ends its tokens, and spares the others', async () => {
    const other = await world.credential();
    const [token, revoked] = [await world.token(credential), await world.token(credential)];
    await world.post('/revoke', credential, { token: revoked });
    await deleteAndFreeTargetId(world.store, OPERATOR, targetId);
    const { Items } = await world.store.client.send(new ScanCommand({ TableName: world.store.table }));
    expect(Items.filter((item) => [targetId, clientId].some((id) => JSON.stringify(item).includes(id)))).toEqual([]);
    expect((await world.whoami(token)).status).toBe(401);
    await world.token(other);
  });
});
