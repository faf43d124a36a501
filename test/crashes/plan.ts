/** How much a run covers. `CRASHES` may be `writes`, `pairs`, `backups` or `all` for the whole of those, and `SEED` picks another share. */
import { describeOnBothEngines } from '../support/tools';
import { openStage } from './stage';

export const wantsAll = (part) => [part, 'all'].includes(process.env.CRASHES);
export const SEED = process.env.SEED ?? 'tokenwell';
/** No operation in the table has this many calls. */
const MAX_STEPS = 300;

export function describeOnStage(title, declare) {
  describeOnBothEngines(title, (engine) => {
    const stage = {};
    beforeAll(async () => void Object.assign(stage, await openStage(engine)));
    afterAll(() => stage.close());
    declare(stage);
  });
}

/** Runs the scenario at each step in turn, until it says that there are no more. A failure names the step. */
export async function atEachStep(scenario, { from = 0, step = 1 } = {}) {
  for (let number = from; number < MAX_STEPS; number += step) {
    const reached = await scenario(number).catch((error) => {
      throw new Error(`At step ${number}: ${error.message}`, { cause: error });
    });
    if (!reached) {
      return;
    }
  }
  throw new Error('The operation never ends.');
}
