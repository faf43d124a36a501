/** What should stand of one merchant or credential, whether the table's item is sound, damaged or missing. */
import { differences } from '../../domain/audit/entry';
import { editsOf, START, type Delta, type Kind } from '../../domain/backup/facts';
import {
  assumeWorst,
  lineageOf,
  reconcile,
  type Evidence,
  type Reconciled,
  type Stored,
} from '../../domain/backup/reconcile';
import type { Codec } from '../../store/backup/codecs';
import { decodeIfSound, salvage } from '../../store/backup/items';
import type { Item } from '../../store/table';

export type Outcome = 'restored' | 'unchanged' | 'kept';

export interface Weighed<T> {
  saved: T;
  /** The table's item, sound or not. */
  item?: Item;
  /** The table's item, if it is sound. */
  found?: T;
  /** The counts and dates of use that a new item starts from. */
  usage: Item;
  reconciled: Reconciled;
  /** All that the two sides know, joined. */
  joined: T;
}

export interface Planned<T> extends Weighed<T> {
  wanted: T;
  /** The `lastChange` of the version that is wanted, or the delta of a record of the restore's own. */
  lineage: string | Delta;
  outcome: Outcome;
}

export function weigh<T extends Stored>(
  { kind, encode, decode, isLimit }: Codec<T>,
  { savedItem, item, ...steps }: Omit<Evidence<T>, 'saved' | 'found'> & { savedItem: Item; item?: Item },
  now: number,
): Weighed<T> {
  const saved = decode(savedItem);
  const found = decodeIfSound(item, decode);
  let reconciled = reconcile(kind, { saved, found, ...steps }, now);
  let usage = savedItem;
  let base = found ?? saved;
  if (item && !found) {
    const { item: salvaged, unread } = salvage(encode(kind.withFacts(saved, reconciled.facts)), item, decode);
    const mended = decode(salvaged);
    usage = salvaged;
    base = mended;
    // The trail may lack the damaged item's last change, so use whatever can still be read from the item.
    if (reconciled.hasDoubts || !reconciled.seen.has(mended.lastChange ?? START)) {
      reconciled = reconcile(kind, { saved, found: mended, ...steps }, now);
      if (unread.some((attribute) => isLimit(attribute, mended))) {
        reconciled.facts = assumeWorst(kind, reconciled.facts, {}, now);
        reconciled.notes.push('The item is damaged and its trail is not whole, so what can have been ended is ended.');
      }
    }
  }
  return { saved, item, found, usage, reconciled, joined: kind.withFacts(base, reconciled.facts) };
}

export function settle<T extends Stored>(
  kind: Kind<T>,
  weighed: Weighed<T>,
  wanted: T,
  aim: { goesBack?: boolean } = {},
): Planned<T> {
  const { found, saved, reconciled } = weighed;
  const lineage = lineageOf(reconciled, kind.factsOf(wanted), aim);
  if (!found || lineage !== (found.lastChange ?? START)) {
    return { ...weighed, wanted, lineage, outcome: 'restored' };
  }
  const isAsSaved = aim.goesBack || editsOf(kind.factsOf(found), kind.factsOf(saved)).length === 0;
  return { ...weighed, wanted, lineage, outcome: isAsSaved ? 'unchanged' : 'kept' };
}

/** What the restore's record shows: each value that was overruled on either side, beside the value that was kept. */
export function overruled<T>(
  kind: Kind<T>,
  { saved, found = saved, wanted, lineage }: Planned<T>,
): ReturnType<typeof differences> {
  if (typeof lineage === 'string') {
    return undefined;
  }
  const [theirs, ours] = [saved, found].map((each) => differences(kind.show(each), kind.show(wanted)));
  return (
    (theirs ?? ours) && { before: { ...theirs?.before, ...ours?.before }, after: { ...theirs?.after, ...ours?.after } }
  );
}
