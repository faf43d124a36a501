/**
 * `npm run test:deploy` deploys with the real CDK command line onto an emulator of AWS. With `--aws` it does the same on
 * the account in your shell. `--break route`, `variable` or `first-key` takes that from the construct, and must fail.
 * `--firewall` runs only the last part on the emulator: an upgrade, after which the firewall is turned on.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { goOffline } from '../../support/offline';
import { startEmulator } from './emulator';

const { values } = parseArgs({
  options: { aws: { type: 'boolean' }, break: { type: 'string' }, firewall: { type: 'boolean' } },
});
const { aws, break: fault, firewall: onlyFirewall } = values;
const folder = mkdtempSync(join(tmpdir(), 'tokenwell-deploy-'));
if (!aws) {
  goOffline();
}
const emulator = aws ? undefined : await startEmulator(folder);
process.on('SIGINT', () => undefined);
try {
  // A process of its own, because Node reads the certificates that it trusts only as it starts.
  const args = [
    '--import',
    'tsx',
    'test/outside/deploy/journey.ts',
    JSON.stringify({ folder, onEmulator: !aws, fault, onlyFirewall: onlyFirewall && !aws }),
  ];
  const env = { ...process.env, ...emulator?.env, CDK_DISABLE_CLI_TELEMETRY: 'true' };
  const [code] = await once(spawn(process.execPath, args, { env, stdio: 'inherit' }), 'exit');
  process.exitCode = code ?? 1;
} finally {
  await emulator?.close();
  rmSync(folder, { recursive: true, force: true });
}
