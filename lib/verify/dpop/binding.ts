/** Holds a bound token to its key (RFC 9449 §7). */
import type { VerifiedToken } from '../claims';
import { badProof, VerificationError } from '../errors';
import { createProofChecker, type Expected } from './check-proof';
import { ProofMemory } from './proof-memory';

/** What came with a token, and what the API asks of it. */
export interface Presentation {
  /** Whether the `Authorization` header has the scheme `DPoP`. */
  hasDpopScheme: boolean;
  /** Absent if the API takes no proofs. */
  proofs?: { required?: boolean; read: () => { proof: string | null | undefined } & Expected };
}

export type BindingCheck = (
  text: string,
  token: VerifiedToken,
  how: Presentation | undefined,
  now: number,
) => Promise<void>;

const missing = (message: string): VerificationError => new VerificationError('proof_missing', message);

/** A plain bearer token needs no more checks, and so no promise. */
export const needsBindingCheck = ({ keyThumbprint }: VerifiedToken, how: Presentation | undefined): boolean =>
  keyThumbprint !== undefined || how?.hasDpopScheme === true || how?.proofs?.required === true;

export function createBindingCheck(): BindingCheck {
  const checkProof = createProofChecker();
  const memory = new ProofMemory();
  return async (text, { clientId, keyThumbprint }, how, now) => {
    if (keyThumbprint === undefined) {
      throw how?.hasDpopScheme
        ? badProof('came with a token that is not bound to a key. Send a proof to the token endpoint too')
        : missing('This API takes only tokens that are bound to a key. Get one with a DPoP proof.');
    }
    if (!how?.proofs) {
      throw missing('The token is bound to a key, and no DPoP proof can be checked here.');
    }
    // §7.2: a bound token never passes as a bearer token.
    const call = how.hasDpopScheme ? how.proofs.read() : undefined;
    if (!call?.proof) {
      throw missing(
        'The token is bound to a key. Send it as Authorization: DPoP TOKEN, with a proof in a DPoP header.',
      );
    }
    memory.spend(clientId, await checkProof(call.proof, call, now, { text, keyThumbprint }), now);
  };
}
