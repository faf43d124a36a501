/**
 * What each operation leaves in the table, and what it costs in calls. Stored items are a promise to later releases, so
 * a change to this snapshot is a change of format: read it before you accept it.
 */
import { isDeepStrictEqual } from 'node:util';
import { OPERATIONS } from '../crashes/operations';
import { openStage } from '../crashes/stage';
import { tally } from '../support/tools';

const RANDOM_FIELDS = [
  'tail',
  'last_four',
  'mark',
  'requestId',
  'formId',
  'pinned',
  'sender',
  'csrfToken',
  'jwk',
  'lastFour',
  'deltaSum',
  'answer',
];

let stage;
beforeAll(async () => void (stage = await openStage()));
afterAll(() => stage.close());

/** One line, with what is random named and each time counted from now. */
function describeValue(value, now) {
  const inOrder = (name, each) => {
    if (RANDOM_FIELDS.includes(name)) {
      return '*';
    }
    if (name === 'delta' && each.startsWith('{')) {
      return inOrder('', JSON.parse(each));
    }
    const entries = each?.constructor?.name === 'Object' && Object.entries(each);
    const rank = (entry) => describeValue(entry, now);
    return entries ? Object.fromEntries(entries.sort((a, b) => (rank(a) < rank(b) ? -1 : 1))) : each;
  };
  return JSON.stringify(value, inOrder)
    .replace(/\\*"/g, '')
    .replace(/[\w-]{43,44}/g, 'HASH')
    .replace(/…\w{4}/g, '…*')
    .replace(/last_four:\w{4}/g, 'last_four:*')
    .replace(/orders:read.products:read|orders:read.orders:write[\w :,]*events:write/g, 'ALL')
    .replace(/twc_\w{28}/g, 'CLIENT')
    .replace(/m_\w{16,}/g, 'MERCHANT')
    .replace(/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g, 'UUID')
    .replace(/\b0[0-9a-z]{20}[0-9A-Za-z]{4}\b/g, 'RECORD')
    .replace(/\b0[0-9a-z]{8} /g, 'WHEN ')
    .replace(/\bx[0-9a-z]{3}:/g, 'DAY:')
    .replace(/\d{4}-[\d-]+T[\d:.]+Z/g, (time) => Date.parse(time))
    .replace(/\b\d{13}\b/g, (time) => `now+${time - now}ms`)
    .replace(/\b\d{10}\b/g, (time) => `now+${time - Math.floor(now / 1000)}s`);
}

function changesBetween(before, after) {
  const twinIn = (items, { pk, sk }) => items.find((each) => each.pk === pk && each.sk === sk);
  const changed = after.map((item) => {
    const { pk, sk } = item;
    const old = twinIn(before, item);
    if (!old) {
      return ['put', item];
    }
    const names = Object.keys({ ...old, ...item }).filter((name) => !isDeepStrictEqual(old[name], item[name]));
    return (
      names.length > 0 && ['set', { pk, sk, ...Object.fromEntries(names.map((name) => [name, item[name] ?? null])) }]
    );
  });
  const gone = before.filter((item) => !twinIn(after, item)).map(({ pk }) => ['delete', pk]);
  return [...changed.filter(Boolean), ...gone];
}

test.each(Object.keys(OPERATIONS))('%s', async (name) => {
  const {
    world,
    lanes: [lane],
  } = stage;
  await stage.reset();
  // The clock stands still, so that each stored time is exact.
  lane.proxy.fault = undefined;
  await OPERATIONS[name].before?.(world.store, stage);
  const before = await world.items();
  await OPERATIONS[name].run({ ...stage, ...lane, who: 'me', actor: 'operator:me', api: lane.api('me') });
  const lines = changesBetween(before, await world.items()).map(
    ([verb, what]) => `${verb} ${describeValue(what, world.now())}`,
  );
  expect({ calls: tally(lane.proxy.calls.map(({ operation }) => operation)), changes: tally(lines) }).toMatchSnapshot();
});
