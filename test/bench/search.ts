/** A search that only the last merchant fits, by the command and by the management API of a real `dev`. */
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createAdminClient } from '../../lib/admin/admin-client';
import { blankMerchant } from '../../lib/domain/merchants/merchant';
import { LOCAL_AWS, LOCAL_TABLE } from '../../lib/local/environment';
import { collect } from '../../lib/primitives/streams';
import { putItems } from '../../lib/store/backup/table-access';
import { ALL_MERCHANTS } from '../../lib/store/item-keys';
import { encodeMerchant } from '../../lib/store/merchant-item';
import { CLI, run, startDev } from '../support/processes';
import { REPORT_MEMORY, reportedMegabytes } from './stage';
import { rounded } from './statistics';

/** A tenth as many are measured too, to show how time and memory grow. */
const MERCHANTS = Number(process.env.BENCH_MERCHANTS ?? 10_000);
const WANTED = { targetId: 'z-last', name: 'Honey Jar' };

async function addMerchants({ data }, count) {
  const endpoint = JSON.parse(readFileSync(join(data, 'running.json'), 'utf8')).dynamoDbUrl;
  const others = Array.from({ length: count - 1 }, (_, index) => ({ targetId: `m${index}`, name: `Shop ${index}` }));
  const items = [...others, WANTED].flatMap(({ targetId, name }) => [
    encodeMerchant(blankMerchant(targetId, name, Date.now())),
    { v: 1, pk: ALL_MERCHANTS, sk: targetId },
  ]);
  await putItems({ client: new DynamoDBClient({ ...LOCAL_AWS, endpoint }), table: LOCAL_TABLE }, items);
}

const assertFound = (merchants) =>
  assert.deepEqual(
    merchants.map((each) => each.target_id),
    [WANTED.targetId],
  );

async function byCommand(node, { data }) {
  const command = [CLI, 'merchants', 'list', '--search', 'honey', '--json', '--data', data];
  const started = performance.now();
  const { stdout, stderr } = await run(node, ['--import', REPORT_MEMORY, ...command]);
  const ms = rounded(performance.now() - started);
  assertFound(JSON.parse(stdout));
  return { ms, peakRssMb: reportedMegabytes(stderr) };
}

async function byApi(dev) {
  const credentialsFile = join(dev.data, 'desk.json');
  await dev.json('credentials', 'create', '--management', '--name', 'Desk', '--full-access', '--out', credentialsFile);
  const pageTimes = [];
  async function timedFetch(url, init) {
    const started = performance.now();
    const response = await fetch(url, init);
    pageTimes.push(performance.now() - started);
    return response;
  }
  const admin = createAdminClient({ credentialsFile, fetch: timedFetch });
  // The token and the function's cold start are no part of the search.
  await admin.merchants.get(WANTED.targetId);
  pageTimes.length = 0;
  const started = performance.now();
  assertFound(await collect(admin.merchants.search('honey')));
  const ms = rounded(performance.now() - started);
  return { ms, pages: pageTimes.length, slowestPageMs: rounded(Math.max(...pageTimes)) };
}

export async function measureSearch({ node, folder }) {
  const results = {};
  for (const count of [Math.ceil(MERCHANTS / 10), MERCHANTS]) {
    const dev = await startDev({ data: join(folder, `search-${count}`), command: [node, CLI] });
    try {
      await addMerchants(dev, count);
      results[`with${count}`] = { command: await byCommand(node, dev), api: await byApi(dev) };
    } finally {
      await dev.stop();
    }
  }
  return results;
}
