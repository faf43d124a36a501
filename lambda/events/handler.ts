import { describeError } from '../../lib/domain/credentials/redaction';
import { publishEvents } from '../../lib/operations/events/publish';
import { SECOND } from '../../lib/primitives/time';
import { openStore } from '../shared/aws';
import type { Runtime } from '../shared/runtime';
import { openBus } from './bus';

/** So that a run has ended before the next minute's begins. */
const TIME_FOR_A_RUN = 45 * SECOND;

export function createHandler(runtime: Runtime): () => Promise<void> {
  const [store, startRun] = [openStore(runtime), openBus(runtime)];
  return async () => {
    const { published: count, problem } = await publishEvents(store, startRun(), store.now() + TIME_FOR_A_RUN);
    const error = problem === undefined ? undefined : describeError(problem);
    if (count > 0 || error) {
      runtime.log({ event: 'publish events', outcome: error ? 'error' : 'ok', count, error });
    }
    // The alarm counts failed runs.
    if (error) {
      throw new Error(error);
    }
  };
}
