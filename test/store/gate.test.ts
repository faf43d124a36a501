/** What the gate costs in calls, and what it does when writes are refused. */
import { admitByAssertion } from '../../lambda/token/authenticate/by-assertion';
import { Gate } from '../../lambda/token/authenticate/gate';
import { refusalNotes } from '../../lambda/token/authenticate/refusal-notes';
import { keyProofId } from '../../lib/domain/credentials/credential';
import { PLATFORM } from '../../lib/domain/credentials/holders';
import { BoundedMap } from '../../lib/primitives/bounded-map';
import { findCredential } from '../../lib/store/credential-item';
import { keyPair } from '../support/assertions';
import { awsError } from '../support/proxy';
import { useWorld } from '../support/world';

const world = useWorld({ settings: { signingAlgorithm: 'ES256' } });
const newGate = () => new Gate(world.proxiedStore, { requestsPerSecond: 2, resourceServerRequestsPerSecond: 3 });
const attemptBy = ({ clientId, secrets }, fields) => ({
  clientId,
  proof: { kind: 'secret', id: secrets[0]?.hash },
  purpose: 'token',
  address: '10.0.0.1',
  ...fields,
});
const WRONG = { proof: { kind: 'secret', id: 'wrong' } };

/** Each result, with the writes that it took. */
async function resultsOf(count, admit) {
  const results = [];
  while (results.length < count) {
    let admission;
    const calls = await world.callsDuring(async () => (admission = await admit()));
    results.push(`${admission.result} ${calls.filter((call) => call === 'UpdateItem').length}`);
  }
  return results.join(', ');
}

test.each([
  [{}, {}, 'admitted 1, admitted 1, throttled 0, throttled 0'],
  [{ targetId: PLATFORM }, {}, 'admitted 1, admitted 1, admitted 1, throttled 0'],
  [{ allowedIps: ['10.0.0.0/8', '::1'] }, {}, 'admitted 2, admitted 1, throttled 0, throttled 0'],
  [{ allowedIps: ['::1'] }, {}, 'wrong_address 2, wrong_address 2, throttled 0, throttled 0'],
  [{ allowedIps: ['::1'] }, { address: undefined }, 'wrong_address 2, wrong_address 2, throttled 0, throttled 0'],
  [{}, WRONG, 'wrong_secret 2, wrong_secret 2, throttled 0, throttled 0'],
  [{}, { proof: undefined }, 'bad_assertion 1, bad_assertion 1, throttled 0, throttled 0'],
  [{}, { proof: { kind: 'assertion', id: 'old' } }, Array(4).fill('check_again 1').join(', ')],
  [{}, { clientId: 'none', proof: undefined }, Array(4).fill('unknown_client 1').join(', ')],
])('%j, asked with %j', async (request, fields, expected) => {
  const [gate, attempt] = [newGate(), attemptBy(await world.credential(request), fields)];
  expect(await resultsOf(4, () => gate.admit(attempt))).toBe(expected);
});

test('an instance remembers only what helps the next request', async () => {
  const gate = newGate();
  const kept = [];
  for (const request of [{}, { targetId: PLATFORM }, { allowedIps: ['::1'] }, { publicKeys: [keyPair().pem] }]) {
    const { clientId } = await world.credential(request);
    expect((await gate.read(clientId)).clientId).toBe(clientId);
    kept.push(gate.recall(clientId) !== undefined);
  }
  expect([kept, await gate.read('none')]).toEqual([[false, true, true, true], undefined]);
});

test('a cold instance learns of a full window from its one write, and forgets it when it opens', async () => {
  const attempt = attemptBy(await world.credential());
  const [warm, cold] = [newGate(), newGate()];
  await resultsOf(2, () => warm.admit(attempt));
  expect(await resultsOf(2, () => cold.admit(attempt))).toBe('throttled 1, throttled 0');
  expect(cold.knownThrottle(attempt)).toEqual({
    result: 'throttled',
    until: world.now() + 1000,
    limit: 2,
    isOwner: true,
  });
  world.advance(1000);
  await cold.read(attempt.clientId);
  expect(cold.recall(attempt.clientId)).toBeUndefined();
});

test.each([{}, WRONG])('a write for %j that is always refused ends in an error after five', async (fields) => {
  const attempt = attemptBy(await world.credential(), fields);
  const refuse = awsError(400, 'ConditionalCheckFailedException');
  world.dynamoDb.fault = ({ operation }) => operation === 'UpdateItem' && refuse;
  const calls = await world.callsDuring(() => expect(newGate().admit(attempt)).rejects.toThrow('keeps refusing'));
  expect(calls.filter((call) => call === 'UpdateItem')).toHaveLength(5);
});

test('a 429 is noted once in ten seconds or after the clock is set back, and a note that fails does no harm', async () => {
  const attempt = attemptBy(await world.credential());
  const notes = refusalNotes(world.proxiedStore);
  const note = (attempt) => notes(attempt, 'throttled');
  const calls = [];
  for (const pause of [0, 9999, 1, -1]) {
    world.advance(pause);
    calls.push((await world.callsDuring(() => note(attempt))).length);
    world.dynamoDb.fault = () => 'deny';
  }
  expect(calls).toEqual([1, 0, 1, 1]);
  expect((await findCredential(world.store, attempt.clientId)).latestRefusal).toMatchObject({
    reason: 'throttled',
    address: '10.0.0.1',
  });
});

describe('an assertion', () => {
  const proofOf = (credential) => ({ kind: 'assertion', id: keyProofId(credential.publicKeys[0], credential) });
  async function sender(checkAssertion, fields) {
    const service = { store: world.proxiedStore, gate: newGate(), replays: new BoundedMap(10), checkAssertion };
    const attempt = attemptBy(await world.credential({ publicKeys: [keyPair().pem] }), { proof: undefined, ...fields });
    return async () => {
      const calls = [];
      let outcome;
      calls.push(...(await world.callsDuring(async () => (outcome = await admitByAssertion(service, attempt, {})))));
      return `${outcome.admission.result} ${outcome.problem?.slice(0, 7)} ${calls.map(([letter]) => letter).join('')}`;
    };
  }
  const once = (jti) => ({ jti, expiresAt: world.now() });
  let count = 0;

  test.each([
    [
      (_, held) => ({ proof: proofOf(held) }),
      {},
      ['admitted undefined GU', 'admitted undefined U', 'throttled undefined '],
    ],
    [
      (_, held) => ({ proof: proofOf(held), once: once(`${count++}`) }),
      {},
      ['admitted undefined GUU', 'admitted undefined UU', 'throttled undefined '],
    ],
    [
      (_, held) => ({ proof: proofOf(held), once: once('j') }),
      {},
      ['admitted undefined GUU', 'bad_assertion The ass UU', 'bad_assertion The ass U'],
    ],
    [
      () => ({ problem: 'Failed.' }),
      {},
      ['bad_assertion Failed. GU', 'bad_assertion Failed. GU', 'throttled undefined '],
    ],
    [() => ({}), { clientId: 'none' }, Array(3).fill('unknown_client undefined G')],
  ])('with verdict %# costs its calls', async (check, fields, expected) => {
    const send = await sender(check, fields);
    expect([await send(), await send(), await send()]).toEqual(expected);
  });

  test('whose key keeps changing is given up after three tries', async () => {
    const check = jest.fn(() => ({ proof: { kind: 'assertion', id: 'old' } }));
    await expect((await sender(check))()).rejects.toThrow('keep changing');
    expect(check).toHaveBeenCalledTimes(3);
  });
});
