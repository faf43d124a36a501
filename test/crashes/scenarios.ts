/** Runs operations under faults and against each other, and holds each outcome to the invariants. */
import { MANAGEMENT } from '../../lib/domain/credentials/holders';
import { SECOND } from '../../lib/primitives/time';
import { keyOf } from '../../lib/store/backup/items';
import { putItems } from '../../lib/store/backup/table-access';
import { NEWEST_FORMAT } from '../../lib/store/item-keys';
import { backUp, lose, restore } from '../support/backups';
import { chance } from '../support/seeded';
import { checkInvariants } from './invariants';
import { OPERATIONS } from './operations';
import { shapeOf } from './survey';

/** How long a caller waits before a repeat. */
const PAUSE = 30 * SECOND;

const isWrite = ({ operation }) => /^(Put|Update|Delete|BatchWrite)/.test(operation);

/** One try, as its caller knows it. */
async function attempt(stage, lane, name, who, { isRepeat = false } = {}) {
  const row = OPERATIONS[name];
  try {
    const result = await row.run({ ...stage, ...lane, who, actor: `operator:${who}`, api: lane.api(who) });
    return { who, row, outcome: 'done', result };
  } catch (error) {
    if (isRepeat && row.saysDone?.test(error.message)) {
      return { who, row, outcome: 'said done' };
    }
    return { who, row, outcome: error.name === 'Refusal' || error.status < 500 ? 'refused' : 'unknown', error };
  }
}

async function begin(stage, names) {
  await stage.reset();
  // A suspension comes late, since a suspended shop takes no credential. A loss comes last, so that no backup lacks it.
  const placeOf = (name) => (OPERATIONS[name].mendsLoss ? 2 : Number(name !== 'publish events'));
  for (const name of [...new Set(names)].toSorted((a, b) => placeOf(a) - placeOf(b))) {
    await OPERATIONS[name].before?.(stage.world.store, stage);
  }
}

/** What happens to the write that is picked, and to the calls after it. */
export const FAULTS = {
  'is refused': { write: 'deny' },
  'lands with its answer lost': { write: 'lose reply' },
  'lands, and its caller dies': { write: 'lose reply', later: 'deny' },
};

const erasedLeftovers = new Set();

/** Breaks one write, and repeats the operation. Returns false if the operation has no write of that number. */
export async function breakWrite(stage, name, number, faultName) {
  const [lane, { write, later }] = [stage.lanes[0], FAULTS[faultName]];
  await begin(stage, [name]);
  let writes = 0;
  lane.intercept((call) => {
    if (writes > number) {
      return later;
    }
    return isWrite(call) && writes++ === number ? write : undefined;
  });
  const first = await attempt(stage, lane, name, 'first');
  lane.intercept(undefined);
  if (writes <= number) {
    expect(first).toMatchObject({ outcome: 'done' });
    return false;
  }
  // The SDK sends a write again if its answer is lost, so the caller must not notice.
  expect(first).toMatchObject({ outcome: write === 'deny' || later ? expect.stringMatching(/done|unknown/) : 'done' });

  let requests = [first];
  if (first.outcome === 'unknown') {
    // Looking can mend things, so one kind of fault goes straight to the repeat.
    if (later && !OPERATIONS[name].mendsLoss) {
      await checkInvariants(stage, requests);
    }
    stage.world.advance(PAUSE);
    const { isNewEachTime } = OPERATIONS[name];
    const repeat = await attempt(stage, lane, name, isNewEachTime ? 'again' : 'first', { isRepeat: true });
    expect(repeat).toMatchObject({ outcome: expect.stringContaining('done') });
    requests = isNewEachTime ? [first, repeat] : [repeat];
  }
  const { items } = await checkInvariants(stage, requests);

  // Whatever the first try left behind must go with the merchant. Many faults leave the same, which is tried once.
  const leftovers = `${name} ${shapeOf(items)}`;
  if (!erasedLeftovers.has(leftovers)) {
    const closing = await attempt(stage, lane, 'suspend and delete, by command', 'closing');
    expect(closing).toMatchObject({ outcome: 'done' });
    await checkInvariants(stage, [...requests, closing]);
    erasedLeftovers.add(leftovers);
  }
  return true;
}

/** Which items a later release has rewritten. The management credential stays usable. */
export const NEWER_KINDS = {
  credentials: ({ pk, targetId }) => pk.startsWith('client#') && targetId !== MANAGEMENT,
  merchants: ({ pk }) => pk.startsWith('merchant#'),
  'other items': ({ pk }) => !/^(client|merchant)#/.test(pk),
};

/**
 * Gives some items a format to come, before the operation or at its first write, when it has read them already.
 * The operation may fail, but each such item must keep that format unless an erasure has removed it.
 */
export async function meetNewerItems(stage, name, kind, moment) {
  const [{ world }, lane] = [stage, stage.lanes[0]];
  await begin(stage, [name]);
  const newer = (await world.items()).filter(NEWER_KINDS[kind]).map((item) => ({ ...item, v: NEWEST_FORMAT + 1 }));
  let rewriting = moment === 'from the start' ? putItems(world.store, newer) : undefined;
  await rewriting;
  lane.intercept(async (call) => {
    rewriting ??= isWrite(call) ? putItems(world.store, newer) : undefined;
    await rewriting;
  });
  await attempt(stage, lane, name, 'first');
  const keys = new Set(rewriting ? newer.map(keyOf) : []);
  expect((await world.items()).filter((item) => keys.has(keyOf(item)) && item.v <= NEWEST_FORMAT)).toEqual([]);
}

/** Only one lane moves at a time. Before each of its calls, read or write, `shouldSwitch` says whether the other moves first. */
function takeTurns(lanes, shouldSwitch) {
  const [waiting, finished, calls] = [
    [[], []],
    [false, false],
    [0, 0],
  ];
  let turn = 0;
  function giveTurnTo(index) {
    turn = index;
    waiting[index].splice(0).forEach((wake) => wake());
  }
  lanes.forEach((lane, index) => {
    lane.intercept(async () => {
      if (turn === index && !finished[1 - index] && shouldSwitch(index, calls[index]++)) {
        giveTurnTo(1 - index);
      }
      if (turn !== index) {
        await new Promise((wake) => waiting[index].push(wake));
      }
    });
  });
  return (index) => {
    finished[index] = true;
    giveTurnTo(1 - index);
  };
}

async function interleave(stage, names, shouldSwitch) {
  await begin(stage, names);
  const finish = takeTurns(stage.lanes, shouldSwitch);
  // An operation against itself is an impatient caller's repeat, under the same idempotency key.
  const isRepeat = names[0] === names[1] && !OPERATIONS[names[0]].isNewEachTime;
  const requests = await Promise.all(
    names.map((name, index) =>
      attempt(stage, stage.lanes[index], name, isRepeat ? 'first' : ['first', 'second'][index], { isRepeat }).finally(
        () => finish(index),
      ),
    ),
  );
  // No call failed, so each caller must have had a clear answer.
  expect(requests.filter(({ outcome }) => outcome === 'unknown').map(({ error }) => error)).toEqual([]);
  await checkInvariants(stage, requests);
}

/** Runs the second whole before one call of the first. Returns false if the first has no call of that number. */
export async function overtake(stage, names, number) {
  let reached = false;
  await interleave(stage, names, (lane, call) => lane === 0 && call === number && (reached = true));
  return reached;
}

export const shuffle = (stage, names, seed) =>
  interleave(stage, names, (lane, call) => chance(seed, ...names, lane, call) < 0.4);

/**
 * Runs the operation before one read of a backup, loses the whole table, and restores it. The backup may or may not hold
 * the change, so the caller is taken not to know. Returns false if a backup has no read of that number.
 */
export async function backUpDuring(stage, name, number) {
  const { world, lanes } = stage;
  await begin(stage, [name]);
  let [reads, change] = [0];
  lanes[1].intercept(async () => {
    change ??= reads++ === number ? attempt(stage, lanes[0], name, 'first') : undefined;
    await change;
  });
  const backup = await backUp(lanes[1].store);
  if (!change) {
    return false;
  }
  const { who, row, outcome } = await change;
  expect(outcome).toBe('done');
  await lose(world, () => true);
  await restore(world.store, backup);
  // A restore sends no events.
  await checkInvariants(stage, [{ who, row, outcome: 'unknown' }], { except: /has its event/ });
  return true;
}
