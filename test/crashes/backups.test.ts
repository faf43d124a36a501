/** A backup that is taken while something changes restores to a state that passes the invariants. */
import { chance, sampleOf } from '../support/seeded';
import { OPERATIONS } from './operations';
import { atEachStep, describeOnStage, SEED, wantsAll } from './plan';
import { backUpDuring } from './scenarios';

const NAMES = Object.keys(OPERATIONS).filter((name) => !OPERATIONS[name].mendsLoss);
/** The quick share changes at every fifth read, in this many of the operations. */
const QUICK = { operations: 5, step: 5 };

describeOnStage('a backup during a change', (stage) => {
  const isWhole = wantsAll('backups');
  test.each(isWhole ? NAMES : sampleOf(NAMES, QUICK.operations, SEED))(
    '%s',
    (name) => {
      const reads = isWhole ? {} : { from: Math.floor(chance(SEED, name) * QUICK.step), step: QUICK.step };
      return atEachStep((number) => backUpDuring(stage, name, number), reads);
    },
    600_000,
  );
});
