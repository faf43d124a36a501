import { createServer } from 'node:http';
import { LOCAL_KEY_RING } from '../../lib/local/environment';
import { listen } from '../../lib/local/http';
import { readAtMost } from '../../lib/primitives/streams';
import { faultFor } from '../support/proxy';
import { beginRotation } from '../support/rotation';
import { startWorld } from '../support/world';

let world;
beforeEach(async () => {
  world = await startWorld();
});
afterEach(() => world.close());

const versions = () => world.secrets[LOCAL_KEY_RING];
const step = (Step, id) => world.invoke('key-rotation', { Step, SecretId: LOCAL_KEY_RING, ClientRequestToken: id });
const rotateNow = (fields) => world.invoke('key-rotation', { command: 'rotate', ...fields });
const makesCurrent = ({ input }) => input.VersionStage === 'AWSCURRENT';

/** Gives a key of a stored ring the public half of the other. */
function mismatch(version, state, other) {
  const ring = JSON.parse(version.value);
  version.value = JSON.stringify({ ...ring, [state]: { ...ring[state], n: ring[other].n } });
}

test.each([
  ['current', 'next'],
  ['next', 'current'],
])('the test step fails if the pending %s key cannot sign', async (state, other) => {
  const id = beginRotation(versions());
  await step('createSecret', id);
  mismatch(versions()[id], state, other);
  await expect(step('testSecret', id)).rejects.toThrow('DamagedData');
});

test('a rotation by hand does not put to use a key that cannot sign', async () => {
  mismatch(world.ring(), 'next', 'current');
  const { value } = world.ring();
  await expect(rotateNow()).rejects.toThrow('DamagedData');
  expect(world.ring().value).toBe(value);
});

test('a scheduled rotation that an emergency has called off writes no ring', async () => {
  const id = beginRotation(versions());
  await rotateNow({ emergency: true });
  await step('createSecret', id);
  expect(versions()[id]?.value).toBeUndefined();
  expect(() => beginRotation(versions())).not.toThrow();
});

test('a rotation that an emergency overtakes at its last call is refused, and undoes nothing', async () => {
  const lastCall = faultFor(1, true, makesCurrent);
  let emergencyRing;
  world.secretsManager.fault = async (call) => {
    if (lastCall(call)) {
      await rotateNow({ emergency: true });
      emergencyRing = world.ring().value;
    }
  };
  expect((await rotateNow()).refused).toMatch('too new');
  expect(world.ring().value).toBe(emergencyRing);
});

test('a scheduled rotation that begins during an emergency is dropped, and blocks nothing', async () => {
  const lastCall = faultFor(1, true, makesCurrent);
  let id;
  world.secretsManager.fault = async (call) => {
    if (lastCall(call)) {
      id = beginRotation(versions());
      await step('createSecret', id);
    }
  };
  await rotateNow({ emergency: true });
  const { value } = world.ring();
  await step('finishSecret', id);
  expect(world.ring().value).toBe(value);
  expect(() => beginRotation(versions())).not.toThrow();
});

test('a step that has been done is logged as repeated', async () => {
  const id = beginRotation(versions());
  for (const name of ['createSecret', 'createSecret', 'finishSecret', 'finishSecret']) {
    await step(name, id);
  }
  expect(world.lines().map(({ outcome }) => outcome)).toEqual(['ok', 'repeated', 'ok', 'repeated']);
});

test('a rotation whose last reply is lost still succeeds', async () => {
  const { next } = JSON.parse(world.ring().value);
  world.secretsManager.fault = faultFor(1, 'lose reply', makesCurrent);
  expect((await rotateNow()).keys).toContainEqual(expect.objectContaining({ state: 'current', kid: next.kid }));
});

test('a step fails if it cannot write its ring', async () => {
  world.secretsManager.fault = faultFor(1, 'deny', ({ operation }) => operation === 'PutSecretValue');
  await expect(step('createSecret', beginRotation(versions()))).rejects.toThrow('AccessDenied');
});

test('only true asks for an emergency, and the name of who asked is cut short in the log', async () => {
  const { keys } = await rotateNow({ emergency: 'false', actor: 'x'.repeat(301) });
  expect(keys.map(({ state }) => state)).toContain('retired');
  expect(world.lines().at(-1).actor).toHaveLength(300);
});

describe('a later deploy', () => {
  let s3, answers, refusals;
  beforeEach(async () => {
    [answers, refusals] = [[], 0];
    s3 = await listen(
      createServer(async (request, response) => {
        answers.push(JSON.parse(String(await readAtMost(request, 4096))));
        response.writeHead(refusals-- > 0 ? 503 : 200).end();
      }),
    );
  });
  afterEach(() => s3.close());

  const update = () =>
    world.invoke('key-rotation', { RequestType: 'Update', ResponseURL: s3.url, PhysicalResourceId: 'earlier' });

  test('keeps the ring, even if its first read is refused', async () => {
    const { value } = world.ring();
    world.secretsManager.fault = faultFor(1, 'deny');
    await update();
    expect(answers).toMatchObject([{ Status: 'SUCCESS', PhysicalResourceId: 'earlier' }]);
    expect(world.ring().value).toBe(value);
  });

  test('answers CloudFormation again if the first answer is not taken', async () => {
    refusals = 1;
    await update();
    expect(answers).toMatchObject([{ Status: 'SUCCESS' }, { Status: 'SUCCESS' }]);
  });
});

test('through the alias that grantRead allows, the function lists the keys and does nothing else', async () => {
  const arn = 'arn:aws:lambda:us-east-1:111111111111:function:keys';
  const send = (event, invokedFunctionArn = `${arn}:list-only`) =>
    world.invoke('key-rotation', event, { invokedFunctionArn });
  const rotation = { command: 'rotate', emergency: true };
  const scheduled = { Step: 'createSecret', SecretId: LOCAL_KEY_RING, ClientRequestToken: beginRotation(versions()) };
  const before = JSON.stringify(versions());
  for (const event of [rotation, scheduled, { command: 'check' }, { RequestType: 'Delete' }, null]) {
    expect(await send(event)).toEqual({ refused: 'The alias list-only only lists the keys.' });
  }
  expect((await send({ ...scheduled, command: 'list' })).keys).toHaveLength(2);
  expect(JSON.stringify(versions())).toBe(before);
  await send(rotation, arn);
  expect(JSON.stringify(versions())).not.toBe(before);
});
