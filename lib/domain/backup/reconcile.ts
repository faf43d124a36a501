/** Joins all that the backup, the table's item and the table's trail know of one item. */
import { editsOf, ruleOf, START, stricter, wordsOfFact, type Delta, type Facts, type Kind } from './facts';
import { ancestry, descendsFrom, join, versionAt, type Step, type Steps, type Version } from './versions';

export interface Stored {
  createdAt: number;
  lastChange?: string;
}

export interface Evidence<T> {
  saved: T;
  savedSteps: Step[];
  /** The backup lacks the item, so `saved` only stands in for it and has not been through `savedSteps`. */
  isStandIn?: boolean;
  /** The table's item, if it can be read. */
  found?: T;
  tableSteps: Step[];
}

export interface Reconciled extends Version {
  /** The versions that were joined, the table's item first. */
  versions: Version[];
  /** What the operator should know, if the result is not simply the latest version. */
  notes: string[];
  /** Whether the trail left some change unclear. */
  hasDoubts: boolean;
}

/** For a change whose values are unknown, gives each fact that it may have changed the strictest value. */
export function assumeWorst<T>(kind: Kind<T>, facts: Facts, { mayChange }: Partial<Step>, now: number): Facts {
  const entries = Object.entries(facts).map(([fact, value]): [string, unknown] => {
    const rule = (mayChange?.(fact) ?? true) ? ruleOf(kind, fact) : undefined;
    return [fact, rule?.strictest ? stricter(kind, fact, value, rule.strictest(now)) : value];
  });
  return Object.fromEntries(entries);
}

/** What the trail alone says of the item at `head`, on top of the facts that are known. */
function fromTrail(head: string, known: Version, steps: Steps, landed: Step[]): Version {
  const edits = ancestry(head, steps, known.seen).flatMap((id) => steps.get(id)?.delta?.edits ?? []);
  const written = Object.fromEntries(edits.toReversed().map(({ fact, after }) => [fact, after]));
  return versionAt(
    head,
    { ...known.facts, ...written },
    steps,
    landed.filter(({ delta }) => !delta),
  );
}

const parentsOf = (steps: Step[]): Set<string> => new Set(steps.flatMap(({ delta }) => delta?.parents ?? []));

/**
 * An unconfirmed change cannot have landed if the table's item can be read, or if another change started from the same
 * parent.
 */
function stillInDoubt(tableSteps: Step[], landed: Step[], item: Version | undefined): Step[] {
  const taken = new Set([...parentsOf(landed), ...(item?.seen ?? [])]);
  const mayHaveLanded = ({ delta }: Step): boolean => (delta ? !taken.has(delta.parents[0] ?? START) : !item);
  return tableSteps.filter((step) => step.isInDoubt && mayHaveLanded(step));
}

function notesOn<T>(kind: Kind<T>, versions: Version[], clashes: string[], facts: Facts): string[] {
  const unordered = (fact: string): string | undefined => ruleOf(kind, fact)?.describeUnordered?.(facts[fact]);
  const names = [...new Set(clashes.filter((fact) => !unordered(fact)).map((fact) => wordsOfFact(fact)[0]))].join(', ');
  const hasLatest = versions.some((version) => versions.every((other) => descendsFrom(version, other)));
  return [
    ...(hasLatest ? [] : ['Both sides changed it, or its trail is not whole, so the versions were joined.']),
    ...(names ? [`The versions clash in ${names}, so the stricter value stands.`] : []),
    ...clashes
      .filter(unordered)
      .map(
        (fact) =>
          `The versions clash in ${fact}, which has no stricter value, so the table's stands: ${unordered(fact)}.`,
      ),
  ];
}

function notesOnUnconfirmed<T>(kind: Kind<T>, { edits }: Delta): string[] {
  const unordered = edits.flatMap(({ fact, after }) => ruleOf(kind, fact)?.describeUnordered?.(after) ?? []);
  const hasOthers = unordered.length === 0 || unordered.length < edits.length;
  return [
    ...(hasOthers ? ['A change was never confirmed, so the stricter of its old and new values stands.'] : []),
    ...unordered.map((value) => `A change to ${value} was never confirmed. If it should hold, make it again.`),
  ];
}

/** The table's records that the item is assumed to have been through, where its chain of parents breaks off. */
function pastOf(found: Stored, { saved, savedSteps }: Evidence<Stored>, landed: Step[], steps: Steps): Step[] {
  const savedIds = new Set(savedSteps.map(({ id }) => id));
  const wasJoined = ancestry(found.lastChange ?? START, steps).some((id) => savedIds.has(id));
  // If the item was created separately, or created again, the records of the other item with that ID do not apply to
  // it.
  const isNamesake = found.createdAt !== saved.createdAt && !wasJoined;
  return isNamesake ? landed.filter(({ id, at = 0 }) => !savedIds.has(id) && at >= found.createdAt) : landed;
}

export function reconcile<T extends Stored>(kind: Kind<T>, evidence: Evidence<T>, now: number): Reconciled {
  const { saved, savedSteps, isStandIn, found, tableSteps } = evidence;
  // Prefer the table's copy of a record, because the backup's copy may come from another user pool.
  const steps: Steps = new Map([...savedSteps, ...tableSteps].map((step) => [step.id, step]));
  const isSure = ({ isInDoubt }: Step): boolean => !isInDoubt;
  const landed = tableSteps.filter(isSure);
  const file = versionAt(saved.lastChange ?? START, kind.factsOf(saved), steps, isStandIn ? [] : savedSteps);
  const item =
    found && versionAt(found.lastChange ?? START, kind.factsOf(found), steps, pastOf(found, evidence, landed, steps));

  const versions = [item ?? file];
  const clashes: string[] = [];
  let joined = item ?? file;
  function add(version: Version, ours: Version, theirs: Version): void {
    const result = join(kind, ours, theirs, steps);
    versions.push(version);
    clashes.push(...result.clashes);
    joined = result;
  }
  if (item) {
    add(file, item, file);
  }

  // Either trail can know more than both items: an item may have been lost, or created again.
  const known = joined.seen;
  const later = [...steps.values()].filter((step) => isSure(step) && !known.has(step.id));
  const followed = parentsOf(later);
  for (const { id } of later.filter((step) => step.delta && !followed.has(step.id))) {
    const version = fromTrail(id, joined, steps, landed);
    add(version, item ? joined : version, item ? version : joined);
  }

  const lost = [...followed].filter((id) => !known.has(id) && !steps.has(id)).map((id): Step => ({ id }));
  const doubts = [...later.filter(({ delta }) => !delta), ...lost, ...stillInDoubt(tableSteps, landed, item)].filter(
    ({ id }) => !known.has(id),
  );
  const notes = notesOn(kind, versions, clashes, joined.facts);
  let { facts, heads } = joined;
  for (const step of doubts) {
    if (step.delta) {
      const edits = step.delta.edits.map(({ fact, after }) => [fact, stricter(kind, fact, facts[fact], after)]);
      facts = { ...facts, ...(Object.fromEntries(edits) as Facts) };
      notes.push(...notesOnUnconfirmed(kind, step.delta));
    } else {
      facts = assumeWorst(kind, facts, step, now);
      notes.push(
        'A record of a change is lost, unreadable or from 0.3.0 or earlier, so what it can have ended is ended.',
      );
    }
    // The restore's record names these as parents, so that a later restore does not weigh this step again.
    heads = [...heads, ...(step.delta?.parents ?? [step.id])];
  }
  return {
    facts,
    heads: [...new Set(heads)],
    seen: joined.seen,
    versions,
    notes: [...new Set(notes)],
    hasDoubts: doubts.length > 0,
  };
}

/**
 * If a version already has the wanted facts, returns its `lastChange`. Otherwise returns the delta for the restore's
 * record.
 */
export function lineageOf(
  { versions, notes, heads }: Reconciled,
  wanted: Facts,
  { goesBack }: { goesBack?: boolean },
): string | Delta {
  const isWanted = (version: Version): boolean =>
    versions.every((other) => descendsFrom(version, other)) && editsOf(version.facts, wanted).length === 0;
  const [head] = (notes.length === 0 && versions.find(isWanted)?.heads) || [];
  if (head !== undefined) {
    return head;
  }
  const differing = versions.toReversed().flatMap(({ facts }) => editsOf(facts, wanted));
  const edits = [...new Map(differing.map((edit) => [edit.fact, edit])).values()].map((edit) => {
    const isOwnChoice = goesBack || differing.filter(({ fact }) => fact === edit.fact).length === versions.length;
    return { ...edit, isCarried: !isOwnChoice || undefined };
  });
  return { parents: heads, edits };
}
