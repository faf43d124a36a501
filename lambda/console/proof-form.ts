import type { Credential } from '../../lib/domain/credentials/credential';
import { blankIn } from '../../lib/domain/proofs/known-platforms';
import type { Federation } from '../../lib/domain/proofs/workload-rule';
import { redact, REDACTED } from '../../lib/domain/credentials/redaction';
import { Refusal } from '../../lib/primitives/errors';
import type { ConsoleContext } from './site';

/** What has been typed of a workload and of addresses. A pasted key is never kept for showing again: it may be private. */
export interface ProofDraft {
  addresses: string;
  issuer: string;
  subject: string;
  claims: string;
}

export const toProofDraft = ({ allowedIps = [], federation }: Partial<Credential>): ProofDraft => ({
  addresses: allowedIps.join('\n'),
  issuer: federation?.issuer ?? '',
  subject: federation?.subject ?? '',
  claims: Object.entries(federation?.claims ?? {})
    .map((pair) => pair.join('='))
    .join('\n'),
});

export function readProofDraft(c: ConsoleContext, held: ProofDraft = toProofDraft({})): ProofDraft {
  // A private key may have been pasted into the wrong box.
  const typed = (name: string, otherwise: string): string => redact(c.var.form.get(name) ?? otherwise);
  return {
    addresses: typed('allowed_ips', held.addresses),
    issuer: typed('federation.issuer', held.issuer),
    subject: typed('federation.subject', held.subject),
    claims: typed('federation.claims', held.claims),
  };
}

export const addressesOf = ({ addresses }: ProofDraft): string[] => addresses.split(/[\s,;]+/).filter(Boolean);

/** Null if every box is empty. */
export function federationOf({ issuer, subject, claims }: ProofDraft): Federation | null {
  if (!(issuer + subject + claims).trim()) {
    return null;
  }
  const [hidden] = Object.entries({ issuer, subject, claims }).find(([, text]) => text.includes(REDACTED)) ?? [];
  if (hidden) {
    const message =
      'Part of that looks like a secret or a key, so nothing was saved. If it is neither, ask the platform to set it.';
    throw new Refusal('invalid', message, `federation.${hidden}`);
  }
  const blank = blankIn(subject);
  if (blank) {
    throw new Refusal('invalid', `The subject still has the blank ${blank}. Fill it in.`, 'federation.subject');
  }
  const pairs = claims
    .split(/[\r\n]+/)
    .filter((line) => line.trim())
    .map((line): [string, string] => {
      const [name = '', ...value] = line.split('=');
      return [name.trim(), value.join('=').trim()];
    });
  const required = Object.fromEntries(pairs);
  if (Object.keys(required).length < pairs.length) {
    throw new Refusal('invalid', 'A required claim is named twice.', 'federation.claims');
  }
  return { issuer, subject, claims: required };
}
