/** A form carries a fingerprint of what it showed, so that a stale page cannot undo someone else's work. */
import { Refusal } from '../primitives/errors';
import { sha256 } from './credentials/identifiers';

export class Outdated extends Refusal {
  constructor() {
    super('conflict', 'This has changed since you opened the page, so nothing was saved. Check it, and try again.');
  }
}

/** `state` is any JSON value. The order of an object's keys counts. */
export const fingerprintOf = (state: unknown): string => sha256(JSON.stringify(state ?? null));

/** Call it inside an operation's retry, on what that attempt has read. A request with no fingerprint is not checked. */
export function assertAsShown(shown: string | undefined, state: unknown): void {
  if (shown !== undefined && shown !== fingerprintOf(state)) {
    throw new Outdated();
  }
}
