/** The part of a recording that follows credentials through renewals, leaks, events and moves. */
import { mkdirSync, readFileSync, renameSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { call } from '../support/http';
import { until } from '../support/waiting';

/** Gives credentials files, and a token of each credential whose tokens were then ended. */
export async function renewAndEnd({ dev, json, tokenOf, inputs }) {
  await json('merchants create --name Lifecycle --target lifecycle --owner told@example.com');
  const create = (name, flags = '--full-access') =>
    json(`credentials create --target lifecycle --name ${name} ${flags}`);
  const files = {
    renewed: await create('Renewed', '--full-access --expires-in 60d'),
    toldOfExpiry: await create('Told', '--full-access --expires-in 20d'),
    beforeEndedTokens: await create('Ended'),
    leaked: await create('Leaked'),
    leakedOpenly: await create('Scanned'),
    forOneApi: { client_id: 'limited-client', client_secret: 'the-secret-of-a-limited-client' },
  };
  const endedTokens = [];
  for (const file of [files.beforeEndedTokens, files.leaked, files.leakedOpenly]) {
    endedTokens.push(await tokenOf(file));
  }
  await json(`credentials update ${files.renewed.client_id} --expires-in 3000d`);
  await json(`credentials import ${inputs.AUTH0} --from auth0 --target lifecycle`);
  files.afterEndedTokens = await json(`credentials rotate ${files.beforeEndedTokens.client_id} --end-tokens`);

  const [log, url] = [`${dev.data}.log`, 'https://example.com/build.log'];
  writeFileSync(log, `SECRET=${files.leaked.client_secret}\n`);
  await json(`credentials leaked ${log} --url ${url}`);
  files.afterLeak = await json(`credentials rotate ${files.leaked.client_id}`);
  const report = [{ token: files.leakedOpenly.client_secret, type: 'tokenwell', url }];
  await call(`${dev.url}/leaks`, { method: 'POST', body: JSON.stringify(report) });
  return { files, endedTokens };
}

/** Moves a merchant to `other`, changes its credential on both sides, and restores it back. That leaves a record `unapplied`. */
export async function changeBothSides({ dev, json }, other) {
  async function copy(from, to, file) {
    await json(`backup --out ${file}`, from);
    await json(`restore ${file} --target both-sides`, to);
  }
  await json('merchants create --name Both --target both-sides');
  const file = await json('credentials create --target both-sides --name First --full-access');
  await copy(dev, other, `${dev.data}.there.jsonl`);
  await json(`credentials update ${file.client_id} --permission orders:read`, other);
  await json(`credentials update ${file.client_id} --name Second`);
  await copy(other, dev, `${dev.data}.back.jsonl`);
  return file;
}

/** Leaves events in the outbox, a deleted merchant's among them. The function that it gives ends the outage, and gives those. */
export async function stopTheBus({ dev, json }) {
  const path = join(dev.data, 'events.jsonl');
  const hasPublished = (type) => until(type, () => readFileSync(path, 'utf8').includes(`"${type}"`));
  await hasPublished('credential.expiring');
  // `dev` cannot append to a folder.
  renameSync(path, `${dev.data}.events.jsonl`);
  mkdirSync(path);
  await json('merchants create --name Unsent --target unsent');
  await json('credentials create --target lifecycle --name Unsent --full-access');
  await json('merchants suspend unsent');
  await json('merchants delete unsent');
  return async () => {
    rmdirSync(path);
    writeFileSync(path, '', { flag: 'a' });
    await hasPublished('merchant.deleted');
    // This waits for the run that is under way.
    await dev.stop();
    return readFileSync(path, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  };
}
