import { trailJson } from '../../domain/views/to-json';
import { NotReady } from '../../primitives/errors';
import { inBatches, mapInBatches } from '../../primitives/streams';
import { dueEntry, markPublished, outboxEntries } from '../../store/index/outbox';
import type { Item, Store } from '../../store/table';
import { fillIndex } from '../fill-index';
import { EVENTS_AT_ONCE, type Due, type Publish } from './event';
import { dueNotice, nearExpiries } from './expiry-notices';

export interface Round {
  published: number;
  /** Why some events are late, if any are. */
  problem?: unknown;
}

async function dueChange(store: Store, outboxEntry: Item): Promise<Due | undefined> {
  const entry = await dueEntry(store, outboxEntry);
  return (
    entry && { event: { type: entry.action, detail: trailJson(entry) }, markDone: () => markPublished(store, entry) }
  );
}

/** Publishes what is due. An event is marked only after the bus has taken it, so a crash can repeat one but lose none. */
export async function publishEvents(store: Store, publish: Publish, until = Infinity): Promise<Round> {
  const round: Round = { published: 0 };
  // One damaged item or refused event must not hold up the others.
  function note(problem: unknown): undefined {
    round.problem ??= problem;
    return undefined;
  }

  async function drain<T>(
    source: AsyncIterable<T>,
    dueOf: (store: Store, value: T) => Promise<Due | undefined>,
  ): Promise<void> {
    for await (const batch of inBatches(source, EVENTS_AT_ONCE)) {
      if (store.now() >= until) {
        throw new Error('There were more events than one run had time for.');
      }
      const found = await Promise.all(batch.map((value) => dueOf(store, value).catch(note)));
      const due = found.filter((each) => each !== undefined);
      const wereTaken = due.length > 0 ? await publish(due.map(({ event }) => event)) : [];
      const taken = due.filter((_, index) => wereTaken[index]);
      if (taken.length < due.length) {
        note(new Error('The bus refused some events.'));
      }
      await mapInBatches(taken, EVENTS_AT_ONCE, ({ markDone }) => markDone());
      round.published += taken.length;
    }
  }

  await drain(outboxEntries(store), dueChange).catch(note);
  await drain(nearExpiries(store), dueNotice).catch(note);
  // The next run sends the notices for any expiries that this adds to the index.
  await fillIndex(store, { until }).catch((error: unknown) => error instanceof NotReady || note(error));
  return round;
}
