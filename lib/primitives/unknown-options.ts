import { isRecord } from './json';

/** Written as `{ … }`, in this realm or in another, such as a test runner's sandbox. */
export function isPlainObject(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/**
 * A promise, a Map or a request has no key that we know, and would read as "nothing is asked for". So an object of any
 * class but Object counts only if it has a known key.
 */
export function isOptions(given: unknown, known: readonly string[]): given is Record<string, unknown> {
  if (!isRecord(given) || typeof given.then === 'function') {
    return false;
  }
  return isPlainObject(given) || known.some((key) => key in given);
}

/** Says what is wrong with a library call's options, if anything is. A misspelt one must never be ignored. */
export function optionsProblem<Options>(given: Options, known: (keyof Options & string)[]): string | undefined {
  const takes = `takes an object with ${known.join(', ')}`;
  if (!isOptions(given, known)) {
    return isRecord(given) && 'then' in given ? `${takes}, and not a promise. Await it first` : takes;
  }
  for (const key in given) {
    if (!(known as string[]).includes(key)) {
      return `has no option ${key.slice(0, 24)}. It ${takes}`;
    }
  }
  return undefined;
}
