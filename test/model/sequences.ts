/** Random sequences. Most steps go to one credential and its merchant, because faults need changes that meet. */
import fc from 'fast-check';
import { APP_OPERATIONS, OPERATIONS } from './operations';
import { TROUBLES } from './play';
import { MISHAPS, SETBACKS } from './restores';

const weighted = (...choices) =>
  fc.oneof({ withCrossShrink: true }, ...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));

/** Nothing, or one time in `odds` a row's name. */
const sometimes = (odds, table) =>
  weighted([odds - 1, fc.constant(undefined)], [1, fc.constantFrom(...Object.keys(table))]);

const stepOf = (name, fields = {}) =>
  fc.record({
    step: fc.constant(name),
    side: fc.constantFrom('old', 'new'),
    who: weighted([5, fc.constant(0)], [1, fc.constantFrom(1, 2, -1)]),
    ...fields,
  });

const changeOf = (name) =>
  stepOf(name, {
    option: fc.constantFrom(...(OPERATIONS[name].options ?? [undefined])),
    trouble: sometimes(4, TROUBLES),
  });

const age = weighted([2, fc.constant(0)], [1, fc.nat(3)]);

const restore = stepOf('restore', {
  from: weighted([3, fc.constant('other, now')], [3, fc.constant('own')], [1, fc.constant('other')]),
  age,
  mishap: sometimes(2, MISHAPS),
  setback: sometimes(4, SETBACKS),
  writes: fc.nat(8),
});

const stepAmong = (names) =>
  weighted(
    [24, fc.oneof(...names.map(changeOf))],
    [9, restore],
    [3, stepOf('back up')],
    [2, stepOf('overwrite', { age })],
    [1, stepOf('wait three hours')],
  );

const NAMES = Object.keys(OPERATIONS);

/** Each kind of sequence draws on a few neighbouring rows, so that they repeat and clash. One kind draws on all. */
const KINDS = [NAMES, ...NAMES.map((_, start) => [...NAMES, ...NAMES].slice(start, start + 4))];

const APP_NAMES = [...Object.keys(APP_OPERATIONS), 'set permissions', 'rotate', 'revoke'];

/** The steps go to the opening's app, its installation, or the newest credential. */
const appSequences = fc.array(
  fc
    .tuple(weighted([3, stepAmong(APP_NAMES)], [1, stepAmong(NAMES)]), fc.constantFrom(3, 3, 4, 4, -1))
    .map(([step, who]) => ({ ...step, who })),
  { maxLength: 24, size: 'max' },
);

export const sequences = fc.oneof(
  { weight: 8, arbitrary: appSequences },
  ...KINDS.map((names, index) => ({
    weight: index === 0 ? 6 : 1,
    arbitrary: fc.array(stepAmong(names), { maxLength: 24, size: 'max' }),
  })),
);
