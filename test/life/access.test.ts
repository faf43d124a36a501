import { connect } from '../../lib/cli/connection';
import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { accessTo, listAllAccess } from '../../lib/operations/access';
import { createConsoleLink, signInByLink } from '../../lib/operations/console-links';
import { createCredential } from '../../lib/operations/credentials/create';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { inviteMember } from '../../lib/operations/members';
import { collect } from '../../lib/primitives/streams';
import { DAY } from '../../lib/primitives/time';
import { getMerchant } from '../../lib/store/merchant-item';
import { useDev } from '../support/processes';
import { visitor } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

describe('a sign-in', () => {
  const world = useWorld();

  test('keeps nobody out when the time of a sign-in cannot be written', async () => {
    const targetId = await world.merchant();
    await inviteMember(world.store, OPERATOR, targetId, 'early@example.com', 'owner');
    await visitor(world.url).signIn('early@example.com');
    world.dynamoDb.fault = ({ operation, input }) =>
      operation === 'UpdateItem' && input.Key.pk.S.startsWith('person#') ? 'deny' : undefined;
    expect((await visitor(world.url).signIn('early@example.com')).status).toBe(200);
    expect(world.logs.join()).toContain('AccessDenied');
  });
});

describe('the whole list', () => {
  const world = useWorld();

  test('has members, recent guests and live credentials with their last use, and only reads', async () => {
    const { store } = world;
    const backend = await world.credential({ targetId: MANAGEMENT, permissions: ['console-links:write'] });
    const { targetId, ...used } = await world.credential({ name: 'Sync', permissions: ['orders:read'] });
    async function comeByLink(userId, role) {
      const link = { targetId, userId, role, email: `${userId}@example.com`, managementId: backend.clientId };
      await signInByLink(store, (await createConsoleLink(store, link)).token);
    }
    await inviteMember(store, OPERATOR, targetId, 'owner@example.com', 'owner');
    await inviteMember(store, OPERATOR, targetId, 'invited@example.com', 'viewer');
    await visitor(world.url).signIn('owner@example.com');
    await world.token(used);
    await revokeCredential(store, OPERATOR, (await world.credential({ targetId })).clientId);
    await world.credential({ targetId, expiresIn: DAY });
    await comeByLink('long-ago', 'admin');
    const start = world.now();
    world.advance(1);
    await comeByLink('just-inside', 'admin');
    await comeByLink('regular', 'admin');
    world.advance(90 * DAY);
    await comeByLink('regular', 'viewer');

    const expected = [
      { kind: 'member', id: 'owner@example.com', access: ['owner'], status: 'joined', lastUsedAt: start },
      { kind: 'member', id: 'invited@example.com', access: ['viewer'], status: 'invited' },
      { kind: 'link', id: 'regular', name: 'regular@example.com', access: ['viewer'], lastUsedAt: world.now() },
      { kind: 'link', id: 'just-inside', name: 'just-inside@example.com', access: ['admin'], lastUsedAt: start + 1 },
      {
        kind: 'credential',
        id: used.clientId,
        name: 'Sync',
        access: ['orders:read'],
        status: 'active',
        lastUsedAt: start,
      },
    ].map((each) => ({ targetId, ...each }));
    expect(await accessTo(store, await getMerchant(store, targetId))).toEqual(expected);
    let all;
    const calls = await world.callsDuring(async () => (all = await collect(listAllAccess(world.proxiedStore))));
    expect(all).toEqual([...expected, expect.objectContaining({ targetId: MANAGEMENT, id: backend.clientId })]);
    expect(new Set(calls)).toEqual(new Set(['Query', 'GetItem', 'BatchGetItem']));
  });
});

describe('the command', () => {
  const dev = useDev();

  test('keeps a name as text in CSV, and refuses an unknown merchant', async () => {
    const { store, actor } = await connect({ data: dev.data });
    const request = { targetId: 'demo', name: '=SUM(1,2)', permissions: ['orders:read'] };
    const { clientId } = await createCredential(store, actor, request);
    const [csv, jsonl, unknown] = await Promise.all([
      dev.cli('access', '--format', 'csv'),
      dev.cli('access', '--target', 'demo', '--format', 'jsonl'),
      dev.cli('access', '--target', 'nobody', '--format', 'csv'),
    ]);
    expect(csv.stdout).toMatch(/^target_id,kind,id,name,access,status,last_used_at\n/);
    expect(csv.stdout).toContain(`\ndemo,credential,${clientId},"'=SUM(1,2)",orders:read,active,\n`);
    expect(
      jsonl.stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toContainEqual(
      expect.objectContaining({ id: clientId, name: '=SUM(1,2)', access: ['orders:read'], last_used_at: null }),
    );
    expect(unknown).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('no merchant nobody') });
  });
});
