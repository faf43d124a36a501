/** The API's side: the verifier, and the authorizer in each of its modes. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { listen, sendJson } from '../../lib/local/http';
import { load, startContender, startServer } from './server';
import { ISSUER } from './stage';
import { mapValues, median, ratio, rounded, summarize } from './statistics';

const COLD_ROUNDS = 21;
const [WARM_UP_ROUNDS, WARM_ROUNDS] = [3, 15];
const ROUTE = 'GET /orders';
/** fast-jwt warns of every cache key but its own, and ours is the whole token. */
const QUIET_FAST_JWT = '--disable-warning=FAST_JWT_CACHE_KEY_BUILDER_SECURITY_RISK';

/** Ten from each credential, which its limit allows at once. */
async function liveTokens(stage, count) {
  const server = await startServer(stage, 'ours');
  const tokens = [];
  const credentials = Array.from({ length: count }, (_, index) => stage.credentials[index % stage.credentials.length]);
  await load(server, credentials, 1, ({ text }) => tokens.push(JSON.parse(text).access_token));
  await server.stop();
  assert.equal(new Set(tokens).size, count);
  return tokens;
}

export async function measureVerifiers(stage) {
  const input = stage.saved({ issuer: ISSUER, jwks: stage.jwks, tokens: await liveTokens(stage, 1000) });
  const rates = JSON.parse(
    execFileSync(stage.node, [QUIET_FAST_JWT, stage.bundles.verifiers, input], { encoding: 'utf8' }),
  );
  return mapValues(rates, ({ ours, ...peers }) => {
    const [best] = Object.values(peers).sort((a, b) => median(b) - median(a));
    return {
      ...mapValues({ ours, ...peers }, summarize),
      vsPeer: ratio(ours, best),
      timeVsJose: ratio(peers.jose, ours),
    };
  });
}

export function measureProofs(stage) {
  const { ours, ...peers } = JSON.parse(execFileSync(stage.node, [stage.bundles.proofs], { encoding: 'utf8' }));
  const [best] = Object.values(peers).sort((a, b) => median(b) - median(a));
  return { ...mapValues({ ours, ...peers }, summarize), vsPeer: ratio(ours, best) };
}

const MODES = {
  unchecked: ['authorizer', { checkRevocation: false }],
  delayed: ['authorizer', { checkRevocation: true, delaySeconds: 5 }],
  checked: ['authorizer', { checkRevocation: true }],
  peer: ['peerAuthorizer'],
  empty: ['empty'],
};

async function startAuthorizer(stage, mode, { jwksUrl, eventsFile }) {
  const [bundle, rule] = MODES[mode];
  const routeRules = JSON.stringify([{ permissions: ['orders:read'], routes: [ROUTE], ...rule }]);
  const env = { ...stage.environment(), TOKENWELL_JWKS_URL: jwksUrl, TOKENWELL_ROUTE_RULES: routeRules };
  const started = await startContender(stage, 'authorizer-host.cjs', [stage.bundles[bundle], eventsFile], { env });
  assert.equal(started.firstMessage.allowed, 1);
  return { ...started, coldMs: performance.now() - started.startedAt };
}

export async function measureAuthorizers(stage) {
  const keys = await listen(createServer((_, response) => sendJson(response, 200, stage.jwks)));
  const eventOf = (token) =>
    JSON.stringify({
      routeKey: ROUTE,
      headers: { authorization: `Bearer ${token}` },
      requestContext: { requestId: randomUUID() },
    });
  const place = { jwksUrl: keys.url, eventsFile: join(stage.folder, 'events') };
  writeFileSync(place.eventsFile, (await liveTokens(stage, 100)).map(eventOf).join('\n'));

  const cold = { unchecked: [], checked: [], peer: [], empty: [] };
  for (let round = 0; round < COLD_ROUNDS; round++) {
    for (const mode of Object.keys(cold)) {
      const authorizer = await startAuthorizer(stage, mode, place);
      cold[mode].push(authorizer.coldMs);
      await authorizer.stop();
    }
  }

  const cpu = { unchecked: [], delayed: [], checked: [], peer: [] };
  const running = {};
  for (const mode of Object.keys(cpu)) {
    running[mode] = await startAuthorizer(stage, mode, place);
  }
  for (let round = -WARM_UP_ROUNDS; round < WARM_ROUNDS; round++) {
    for (const [mode, authorizer] of Object.entries(running)) {
      const count = mode === 'checked' ? 200 : 2000;
      const { allowed, cpuMs } = await authorizer.ask(count);
      assert.equal(allowed, count);
      if (round >= 0) {
        cpu[mode].push(cpuMs);
      }
    }
  }
  const logBytes = running.unchecked.logged().indexOf('\n') + 1;
  await Promise.all([keys.close(), ...Object.values(running).map((each) => each.stop())]);
  // A mean, because a median would leave out the rounds in which the delay ran out and the table was read.
  const meanCpuMs = mapValues(cpu, (rounds) => rounded(rounds.reduce((sum, each) => sum + each) / rounds.length));
  return {
    coldMs: mapValues(cold, summarize),
    meanCpuMs,
    logBytes,
    coldVsPeer: ratio(cold.unchecked, cold.peer),
    coldCheckedVsPeer: ratio(cold.checked, cold.peer),
    cpuVsPeer: meanCpuMs.delayed / meanCpuMs.peer,
  };
}
