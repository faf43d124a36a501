/** `SEED` chooses other sequences, `MODEL_MINUTES` goes on for that long, and `MODEL_STEPS` plays a printed one again. */
import fc from 'fast-check';
import { MINUTE } from '../../lib/primitives/time';
import { open } from './play';
import { sequences } from './sequences';
import { startStage } from './stage';

const { MODEL_MINUTES, MODEL_STEPS, SEED } = process.env;
const minutes = Number(MODEL_MINUTES ?? 0);
const seed = Number(SEED ?? (minutes > 0 ? Date.now() % 2 ** 31 : 1));
const RUNS_PER_SEED = 2;
const TIME_TO_SHRINK = 5 * MINUTE;

let stage, play;
beforeAll(async () => {
  stage = await startStage();
  play = await open(stage);
});
afterAll(() => stage.close());

/** Returns how many steps it played. */
async function check(runSeed) {
  let played = 0;
  const property = fc.asyncProperty(sequences, (steps) => ((played += steps.length), play(steps)));
  const result = await fc.check(property, {
    seed: runSeed,
    numRuns: RUNS_PER_SEED,
    unbiased: true,
    interruptAfterTimeLimit: TIME_TO_SHRINK,
    markInterruptAsFailure: true,
  });
  if (result.failed) {
    const steps = (result.counterexample?.[0] ?? []).map((step) => JSON.stringify(step)).join(',\n');
    throw new Error(`SEED=${runSeed} fails with MODEL_STEPS='[\n${steps}\n]'\n${result.errorInstance?.stack}`);
  }
  return played;
}

test('an app and its installation answer as the model does', () =>
  play(
    [
      { step: 'consent again', who: 4, option: ['orders:read'] },
      { step: 'rotate', who: 3, option: { overlap: 0, endTokens: true } },
      { step: 'suspend or resume an app', who: 3 },
      { step: 'restore', side: 'new', who: 3, from: 'other, now', mishap: 'the credential is lost' },
      { step: 'suspend or resume an app', who: 3 },
      { step: 'revoke', who: 4 },
      { step: 'install', who: 'm0', option: ['orders:write'] },
      { step: 'set permissions', who: 3, option: ['orders:read'] },
    ].map((step) => ({ side: 'old', ...step })),
  ));

test(
  'two deployments answer as the model does, through changes, losses and restores',
  async () => {
    if (MODEL_STEPS) {
      return play(JSON.parse(MODEL_STEPS));
    }
    const until = Date.now() + minutes * MINUTE;
    let [seeds, played] = [0, 0];
    do {
      played += await check(seed + seeds++);
    } while (Date.now() < until);
    expect(played).toBeGreaterThan(0);
    if (minutes > 0) {
      process.stdout.write(
        `${seeds * RUNS_PER_SEED} sequences of ${played} steps in all passed, from SEED=${seed} on.\n`,
      );
    }
  },
  (minutes + 1) * MINUTE + TIME_TO_SHRINK,
);
