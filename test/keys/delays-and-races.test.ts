/** The key function when KMS is slow to show a key, and when two rotations meet. */
import { createServer } from 'node:http';
import { KEY_FUNCTION_SECONDS } from '../../lib/deployment/key-commands';
import { kmsKeysOf, parseRing, PUBLICATION_LEAD } from '../../lib/domain/tokens/key-ring';
import { LOCAL_KEY_RING } from '../../lib/local/environment';
import { listen } from '../../lib/local/http';
import { readAtMost } from '../../lib/primitives/streams';
import { HOUR, SECOND } from '../../lib/primitives/time';
import { startInstance } from '../support/instance';
import { startKms } from '../support/kms';
import { awsError, faultFor, startProxy } from '../support/proxy';
import { beginRotation, STEPS } from '../support/rotation';
import { startWorld } from '../support/world';

let world, kms, proxy, s3, answers, keyFunction;

beforeEach(async () => {
  world = await startWorld({ settings: { signingAlgorithm: 'ES256' } });
  kms = await startKms(world.now);
  proxy = await startProxy(kms.url);
  answers = [];
  s3 = await listen(
    createServer(async (request, response) => {
      answers.push(JSON.parse(String(await readAtMost(request, 4096))));
      response.end();
    }),
  );
  world.redeploy({ signingAlgorithm: 'ES256' }, { kmsKeyPolicy: '{}' });
  const env = { ...world.env(), AWS_ENDPOINT_URL_KMS: proxy.url };
  // A pause moves the clock.
  const modules = { 'node:timers/promises': { setTimeout: async (pause) => world.advance(pause) } };
  keyFunction = startInstance('key-rotation', env, { now: world.now, logs: [], modules });
});
afterEach(() => Promise.all([world, kms, proxy, s3].map((each) => each.close())));

const ring = () => parseRing(world.ring().value);
const begin = () => beginRotation(world.secrets[LOCAL_KEY_RING]);
const emergency = () => keyFunction({ command: 'rotate', emergency: true });

async function onSchedule(id = begin()) {
  for (const Step of STEPS) {
    await keyFunction({ Step, ClientRequestToken: id });
  }
}

async function firstRing() {
  world.secrets[LOCAL_KEY_RING] = {};
  await keyFunction({ RequestType: 'Create', ResponseURL: s3.url });
  if (answers.at(-1).Status !== 'SUCCESS') {
    throw new Error(answers.at(-1).Reason);
  }
}

describe.each([
  ['a first ring', firstRing, 2],
  ['an emergency rotation', emergency, 2],
  ['a rotation by hand', () => keyFunction({ command: 'rotate' }), 1],
  ['a scheduled rotation', () => onSchedule(), 1],
])('%s', (_, run, count) => {
  test.each([5, 80])('waits %d seconds for the keys that it made', async (seconds) => {
    kms.settings.lag = seconds * SECOND;
    await run();
    expect([kms.keys.size, kmsKeysOf(ring()).sort()]).toEqual([count, kms.standing().sort()]);
  });

  test('names a key that never shows, before the function is stopped', async () => {
    kms.settings.lag = HOUR;
    const started = world.now();
    await expect(run()).rejects.toThrow(/NotFoundException for arn:aws:kms:\S+ when the time ran out/);
    expect(kms.keys.size).toBe(count);
    expect(world.now() - started).toBeLessThan((KEY_FUNCTION_SECONDS - 25) * SECOND);
  });
});

test.each(['GetPublicKey', 'PutSecretValue'])('a first ring keeps its keys while %s is denied', async (denied) => {
  proxy.fault = world.secretsManager.fault = faultFor(3, 'deny', ({ operation }) => operation === denied);
  await firstRing();
  expect(kms.keys.size).toBe(2);
});

test.each([
  ['an emergency at any call of a scheduled rotation', onSchedule, emergency],
  ['a scheduled rotation at any call of an emergency', emergency, onSchedule],
])('%s fails neither, and no earlier key lives on', async (_, first, second) => {
  await emergency();
  for (let [number, hasMet] = [0, true]; hasMet; number++) {
    world.advance(PUBLICATION_LEAD);
    const [id, earlier] = [begin(), kmsKeysOf(ring())];
    let [calls, other] = [0, undefined];
    proxy.fault = world.secretsManager.fault = async () => {
      if (calls++ === number) {
        await (other = second(id)).catch(() => undefined);
      }
    };
    await first(id);
    proxy.fault = world.secretsManager.fault = undefined;
    hasMet = other !== undefined;
    await (other ?? second(id));
    const { current, next } = ring();
    expect([number, kms.standing().filter((arn) => earlier.includes(arn))]).toEqual([number, []]);
    expect(kms.standing()).toEqual(expect.arrayContaining([current.kms, next.kms]));
  }
  expect(begin).not.toThrow();
});

test('a rotation by hand whose key an emergency deletes is refused, and does not fail', async () => {
  await emergency();
  world.advance(PUBLICATION_LEAD);
  proxy.fault = async ({ operation }) => {
    if (operation === 'Sign') {
      proxy.fault = undefined;
      await emergency();
    }
  };
  expect(await keyFunction({ command: 'rotate' })).toEqual({ refused: expect.stringContaining('Another rotation') });
});

test('an emergency that only seemed to lose a race does not delete its own keys', async () => {
  const { value } = world.ring();
  let movesSeen = 0;
  const staleRead = (response) => response.end(JSON.stringify({ VersionId: 'earlier', SecretString: value }));
  // The reply to the move is lost, its repeat is refused, and the read that follows lags.
  world.secretsManager.fault = ({ input }) => {
    if (input.VersionStage === 'AWSCURRENT') {
      return movesSeen++ === 0 && 'lose reply';
    }
    return movesSeen === 2 && movesSeen++ && staleRead;
  };
  await emergency();
  expect([movesSeen, kms.standing().sort()]).toEqual([4, [ring().current.kms, ring().next.kms].sort()]);
});

test('a pending key that cannot sign still fails its rotation', async () => {
  const id = begin();
  await keyFunction({ Step: 'createSecret', ClientRequestToken: id });
  proxy.fault = ({ operation }) => operation === 'Sign' && awsError(400, 'DisabledException');
  await expect(keyFunction({ Step: 'testSecret', ClientRequestToken: id })).rejects.toThrow('DisabledException');
});
