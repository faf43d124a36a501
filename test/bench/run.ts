/** `npm run bench`, with `-- --json` for JSON, or `-- --only NAMES` for some measurements alone. docs/performance.md has the method. */
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { inspect, parseArgs } from 'node:util';
import { findNode24 } from '../../scripts/node24';
import { goOffline } from '../support/offline';
import { measureAccess } from './access';
import { measureApps } from './apps';
import { measureBackups } from './backups';
import { measureAuthorizers, measureProofs, measureVerifiers } from './checking';
import { costOfAMillion, costOfProtecting, measureOtherCalls, measureUse } from './cost';
import { measureFloods, measureFullList, measureLargeTable } from './growth';
import { measureImport } from './importing';
import { measureKeycloak } from './keycloak';
import { measureLookups } from './lookups';
import { measureSearch } from './search';
import { measureColdStarts, measureWarmTokens } from './speed';
import { startStage } from './stage';
import { mapValues, rounded } from './statistics';

const TARGETS = {
  coldStartVsPeer: ['at most', 0.5],
  throughputVsPeer: ['at least', 1.7],
  verifyVsPeer: ['at least', 1],
  dpopVsPeer: ['at least', 2.5],
  verifyFirstVsJose: ['at most', 1.1],
  authorizerColdVsPeer: ['at most', 1.15],
  authorizerColdCheckedVsPeer: ['at most', 1.6],
  authorizerCpuVsPeer: ['at most', 1],
  importSeconds: ['at most', 120],
  cpuVsFloor: ['at most', 1.25],
  cpuVsTunedFloor: ['at most', 1.3],
  awsCallsPerToken: ['at most', 1],
  awsCallsPerTokenOnPlan: ['at most', 1],
  awsCallsPerTokenWithDpop: ['at most', 1],
  awsCallsPerTokenByKey: ['at most', 2],
  awsCallsPerTokenByFederation: ['at most', 2],
  awsCallsPerTokenByApp: ['at most', 2],
  peakRssMb: ['at most', 128],
  dollarsPerMillion: ['at most', 2.25],
};

const MEASUREMENTS = {
  coldStartMs: measureColdStarts,
  warm: measureWarmTokens,
  use: measureUse,
  otherCalls: measureOtherCalls,
  checksASecond: measureVerifiers,
  proofsASecond: measureProofs,
  authorizers: measureAuthorizers,
  floods: measureFloods,
  fullListMs: measureFullList,
  largeTable: measureLargeTable,
  lookupsMs: measureLookups,
  search: measureSearch,
  apps: measureApps,
  importing: measureImport,
  backups: measureBackups,
  access: measureAccess,
  keycloak: measureKeycloak,
};

const { json, only } = parseArgs({ options: { json: { type: 'boolean' }, only: { type: 'string' } } }).values;
goOffline();
const node = findNode24();
if (!node) {
  throw new Error('The benchmark needs Node 24, and the npm package node@24 could not be installed.');
}

const stage = await startStage(node);
const measured = {};
for (const [name, measure] of Object.entries(MEASUREMENTS).filter(
  ([name]) => only?.split(',').includes(name) ?? true,
)) {
  console.error(`${Math.round(process.uptime())} s: measuring ${name}`);
  measured[name] = await measure(stage);
  // So that a failure late in a long run does not lose what came before.
  console.error(JSON.stringify(measured[name]));
}
await stage.close();
if (only) {
  console.log(inspect(measured, { depth: null, breakLength: 120 }));
  process.exit();
}

const { coldStartMs, warm, use, largeTable, checksASecond, authorizers } = measured;
const cost = { ...costOfAMillion(use, warm.ours.cpuMs.median), protectedCalls: costOfProtecting(authorizers) };
const figures = mapValues(
  {
    coldStartVsPeer: coldStartMs.vsPeer.median,
    throughputVsPeer: warm.throughputVsPeer.median,
    coldStartVsTunedPeer: coldStartMs.vsTunedPeer.median,
    throughputVsTunedPeer: warm.throughputVsTunedPeer.median,
    throughputVsKeycloak: 1000 / warm.ours.cpuMs.median / measured.keycloak.tokensACpuSecond,
    verifyVsPeer: checksASecond.again.vsPeer.median,
    dpopVsPeer: measured.proofsASecond.vsPeer.median,
    verifyFirstVsPeer: checksASecond.first.vsPeer.median,
    verifyFirstVsJose: checksASecond.first.timeVsJose.median,
    authorizerColdVsPeer: authorizers.coldVsPeer.median,
    authorizerColdCheckedVsPeer: authorizers.coldCheckedVsPeer.median,
    authorizerCpuVsPeer: authorizers.cpuVsPeer,
    importSeconds: measured.importing.seconds,
    cpuVsFloor: warm.cpuVsFloor.median,
    cpuVsTunedFloor: warm.cpuVsTunedFloor.median,
    awsCallsPerToken: use.awsCalls,
    awsCallsPerTokenOnPlan: measured.otherCalls.onPlan,
    awsCallsPerTokenWithDpop: measured.otherCalls.withDpop,
    awsCallsPerTokenByKey: measured.otherCalls.byKey,
    awsCallsPerTokenByFederation: measured.otherCalls.byFederation,
    awsCallsPerTokenByApp: measured.otherCalls.byApp,
    peakRssMb: Math.max(warm.ours.peakRssMb, largeTable.memory.at(-1).peakRssMb),
    dollarsPerMillion: cost.total,
  },
  rounded,
);
const machine = {
  cpu: cpus()[0].model,
  cores: cpus().length,
  node: execFileSync(node, ['--version'], { encoding: 'utf8' }).trim(),
  seconds: Math.round(process.uptime()),
};

if (json) {
  console.log(JSON.stringify({ ...figures, ...measured, cost, machine }, null, 2));
} else {
  console.log(inspect({ ...measured, cost, machine }, { depth: null, breakLength: 120 }));
  const row = ([key, value]) => {
    const [bound, target] = TARGETS[key] ?? [];
    const met = bound === 'at most' ? value <= target : value >= target;
    return [key, { value, ...(bound && { target: `${bound} ${target}`, met }) }];
  };
  console.table(Object.fromEntries(Object.entries(figures).map(row)));
}
