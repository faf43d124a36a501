/** After a rollback, every operation meets items of a format that it does not know, and must not lower that format. */
import { OPERATIONS } from './operations';
import { describeOnStage, wantsAll } from './plan';
import { meetNewerItems, NEWER_KINDS } from './scenarios';

const isWhole = wantsAll('writes');
const KINDS = isWhole ? Object.keys(NEWER_KINDS) : ['credentials'];
const MOMENTS = isWhole ? ['from the start', 'once it has read'] : ['from the start'];
const CASES = Object.keys(OPERATIONS).flatMap((name) =>
  KINDS.flatMap((kind) => MOMENTS.map((moment) => [name, kind, moment])),
);

describeOnStage('items of a newer format', (stage) => {
  test.each(CASES)('%s: %s are newer %s', (...given) => meetNewerItems(stage, ...given));
});
