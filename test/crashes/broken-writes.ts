/** Every operation, broken at every write and then repeated. */
import { chance, sampleOf } from '../support/seeded';
import { OPERATIONS } from './operations';
import { atEachStep, describeOnStage, SEED, wantsAll } from './plan';
import { breakWrite, FAULTS } from './scenarios';

/** The quick share breaks every seventh write, in this many cases of each half. */
const QUICK = { cases: 5, step: 7 };

/** Each half of the operations, 0 or 1, has a test file of its own, so that two cores share the work. */
export function describeBrokenWrites(half) {
  const names = Object.keys(OPERATIONS).filter((_, index) => index % 2 === half);
  const cases = names.flatMap((name) => Object.keys(FAULTS).map((fault) => [name, fault]));
  const isWhole = wantsAll('writes');
  describeOnStage('a broken write', (stage) => {
    test.each(isWhole ? cases : sampleOf(cases, QUICK.cases, SEED))(
      '%s: a write %s',
      (name, fault) => {
        const writes = isWhole ? {} : { from: Math.floor(chance(SEED, name, fault) * QUICK.step), step: QUICK.step };
        return atEachStep((number) => breakWrite(stage, name, number, fault), writes);
      },
      600_000,
    );
  });
}
