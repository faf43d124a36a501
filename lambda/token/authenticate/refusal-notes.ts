import type { RefusalReason } from '../../../lib/domain/credentials/diagnostics';
import { BoundedMap } from '../../../lib/primitives/bounded-map';
import { elapsedSince, SECOND } from '../../../lib/primitives/time';
import type { Attempt } from '../../../lib/store/counter';
import { noteRefusal } from '../../../lib/store/diagnostics';
import type { Store } from '../../../lib/store/table';

const INTERVAL = 10 * SECOND;

export type NoteRefusal = (attempt: Attempt, reason: RefusalReason) => Promise<void>;

/** Puts a refusal that wrote nothing on the credential's page. A flood must cost no writes, so an instance notes one in ten seconds. */
export function refusalNotes(store: Store): NoteRefusal {
  const notedAt = new BoundedMap<string, number>(1000);
  return async ({ clientId, address }, reason) => {
    const at = store.now();
    if (elapsedSince(notedAt.get(clientId) ?? -Infinity, at) < INTERVAL) {
      return;
    }
    notedAt.set(clientId, at);
    // If the note cannot be written, the caller must still get the refusal.
    await noteRefusal(store, clientId, { at, reason, address }).catch(() => undefined);
  };
}
