/** The README, from `cdk deploy` to a key rotation. */
import { decodeProtectedHeader } from 'jose';
import assert from 'node:assert/strict';
import { call } from '../../support/http';
import { FAILING_CHECKS, FAILING_REST_CHECKS } from './gaps.cjs';

export async function expectSmoke(service) {
  const gaps = service.trial.props.firewall ? FAILING_REST_CHECKS : FAILING_CHECKS;
  const failing = service.place.onEmulator ? gaps : {};
  const { printed, stderr } = await service.attempt('smoke');
  assert.ok(printed, stderr);
  const failed = printed.checks.filter(({ passed }) => !passed);
  const unexpected = failed.filter(({ check, problem }) => !failing[check]?.test(problem));
  assert.deepEqual(unexpected, []);
  assert.deepEqual(
    failed.map(({ check }) => check),
    Object.keys(failing),
  );
  return `${printed.checks.length - failed.length} of ${printed.checks.length} checks pass`;
}

export const currentKeyOf = async (service) =>
  (await service.tokenwell('keys', 'list')).keys.find(({ state }) => state === 'current').kid;

/** Returns the credentials file of its merchant. */
export async function firstDeploy({ step, rotateKeys }, service) {
  const props = { events: true, leakReports: true, dpop: true, forwardAuth: true };
  await step('cdk deploy', () => service.deploy({ withApis: true, props }));
  await step('tokenwell smoke', () => expectSmoke(service));

  let file, token;
  await step("a merchant, a credential and the guide's curl", async () => {
    await service.tokenwell('merchants', 'create', '--name', 'First shop', '--target', 'shop');
    file = await service.tokenwell('credentials', 'create', '--target', 'shop', '--name', 'Sync', '--full-access');
    token = await service.tokenFor(file);
    assert.equal((await service.whoami(token)).target_id, 'shop');
  });

  await step("a gateway's question to /forward-auth", async () => {
    const { Issuer, Audience } = service.outputs;
    const query = new URLSearchParams({ audience: Audience, permission: 'orders:read' });
    const answer = await fetch(`${Issuer}/forward-auth?${query}`, { headers: { authorization: `Bearer ${token}` } });
    assert.deepEqual([answer.status, answer.headers.get('x-tokenwell-target-id')], [200, 'shop']);
  });

  await step('a key rotation, which no token notices', async () => {
    const before = await currentKeyOf(service);
    assert.equal(decodeProtectedHeader(token).kid, before);
    await rotateKeys(service);
    const after = await currentKeyOf(service);
    const published = (await call(service.outputs.JwksUrl)).body.keys.map(({ kid }) => kid);
    assert.ok(after !== before && published.includes(after) && published.includes(before));
    for (const each of [token, await service.tokenFor(file)]) {
      assert.equal((await service.whoami(each)).target_id, 'shop');
    }
  });
  return file;
}
