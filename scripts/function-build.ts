import type { BuildOptions } from 'esbuild';

const LEFT_OUT = [
  '@aws-sdk/credential-provider-node',
  '@aws-sdk/endpoint-cache',
  '@smithy/node-http-handler',
  '@smithy/core/event-streams',
];

/** How a deployed function is bundled. CommonJS starts sooner than an ES module does. */
export const FUNCTION_BUILD: BuildOptions = {
  bundle: true,
  minify: true,
  platform: 'node',
  format: 'cjs',
  // Lambda runs Node 24, but `tokenwell dev` runs the same file on Node 20.
  target: 'node20',
  // Only the SDK's ES modules can be cut down to the commands that we use.
  mainFields: ['module', 'main'],
  conditions: ['module'],
  alias: Object.fromEntries(LEFT_OUT.map((name) => [name, './lambda/shared/sdk-stand-ins.ts'])),
  // The SDK's import() calls would start Node's ES module loader.
  supported: { 'dynamic-import': false },
};
