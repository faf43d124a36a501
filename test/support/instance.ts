import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { BUNDLE_FILE, bundleDirectory } from '../../lib/deployment/bundles';

const { compiled, Function } = globalThis.outside;

/** A new instance of a built bundle, with its own state, variables and output, and the clock that it is given. */
export function startInstance(name, env, { now, logs, realTimeouts, modules = {}, loaded = [] }) {
  const directory = bundleDirectory(name);
  const output = new Writable({ write: (chunk, _, done) => (logs.push(String(chunk)), done()) });
  const ownProcess = Object.create(process, {
    env: { value: env },
    stdout: { value: output },
    stderr: { value: output },
  });
  class OwnDate extends Date {
    constructor(...given) {
      super(...(given.length > 0 ? given : [now()]));
    }
    static now = now;
  }
  // Unless a test is about timeouts, a busy machine must not be able to cause one.
  const ownTimer = (callback, delay) => setTimeout(callback, realTimeouts || delay < 900 ? delay : delay * 20);
  function load(file) {
    const path = join(directory, file);
    if (!compiled.has(path)) {
      const names = ['module', 'exports', 'require', '__dirname', 'process', 'Date', 'setTimeout'];
      compiled.set(path, new Function(...names, readFileSync(path, 'utf8')));
    }
    const module = { exports: {} };
    compiled.get(path)(module, module.exports, ownRequire, directory, ownProcess, OwnDate, ownTimer);
    loaded.push(file);
    return module.exports;
  }
  // A bundle's further parts get the same surroundings.
  const standIns = { 'node:module': { createRequire: () => load }, ...modules };
  const ownRequire = (id) => standIns[id] ?? globalThis.outside.require(id);
  const { stackTraceLimit } = Error;
  const { handler } = load(BUNDLE_FILE);
  Object.assign(Error, { stackTraceLimit });
  return async (event, context) =>
    JSON.parse(JSON.stringify((await handler(JSON.parse(JSON.stringify(event)), context)) ?? null));
}
