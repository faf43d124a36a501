/** Proves a deployment from outside, with a merchant that exists only for the run. */
import { allGrantable } from '../../domain/credentials/permissions';
import { catalogueOf } from '../../operations/credentials/grants';
import { toCredentialsFile, type CredentialsFile } from '../../domain/credentials/credentials-file';
import { randomText } from '../../domain/credentials/identifiers';
import { describeError } from '../../domain/credentials/redaction';
import { planAllows, planOf, type NamedPlan } from '../../domain/plans/plan';
import { createCredential } from '../../operations/credentials/create';
import { revokeCredential } from '../../operations/credentials/revoke';
import { createMerchant } from '../../operations/merchants/create';
import { deleteAndFreeTargetId } from '../../operations/merchants/delete';
import { MINUTE } from '../../primitives/time';
import type { Connection } from '../connection';
import { trialStore } from '../trial-store';
import { checkAddress } from './addresses';
import { ADVICE, type Check } from './advice';
import { checkManagement } from './management';
import { checkCredential } from './tokens';

export interface CheckResult {
  check: string;
  passed: boolean;
  problem?: string;
  advice?: string;
}

export async function smoke(connection: Connection, report: (result: CheckResult) => void): Promise<void> {
  const { store, actor, outputs } = connection;
  const check: Check = async (name, topic, run) => {
    const problem = await run().then(() => undefined, describeError);
    report({ check: name, passed: !problem, problem, advice: problem && ADVICE[topic] });
    return !problem;
  };
  const targetId = `smoke-${randomText(10).toLowerCase()}`;
  if (
    !(await check('make a temporary merchant', 'table', () =>
      createMerchant(store, actor, { name: 'Smoke test', targetId }),
    ))
  ) {
    return;
  }
  let file: CredentialsFile | undefined;
  let plan: NamedPlan | undefined;
  await check('make a temporary credential', 'table', async () => {
    plan = planOf(await store.offer.readPlans(), targetId, null);
    const offered = allGrantable(await catalogueOf(store.offer), []).filter((name) => planAllows(plan, name));
    // It expires, in case this process dies before it cleans up.
    const request = {
      targetId,
      name: 'Smoke test',
      permissions: offered.slice(0, 1),
      expiresIn: 10 * MINUTE,
    };
    file = toCredentialsFile(await createCredential(trialStore(store), actor, request), outputs.TokenUrl);
  });
  const clientId = file?.client_id ?? '';
  if (file) {
    const made = file;
    // An older stack has neither feature.
    if (outputs.ConsoleSignIn) {
      await checkManagement(check, connection, made);
      await check('X-Forwarded-For does not get past allowed_ips', 'address', () => checkAddress(connection, made));
    }
    await checkCredential(check, file, outputs, plan, () => revokeCredential(store, actor, clientId));
  }
  await check('clean up', 'table', () => deleteAndFreeTargetId(store, actor, targetId));
}
