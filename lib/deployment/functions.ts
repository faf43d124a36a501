export const FUNCTIONS = [
  'token',
  'authorizer',
  'key-rotation',
  'console',
  'admin',
  'leaks',
  'events',
  'forward-auth',
] as const;
export type FunctionName = (typeof FUNCTIONS)[number];

/** Code that lies in a file of its own beside a function's bundle, so that only a request that needs it pays to load it. */
export const PARTS: [FunctionName, string][] = [
  ['token', 'apps'],
  ['token', 'assertions'],
  ['token', 'dpop'],
  ['token', 'kms'],
  ['token', 'openapi'],
  ['token', 'token-check'],
  ['authorizer', 'revocations'],
];
