/** Keys in KMS under the template's own policies, as iam-simulate reads them. */
import { resolveTemplate } from '../support/cloudformation';
import { call, formOf } from '../support/http';
import { isAllowed } from '../support/iam';
import { deploy } from '../support/rehearsal';
import { createCredential } from '../../lib/operations/credentials/create';
import { createMerchant } from '../../lib/operations/merchants/create';
import { ACCOUNT, resourcesOf, synth } from '../support/synth';

const [RING, SWEEP] = ['Custom::TokenwellFirstKeyRing', 'Custom::TokenwellKmsKeys'];
const opened = [];
afterEach(() => Promise.all(opened.splice(0).map((each) => each.close())));

test.each([
  [true, 0],
  [false, 2],
])('with throwaway %s, a stack signs and rotates with no call denied, and leaves %d keys', async (throwaway, left) => {
  const { template, directory } = synth({ signingKeys: 'kms', signingAlgorithm: 'ES256', throwaway }, { nag: true });
  const stack = await deploy(template, directory, (each) => (opened.push(each), each));
  const run = async (type, request) => (await stack.runCustomResource(request, 'id', type)).Status;
  expect([await run(SWEEP, 'Create'), await run(RING, 'Create'), await run(RING, 'Update')]).toEqual(
    Array(3).fill('SUCCESS'),
  );
  await createMerchant(stack.store, 'operator:test', { name: 'Shop', targetId: 'shop' });
  const credential = await createCredential(stack.store, 'operator:test', {
    targetId: 'shop',
    name: 'Sync',
    permissions: 'all',
  });
  expect((await call(stack.outputs.TokenUrl, { method: 'POST', body: formOf(credential) })).status).toBe(200);
  for (const event of [{ command: 'rotate', emergency: true }, { command: 'check' }]) {
    await stack.functions[stack.arnOf(stack.outputs.KeyFunctionName)].invoke(event);
  }
  // As a rotation that died would leave it.
  stack.kms.create([...stack.kms.keys.values()][0]);
  expect(template.Resources[resourcesOf(template, RING)[0].id].DependsOn).toContain(resourcesOf(template, SWEEP)[0].id);
  expect([await run(RING, 'Delete'), await run(SWEEP, 'Delete')]).toEqual(['SUCCESS', 'SUCCESS']);
  expect([
    stack.denied,
    stack.kms.standing().length,
    [...stack.unused].filter((grant) => grant.includes('kms:')),
  ]).toEqual([[], left, []]);
});

describe('who may use a key', () => {
  let stack, ownPolicy;
  beforeAll(() => {
    stack = resolveTemplate(synth({ signingKeys: 'kms', events: true, leakReports: true }).template);
    const variables = resourcesOf(stack, 'Lambda::Function').map(({ Environment }) => Environment.Variables);
    ownPolicy = JSON.parse(variables.find((each) => each.TOKENWELL_KMS_KEY_POLICY).TOKENWELL_KMS_KEY_POLICY);
  });

  async function whoMay(action, keyPolicy) {
    const names = [];
    for (const { Description, Role } of resourcesOf(stack, 'Lambda::Function')) {
      const request = { action: `kms:${action}`, resource: `arn:aws:kms:us-east-1:${ACCOUNT}:key/1`, keyPolicy };
      names.push(...((await isAllowed(stack, Role, request)) ? [Description.replace('Tokenwell ', '')] : []));
    }
    return names.sort().join(' ');
  }

  test.each([
    ['Sign', 'key-rotation token'],
    ['ScheduleKeyDeletion', 'key-rotation'],
    ['PutKeyPolicy', ''],
    ['TagResource', ''],
    ['CreateGrant', ''],
    ['DisableKey', ''],
  ])('%s on ours is for "%s", and on any other for nobody', async (action, allowed) => {
    const another = JSON.parse(JSON.stringify(ownPolicy).replaceAll('role/Tokenwell', 'role/Another'));
    expect([await whoMay(action, ownPolicy), await whoMay(action, undefined), await whoMay(action, another)]).toEqual([
      allowed,
      '',
      '',
    ]);
  });

  test("the account's administrators can manage a key, and cannot sign with it", async () => {
    const may = (action) =>
      isAllowed(stack, `arn:aws:iam::${ACCOUNT}:role/Admin`, {
        action,
        resource: `arn:aws:kms:us-east-1:${ACCOUNT}:key/1`,
        keyPolicy: ownPolicy,
        statements: [{ Effect: 'Allow', Action: '*', Resource: '*' }],
      });
    expect([await may('kms:PutKeyPolicy'), await may('kms:Sign')]).toEqual([true, false]);
  });

  test('an alarm counts the log line of a failed signature', () => {
    const [filter] = resourcesOf(stack, 'Logs::MetricFilter').filter(({ FilterPattern }) =>
      FilterPattern.includes('"signing_failed"'),
    );
    expect(filter.LogGroupName).toMatch(/^TokenwellTokenLogs/);
    const alarm = {
      MetricName: filter.MetricTransformations[0].MetricName,
      Threshold: 1,
      AlarmActions: [expect.any(String)],
    };
    expect(resourcesOf(stack, 'CloudWatch::Alarm')).toContainEqual(expect.objectContaining(alarm));
  });
});
