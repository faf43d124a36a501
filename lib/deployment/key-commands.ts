import type { SigningAlgorithm } from '../domain/tokens/protocol';

/** What the key function tells the command line. It holds no key material. */
export interface KeyReport {
  keys: { kid: string; algorithm: SigningAlgorithm; state: 'next' | 'current' | 'retired'; kms_key?: string }[];
  rotatedAt: number;
  mayRotateAt: number;
}

/** An hourly rule sends `check`, which also retires keys in KMS. */
export type KeyCommand = { command: 'list' | 'check' } | { command: 'rotate'; emergency: boolean; actor?: string };
export type KeyReply = KeyReport | { refused: string };

/** IAM cannot tell one payload from another. So a role that may only read gets this alias, under which the function only lists. */
export const LIST_ONLY_ALIAS = 'list-only';

export const KMS_KEYS_RESOURCE = 'Custom::TokenwellKmsKeys';

/** The key function's timeout. */
export const KEY_FUNCTION_SECONDS = 120;
