/** The proofs that this process has taken, so that it takes none twice (RFC 9449 §11.1). */
import { SECOND, toSeconds } from '../../primitives/time';
import { badProof } from '../errors';
import { WINDOW_SECONDS, type CheckedProof } from './check-proof';

const MAX_PROOFS = 100_000;
const SWEEP_EVERY = 10 * SECOND;

interface Taken {
  /** The `iat` of each `jti`, the oldest first. */
  proofs: Map<string, number>;
  /** The latest `iat` that was dropped for lack of room. No proof from then or before is taken, since it may be a replay. */
  droppedUntil: number;
}

type Proof = Pick<CheckedProof, 'jti' | 'iat'>;

export class ProofMemory {
  private readonly byClient = new Map<string, Taken>();
  private size = 0;
  private sweptAt = -Infinity;

  constructor(private readonly maxSize = MAX_PROOFS) {}

  assertUnused(clientId: string, { jti, iat }: Proof): void {
    const taken = this.byClient.get(clientId);
    if (taken?.proofs.has(jti)) {
      throw badProof('has been used before. Sign a new one, with a new jti, for each request');
    }
    if (taken && iat <= taken.droppedUntil) {
      throw badProof('is too old to be told from a replay, because this client has sent so many. Sign a new one');
    }
  }

  spend(clientId: string, proof: Proof, now: number): void {
    if (Math.abs(now - this.sweptAt) >= SWEEP_EVERY) {
      this.sweep(now);
    }
    this.assertUnused(clientId, proof);
    if (this.size >= this.maxSize) {
      this.makeRoom();
    }
    const taken = this.byClient.get(clientId) ?? { proofs: new Map<string, number>(), droppedUntil: -Infinity };
    this.byClient.set(clientId, taken);
    taken.proofs.set(proof.jti, proof.iat);
    this.size++;
  }

  /** A proof is kept until its own `iat` leaves the window, which for a fast clock is up to two minutes after it came. */
  private sweep(now: number): void {
    this.sweptAt = now;
    // Keep proofs a little longer, for a check that read the clock before this sweep and is still under way.
    const oldestInUse = toSeconds(now - SWEEP_EVERY) - WINDOW_SECONDS;
    for (const [clientId, { proofs, droppedUntil }] of this.byClient) {
      for (const [jti, iat] of proofs) {
        if (iat < oldestInUse) {
          proofs.delete(jti);
          this.size--;
        }
      }
      if (proofs.size === 0 && droppedUntil < oldestInUse) {
        this.byClient.delete(clientId);
      }
    }
  }

  /** Drops proofs only of the client that has the most, so that one client's flood harms no other client. */
  private makeRoom(): void {
    const largest = [...this.byClient.values()].reduce((a, b) => (b.proofs.size > a.proofs.size ? b : a));
    const kept = Math.floor(largest.proofs.size * 0.9);
    for (const [jti, iat] of largest.proofs) {
      if (largest.proofs.size === kept) {
        return;
      }
      largest.proofs.delete(jti);
      largest.droppedUntil = Math.max(largest.droppedUntil, iat);
      this.size--;
    }
  }
}
