/**
 * An item is a set of facts, such as `permissions` or `members a@example.com`. Each record keeps the facts that its change
 * overwrote and wrote, so a restore needs to know no audit action. The names and values of facts are a stored format.
 */
import { isSameJson } from '../../primitives/json';

/** A fact that does not hold is `undefined`. */
export type Facts = Record<string, unknown>;

export interface Edit {
  fact: string;
  before?: unknown;
  after?: unknown;
  /** A restore took the value from another version, whose own record made the change. */
  isCarried?: boolean;
}

export interface Delta {
  /** The changes that came just before. A restore that joins versions names one for each. */
  parents: string[];
  edits: Edit[];
}

/** The parent of an item's first change. */
export const START = '';

export interface Rule<Value = unknown> {
  /** The value to keep when two versions clash. Called only with values that differ. */
  stricter(ours: Value, theirs: Value): Value;
  /**
   * Describes a value for a note. Set only if no value is stricter than another, so that a clash keeps the table's
   * value.
   */
  describeUnordered?(value: Value): string;
  /** The value to assume when the real value cannot be known. */
  strictest?(now: number): Value;
  /** Words for what `after` allows and `before` does not. Default: the fact's name, if it allows more. */
  gains?(before: Value, after: Value, id: string, now: number): string[];
}

export interface Kind<T> {
  /** By the first word of a fact's name. */
  rules: Record<string, Rule>;
  factsOf(item: T): Facts;
  /** Anything that is not a fact, such as counts and dates of use, is taken from `base`. */
  withFacts(base: T, facts: Facts): T;
  /** The item as the trail may show it. */
  show(item: T): Record<string, unknown>;
}

export const wordsOfFact = (fact: string): [kind: string, id: string] => {
  const [kind = '', id = ''] = fact.split(' ');
  return [kind, id];
};

/** Each fact of one kind that holds, such as each member, with its ID. */
export const entriesOf = <Value>(facts: Facts, kind: string): [id: string, value: Value][] =>
  Object.entries(facts)
    .filter(([fact, value]) => value !== undefined && wordsOfFact(fact)[0] === kind)
    .map(([fact, value]) => [wordsOfFact(fact)[1], value as Value]);

export const ruleOf = <T>({ rules }: Kind<T>, fact: string): Rule | undefined => rules[wordsOfFact(fact)[0]];

export const stricter = <T>(kind: Kind<T>, fact: string, ours: unknown, theirs: unknown): unknown =>
  isSameJson(ours, theirs) ? ours : ruleOf(kind, fact)?.stricter(ours, theirs);

export const editsOf = (before: Facts, after: Facts): Edit[] =>
  Object.keys({ ...before, ...after })
    .filter((fact) => !isSameJson(before[fact], after[fact]))
    .map((fact) => ({ fact, before: before[fact], after: after[fact] }));

export const deltaOf = <T extends { lastChange?: string }>(kind: Kind<T>, before: T, after: T): Delta => ({
  parents: [before.lastChange ?? START],
  edits: editsOf(kind.factsOf(before), kind.factsOf(after)),
});

/** Everything that `after` allows and `before` does not, in words. */
export const gainsOf = <T>(kind: Kind<T>, before: T, after: T, now: number): string[] =>
  editsOf(kind.factsOf(before), kind.factsOf(after)).flatMap(({ fact, before: from, after: to }) => {
    const isLooser = !isSameJson(stricter(kind, fact, to, from), to);
    return (
      ruleOf(kind, fact)?.gains?.(from, to, wordsOfFact(fact)[1], now) ??
      (isLooser ? [`other ${fact}: ${JSON.stringify(to ?? null)}`] : [])
    );
  });
