/** Every pair of operations on one merchant, interleaved at each read and write. */
import { chance, sampleOf } from '../support/seeded';
import { OPERATIONS } from './operations';
import { atEachStep, describeOnStage, SEED, wantsAll } from './plan';
import { overtake, shuffle } from './scenarios';

const NAMES = Object.keys(OPERATIONS);
const PAIRS = NAMES.flatMap((first) => NAMES.map((second) => [first, second]));
/** The quick share overtakes at every seventeenth call, in this many of the pairs. */
const QUICK = { pairs: 10, step: 17 };

describeOnStage('two at once', (stage) => {
  const isWhole = wantsAll('pairs');
  const pairs = isWhole ? PAIRS : sampleOf(PAIRS, QUICK.pairs, SEED);
  test.each(pairs)(
    '%s, against: %s',
    async (...names) => {
      await shuffle(stage, names, SEED);
      const calls = isWhole ? {} : { from: Math.floor(chance(SEED, ...names) * QUICK.step), step: QUICK.step };
      await atEachStep((number) => overtake(stage, names, number), calls);
    },
    600_000,
  );
});
