/** The run itself, in a process whose variables already point at the emulator or at an account. */
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { redact } from '../../../lib/domain/credentials/redaction';
import { askToStart, measureLatency, raiseAlarm, rotateAsScheduled } from './account';
import { Deployment } from './deployment';
import { firewallLater } from './firewall-later';
import { firstDeploy } from './first-deploy';
import { deployHardened, expectDeleted, useHardened } from './hardened';
import { leakEvent } from './leak-event';
import { protectedApis } from './protected-apis';
import { move, restoreInPlace } from './restores';
import { destroyAndCheck } from './tear-down';
import { upgrade } from './upgrade';

const REPORT = 'aws-report.md';

const { folder, onEmulator, fault, onlyFirewall } = JSON.parse(process.argv[2]);
const results = [];
let isStopped = false;

/** A step's first failure ends the run, since the next ones build on it. */
async function step(name, work) {
  const started = Date.now();
  const note = (passed, said) => {
    const seconds = Math.round((Date.now() - started) / 1000);
    const line = redact(
      `${passed ? 'ok  ' : 'FAIL'}  ${name}${typeof said === 'string' ? `: ${said}` : ''} (${seconds} s)`,
    );
    results.push({ passed, line });
    console.log(line);
  };
  try {
    note(true, await work());
  } catch (error) {
    note(false, error.message);
    throw error;
  }
  if (isStopped) {
    throw new Error('Interrupted.');
  }
}

const rotateKeys = onEmulator ? (service) => service.tokenwell('keys', 'rotate') : rotateAsScheduled;
const waitForRecoveryPoint = () => sleep(onEmulator ? 0 : 6 * 60_000);
const place = { folder, onEmulator, fault, step, rotateKeys, waitForRecoveryPoint, deployments: [] };

async function runSteps() {
  const name = `TokenwellTrial${randomBytes(3).toString('hex')}`;
  const [service, old] = [new Deployment(place, name), new Deployment(place, `${name}Old`)];
  if (onEmulator) {
    await step('cdk bootstrap', () => service.cdk(['bootstrap']).then(() => undefined));
  }
  const file = await firstDeploy(place, service);
  await protectedApis(place, service, file);
  await leakEvent(place, service);
  if (!onEmulator) {
    await step("a token's latency", () => measureLatency(service, file));
    await step('an alarm goes off', () => raiseAlarm(service));
  }
  await restoreInPlace(place, service, file);
  // A real account may be bootstrapped in only one Region.
  const hardened = new Deployment(place, `${name}Kms`, onEmulator ? 'eu-west-1' : undefined);
  await deployHardened(place, hardened);
  await move(place, service, hardened, file);
  const kmsKeys = await useHardened(place, hardened, file);
  await upgrade(place, old);
  await step('cdk destroy leaves no table, secret, pool or key', async () => {
    await destroyAndCheck(service);
    await destroyAndCheck(old);
    await destroyAndCheck(hardened);
    await expectDeleted(hardened, kmsKeys);
  });
}

/** It needs the domain, which only the emulator has, and which is free once the other deployments are gone. */
async function runFirewallSteps() {
  const [strong, weak] = ['Strong', 'Weak'].map((name) => new Deployment(place, `TokenwellTrial${name}`, 'eu-west-1'));
  await step('cdk bootstrap for the domain', () => strong.cdk(['bootstrap']).then(() => undefined));
  await firewallLater(place, strong, 'strong');
  await firewallLater(place, weak, 'weak');
}

async function runParts() {
  await (onlyFirewall || runSteps());
  await (onEmulator && runFirewallSteps());
}

const region = onEmulator ? undefined : await askToStart();
if (!onEmulator && !region) {
  console.log('Nothing was deployed.');
  process.exit(1);
}
// Ctrl-C ends the step under way, and the stacks are still destroyed.
process.on('SIGINT', () => (isStopped = true));
const failure = await runParts().then(
  () => undefined,
  (error) => error,
);
if (failure && results.every(({ passed }) => passed)) {
  results.push({ passed: false, line: redact(`FAIL  between two steps: ${failure.message}`) });
  console.log(results.at(-1).line);
}
if (!onEmulator) {
  isStopped = false;
  for (const left of place.deployments.filter(({ mayExist }) => mayExist)) {
    await step(`cdk destroy of ${left.trial.name}, after the failure`, () => left.destroy()).catch(() => undefined);
  }
  const lines = results.map(({ line }) => line.slice(0, 2000));
  writeFileSync(
    REPORT,
    `# Tokenwell in ${region}, ${new Date().toISOString()}\n\n\`\`\`text\n${lines.join('\n')}\n\`\`\`\n`,
  );
  console.log(`The report is in ${REPORT}.`);
}
const failed = results.filter(({ passed }) => !passed).length;
console.log(`${results.length - failed} passed, ${failed} failed`);
process.exit(failed > 0 ? 1 : 0);
