/** Versions of one item, and how two of them join. The records' parents decide which is later, never a clock. */
import { editsOf, START, stricter, type Delta, type Facts, type Kind } from './facts';

/** One record of a change to the item. */
export interface Step {
  id: string;
  at?: number;
  /** Absent if the record is unreadable, or is from 0.3.0 or earlier. */
  delta?: Delta;
  /** For a step with no delta: the facts that it can have changed. Default: any. */
  mayChange?: (fact: string) => boolean;
  /** Nothing shows whether its change landed. */
  isInDoubt?: boolean;
}

export type Steps = Map<string, Step>;

export interface Version {
  facts: Facts;
  /** Its latest changes. */
  heads: string[];
  /** The IDs of all the changes that it has been through. */
  seen: Set<string>;
}

/** The head and its ancestors, each before its own parents. It does not go on past any ID in `stopAt`. */
export function ancestry(head: string, steps: Steps, stopAt = new Set<string>()): string[] {
  const found = new Set<string>();
  const waiting = [head];
  for (let id = waiting.pop(); id !== undefined; id = waiting.pop()) {
    if (id !== START && !found.has(id) && !stopAt.has(id)) {
      found.add(id);
      waiting.push(...(steps.get(id)?.delta?.parents.toReversed() ?? []));
    }
  }
  return [...found];
}

/** Where the chain of parents breaks off, the version is taken to have been through `beyondChain`. */
export function versionAt(head: string, facts: Facts, steps: Steps, beyondChain: Step[]): Version {
  const chain = ancestry(head, steps);
  const others = chain.every((id) => steps.get(id)?.delta) ? [] : beyondChain.map(({ id }) => id);
  return { facts, heads: [head], seen: new Set([START, ...chain, ...others]) };
}

export const descendsFrom = (later: Version, earlier: Version): boolean =>
  earlier.heads.every((id) => later.seen.has(id));

/** Tells whether a fact may have been changed by a step that `own` has been through and `other` has not. */
function changesApart(own: Version, other: Version, steps: Steps): (fact: string) => boolean {
  const unseen = descendsFrom(other, own)
    ? []
    : [...own.seen].filter((id) => !other.seen.has(id)).map((id) => steps.get(id));
  const edits = unseen.flatMap((step) => step?.delta?.edits ?? []);
  const changed = new Set(edits.filter(({ isCarried }) => !isCarried).map(({ fact }) => fact));
  const vague = unseen.filter((step) => !step?.delta);
  return (fact) => changed.has(fact) || vague.some((step) => step?.mayChange?.(fact) ?? true);
}

/** A fact that only one side has changed takes that side's value. Any other difference is a clash. */
export function join<T>(kind: Kind<T>, ours: Version, theirs: Version, steps: Steps): Version & { clashes: string[] } {
  const [weChanged, theyChanged] = [changesApart(ours, theirs, steps), changesApart(theirs, ours, steps)];
  const facts = { ...ours.facts };
  const clashes: string[] = [];
  for (const { fact, before: our, after: their } of editsOf(ours.facts, theirs.facts)) {
    if (weChanged(fact) === theyChanged(fact)) {
      facts[fact] = stricter(kind, fact, our, their);
      clashes.push(fact);
    } else if (theyChanged(fact)) {
      facts[fact] = their;
    }
  }
  const heads = [...new Set([...ours.heads, ...theirs.heads])];
  return { facts, heads, seen: new Set([...ours.seen, ...theirs.seen]), clashes };
}
