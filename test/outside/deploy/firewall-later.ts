/** A release with a domain and `protect()` in a second stack, which is upgraded and then put behind the firewall. */
import { CloudFormationClient, ListExportsCommand } from '@aws-sdk/client-cloudformation';
import { LambdaClient, ListFunctionsCommand } from '@aws-sdk/client-lambda';
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { call } from '../../support/http';
import { DOMAIN } from './hardened';
import { buildRelease } from './upgrade';

/** The last whose second stack imports the name of the service's HTTP API to fetch the keys. */
const RELEASE = { version: '0.3.0', commit: '0ae6732' };

async function keysUrlsOfSecondStack({ region, trial }) {
  const { Functions } = await new LambdaClient({ region }).send(new ListFunctionsCommand());
  return Functions.filter(({ FunctionName }) => FunctionName.startsWith(`${trial.name}Api`)).flatMap(
    ({ Environment }) => Environment?.Variables?.TOKENWELL_JWKS_URL ?? [],
  );
}

/** CloudFormation refuses to remove an export that is in use. The emulator does not, so this looks. */
async function deployKeepingExports(service, changes) {
  const client = new CloudFormationClient({ region: service.region });
  const exported = async () => (await client.send(new ListExportsCommand())).Exports.map(({ Name }) => Name).sort();
  const exportedByTemplate = () => {
    const { Outputs } = JSON.parse(readFileSync(join(service.assembly, `${service.trial.name}.template.json`), 'utf8'));
    return Object.values(Outputs)
      .flatMap(({ Export }) => Export?.Name ?? [])
      .sort();
  };
  const before = (await exported()).filter((name) => name.startsWith(`${service.trial.name}:`));
  await service.deploy(changes);
  assert.deepEqual(exportedByTemplate(), before);
  return `${before.length} exports kept`;
}

export async function firewallLater({ step, folder }, service, references) {
  let file, origin;
  async function expectOrders() {
    const headers = { authorization: `Bearer ${await service.tokenFor(file)}` };
    const { status, text } = await call(`${origin}/orders`, { headers });
    assert.deepEqual([status, JSON.parse(text).targetId], [200, 'shop']);
  }
  await step(
    `cdk deploy of ${RELEASE.version} with a domain, and protect() in a second stack by ${references} references`,
    async () => {
      await service.deploy({
        build: await buildRelease(folder, RELEASE),
        withApis: true,
        references,
        props: { domain: DOMAIN },
      });
      await service.deployApis();
      origin = service.outputs.ApiEndpoint.replace(/(?<=\/\/)\w+/, service.outputs.HttpApiId);
      await service.tokenwell('merchants', 'create', '--name', 'Shop', '--target', 'shop');
      file = await service.tokenwell('credentials', 'create', '--target', 'shop', '--name', 'Sync', '--full-access');
      await expectOrders();
    },
  );
  await step("today's code goes over both, and the second stack then takes its keys from the issuer", async () => {
    await deployKeepingExports(service, { build: resolve() });
    await expectOrders();
    await service.deployApis();
    assert.deepEqual(await keysUrlsOfSecondStack(service), Array(2).fill(service.outputs.JwksUrl));
  });
  // That stack's authorizers are new and have no keys yet, so this call makes one fetch them.
  await step('the firewall is turned on, and the second stack needs no deploy', async () => {
    const kept = await deployKeepingExports(service, { props: { domain: DOMAIN, firewall: true } });
    await expectOrders();
    return kept;
  });
  await step('cdk destroy of both stacks', () => service.destroy());
}
