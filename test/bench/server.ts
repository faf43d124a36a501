import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { FORM, formOf } from '../support/http';
import { PERMISSIONS } from './stage';

// oidc-provider grants only the scope that is asked for, so everyone is asked.
const scope = PERMISSIONS.join(' ');

/** A contender in a process of its own. `startedAt` is the moment before that process was made. */
export async function startContender(stage, host, args, { env, flags = [] }) {
  const logFile = join(stage.folder, randomUUID());
  const log = openSync(logFile, 'w');
  const startedAt = performance.now();
  const child = fork(`test/bench/${host}`, args, {
    execPath: stage.node,
    execArgv: flags,
    env,
    stdio: ['ignore', log, log, 'ipc'],
  });
  closeSync(log);
  const exited = once(child, 'exit');
  const failed = exited.then(() =>
    Promise.reject(new Error(`${args[0]} ended:\n${readFileSync(logFile).subarray(-2000)}`)),
  );
  const message = async () => (await Promise.race([once(child, 'message'), failed]))[0];
  return {
    startedAt,
    firstMessage: await message(),
    ask: (question) => (child.send(question), message()),
    logged: () => readFileSync(logFile, 'utf8'),
    stop: () => (child.kill(), exited),
  };
}

export async function startServer(stage, name, { flags, ...settings } = {}) {
  const contender = await startContender(stage, 'host.cjs', [stage.bundles[name]], {
    env: stage.environment(settings),
    flags,
  });
  const url = contender.firstMessage;
  const agent = new Agent({ keepAlive: true });

  const requestToken = (credential, fields, headers) =>
    new Promise((resolve, reject) => {
      const sentAt = performance.now();
      request(`${url}/token`, { method: 'POST', headers: { ...FORM, ...headers }, agent }, (response) => {
        let text = '';
        response.on('data', (chunk) => (text += chunk));
        response.on('end', () => {
          const bytes = text.length + response.rawHeaders.join(': ').length;
          resolve({ status: response.statusCode, text, bytes, ms: performance.now() - sentAt });
        });
      })
        .on('error', reject)
        .end(String(formOf(credential, { scope, ...fields })));
    });

  return {
    ...contender,
    requestToken,
    usage: () => contender.ask('usage'),
    stop: () => (agent.destroy(), contender.stop()),
  };
}

/** Sends a request for each credential, `parallel` at a time, and hands each response to `take`. */
export async function load(server, credentials, parallel, take) {
  const queue = credentials.values();
  await Promise.all(
    Array.from({ length: parallel }, async () => {
      for (const credential of queue) {
        take(await server.requestToken(credential));
      }
    }),
  );
}
