/** Reads the flags that say how a client proves itself. */
import { isUtf8 } from 'node:buffer';
import { MAX_KEY_TEXT_KIB } from '../../domain/proofs/public-keys';
import type { Federation } from '../../domain/proofs/workload-rule';
import { Refusal } from '../../primitives/errors';
import { decodeUnicode, readBytes } from '../../primitives/text-file';
import { readPairs } from './setting-flags';

export interface WorkloadFlags {
  issuer?: string;
  subject?: string;
  requireClaim?: string[];
  /** False with --no-federation. */
  federation?: boolean;
}

/** A file in DER is given as its base64. */
export function readKeyFile(path: string): string {
  // An error would print the path, and so the key.
  if (/-----|^\s*\{|^[\w+/=]{100}/.test(path)) {
    throw new Refusal('invalid', "Give the key file's path, not its contents.");
  }
  const bytes = readBytes(path, MAX_KEY_TEXT_KIB);
  const isDer = bytes[0] === 0x30 && !isUtf8(bytes);
  return isDer ? bytes.toString('base64') : (decodeUnicode(bytes) ?? bytes.toString('latin1'));
}

/** A part of the rule that is not named stays as it is, so that a change of subject drops no required claim. */
export function readFederation(
  { federation, issuer, subject, requireClaim }: WorkloadFlags,
  held?: Federation,
): Federation | null | undefined {
  if (federation === false) {
    return null;
  }
  if (issuer === undefined && subject === undefined && !requireClaim) {
    return undefined;
  }
  const rule = { issuer: issuer ?? held?.issuer, subject: subject ?? held?.subject };
  if (rule.issuer === undefined || rule.subject === undefined) {
    throw new Refusal('invalid', 'A workload needs both --issuer and --subject.');
  }
  const claims = requireClaim ? readPairs('--require-claim', requireClaim) : held?.claims;
  return { issuer: rule.issuer, subject: rule.subject, claims: claims ?? {} };
}
