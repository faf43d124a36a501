/** A part that is loaded only when a proof arrives. RFC 9449 §5. */
import type { Clock } from '../../../lib/primitives/time';
import { createProofChecker, type CheckedProof } from '../../../lib/verify/dpop/check-proof';
import { ProofMemory } from '../../../lib/verify/dpop/proof-memory';

/** Each method throws an error whose `code` is `proof_invalid` and whose message names the failed check. */
export interface TokenProofs {
  check(clientId: string, proof: string, url: string): Promise<CheckedProof>;
  /** Only for a client that has proved itself, so that a stranger cannot fill the memory. */
  spend(clientId: string, proof: CheckedProof): void;
}

export function createTokenProofs(now: Clock): TokenProofs {
  const checkProof = createProofChecker();
  const memory = new ProofMemory();
  return {
    async check(clientId, text, url) {
      const proof = await checkProof(text, { method: 'POST', url }, now());
      memory.assertUnused(clientId, proof);
      return proof;
    },
    spend: (clientId, proof) => memory.spend(clientId, proof, now()),
  };
}
