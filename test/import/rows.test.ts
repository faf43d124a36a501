import { createMerchant } from '../../lib/operations/merchants/create';
import { findOwnCredential, listCredentials } from '../../lib/operations/credentials/find';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { planImport } from '../../lib/operations/import/plan';
import { carryOutImport } from '../../lib/operations/import/write';
import { deleteAndFreeTargetId } from '../../lib/operations/merchants/delete';
import { setSuspended } from '../../lib/operations/merchants/update';
import { readAudit } from '../../lib/store/audit';
import { merchantKey } from '../../lib/store/item-keys';
import { findMerchant, getMerchant } from '../../lib/store/merchant-item';
import { updateItem } from '../../lib/store/table';
import { asCredential, importClients, sourceClient } from '../support/imports';
import { dieAfter } from '../support/proxy';
import { failureOf, tally } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld({ settings: { migration: {}, signingAlgorithm: 'ES256' } });
const trail = async (targetId) => (await readAudit(world.store, targetId, { limit: 100 })).entries;
const isWrite = ({ operation }) => /^(Put|Update|Delete)/.test(operation);
let targetId;
beforeEach(async () => void (targetId = await world.merchant()));

const LONG = 'a1'.repeat(14);
test.each([
  [{ secret: '' }, 'missing'],
  [{ secret: '**********' }, 'masked'],
  [{ secret: `${'•'.repeat(28)}abcd` }, 'masked'],
  [{ secret: '${vault.a-long-name-of-a-secret}' }, 'masked'],
  [{ secret: LONG.slice(0, 23) }, 'too short'],
  [{ secret: 'a'.repeat(257) }, 'at most 256'],
  [{ secret: `${LONG} b` }, 'no spaces'],
  [{ secret: '1.23457E+31' }, 'spreadsheet'],
  [{ secret: '123456789012345000000000000' }, 'spreadsheet'],
  [{ secret: `=-${LONG}` }, 'spreadsheet'],
  [{ secret: '#NAME?' }, 'spreadsheet'],
  [{ secret: `tws_${LONG}` }, "Tokenwell's"],
  [{ clientId: '' }, 'client_id is missing'],
  [{ clientId: '1.2E+25' }, 'spreadsheet'],
  [{ clientId: 'a b' }, 'printable'],
  [{ clientId: 'a'.repeat(129) }, '1 to 128'],
  [{ clientId: 'twc_short' }, 'our own values'],
  [{ permissions: ['orders:read', 'payouts:read'] }, 'payouts:read is not in the catalogue'],
  [{ permissions: [LONG] }, 'One of its permissions'],
  [{ permissions: [''] }, 'no permission'],
  [{ secret: LONG, name: `Key ${LONG}` }, 'also in another field'],
  [{ targetId: undefined }, 'no merchant'],
  [{ targetId: '_management' }, 'A target ID has'],
  [{ targetId: 'nobody' }, '--create-merchants'],
])('%j is refused with its cure, and no secret', async (fields, cause) => {
  const client = sourceClient({ targetId, ...fields });
  const { refused, merchants } = await importClients(world, [client], { createMerchants: false });
  expect([merchants, refused]).toEqual([[], [{ ...client.place, reason: expect.stringContaining(cause) }]]);
  expect(refused[0].reason).not.toMatch(/a1a1|secret-/);
});

test('an ID that exists is unchanged if its content is the same, even once revoked, and refused if not', async () => {
  const client = sourceClient({ targetId });
  await importClients(world, [client]);
  await revokeCredential(world.store, OPERATOR, client.clientId);
  expect(await importClients(world, [client, client])).toEqual({ merchants: [], unchanged: 2, refused: [] });
  for (const [change, cause] of [
    [{ secret: LONG }, 'another secret'],
    [{ targetId: 'other' }, 'another merchant'],
    [{ permissions: ['events:read'] }, 'other permissions'],
    [{ lifetimeSeconds: 60 }, 'another token lifetime'],
  ]) {
    expect((await importClients(world, [{ ...client, ...change }])).refused[0].reason).toContain(
      `exists with ${cause}`,
    );
    expect((await importClients(world, [client, { ...client, ...change }])).refused[0].reason).toContain(
      `same client_id with ${cause}`,
    );
  }
  expect((await world.requestToken(asCredential(client))).status).toBe(401);
});

test('a merchant takes 100, with its own names kept apart, and none while it is suspended', async () => {
  await world.credential({ targetId, name: 'Old sync' });
  const { refused } = await importClients(
    world,
    Array.from({ length: 100 }, () => sourceClient({ targetId })),
  );
  expect(refused.map(({ reason }) => reason)).toEqual([expect.stringContaining('at most 100')]);
  expect((await getMerchant(world.store, targetId)).roster.at(-1).name).toBe('Old sync (100)');
  await setSuspended(world.store, OPERATOR, targetId, { suspended: true });
  expect((await importClients(world, [sourceClient({ targetId })])).refused[0].reason).toContain('suspended');
});

test.each(['a new', 'an existing'])(
  'a run for %s merchant that dies at any write is finished by the next',
  async (kind) => {
    let finished = false;
    for (let writes = 0; !finished; writes++) {
      const own = kind === 'a new' ? `new-${writes}` : await world.merchant();
      const clients = [sourceClient({ targetId: own }), sourceClient({ targetId: own })];
      world.dynamoDb.fault = dieAfter(writes, isWrite);
      finished = await importClients(world, clients, { store: world.proxiedStore }).then(
        () => true,
        () => false,
      );
      world.dynamoDb.fault = undefined;
      // What no suspension or revocation could find must get no token.
      if (!(await findMerchant(world.store, own))?.roster.length) {
        expect((await world.requestToken(asCredential(clients[0]))).status).not.toBe(200);
      }
      expect((await importClients(world, clients)).refused).toEqual([]);
      for (const client of clients) {
        await world.token(asCredential(client));
      }
      expect(tally((await trail(own)).map(({ action }) => action))).toEqual({
        'merchant.created': 1,
        'credential.imported': 2,
      });
    }
  },
);

test('a row that was corrected after a run died replaces what that run left', async () => {
  const client = sourceClient({ targetId });
  world.dynamoDb.fault = dieAfter(1, isWrite);
  await failureOf(importClients(world, [client], { store: world.proxiedStore }));
  world.dynamoDb.fault = undefined;
  await importClients(world, [{ ...client, secret: LONG }]);
  await world.token(asCredential({ ...client, secret: LONG }));
});

test('what changed between the check and the writes is not overrun', async () => {
  const rules = { createMerchants: false };
  const [taken, late] = [sourceClient({ targetId }), sourceClient({ targetId })];
  const plans = [await planImport(world.store, [taken], rules), await planImport(world.store, [late], rules)];
  await importClients(world, [{ ...taken, targetId: 'rival' }]);
  await expect(carryOutImport(world.store, OPERATOR, plans[0])).rejects.toThrow('another import');
  await setSuspended(world.store, OPERATOR, targetId, { suspended: true });
  await expect(carryOutImport(world.store, OPERATOR, plans[1])).rejects.toThrow('suspended');
  expect((await world.requestToken(asCredential(late))).status).toBe(401);
});

test("a roster that names another merchant's credential does not reach it", async () => {
  const rival = await world.credential();
  const roster = [{ clientId: rival.clientId, name: 'Stolen', createdBy: OPERATOR }];
  await updateItem(world.store, merchantKey(targetId), { roster }, { expression: 'attribute_exists(pk)' });
  const merchant = await getMerchant(world.store, targetId);
  expect([
    await listCredentials(world.store, merchant),
    await findOwnCredential(world.store, merchant, rival.clientId),
  ]).toEqual([[], undefined]);
  await deleteAndFreeTargetId(world.store, OPERATOR, targetId);
  await world.token(rival);
});

test("a deleted merchant's token does not come back when its ID is imported for another", async () => {
  const client = sourceClient({ targetId });
  await importClients(world, [client]);
  const token = await world.token(asCredential(client));
  await deleteAndFreeTargetId(world.store, OPERATOR, targetId);
  await importClients(world, [{ ...client, targetId: 'heir' }]);
  expect((await world.whoami(token)).status).toBe(401);
});

test('a word for no value makes no merchant, but may name one that was made on purpose', async () => {
  const rowsOf = (...targetIds) => targetIds.map((targetId) => sourceClient({ targetId }));
  const { refused, merchants } = await importClients(world, rowsOf('NULL', 'NULL', 'None', 'NA', '0', 'unknown'));
  expect([refused.length, merchants]).toEqual([6, []]);
  await createMerchant(world.store, 'operator:test', { name: 'North America', targetId: 'NA' });
  expect((await importClients(world, rowsOf('NA'))).refused).toEqual([]);
});
