interface PageRequest<T> {
  limit: number;
  keyOf: (value: T) => string;
  isWanted?: (value: T) => boolean;
  /** A filter that matches little must not read on for ever, so its page may be short or empty. */
  examineAtMost?: number;
  /** Ends the page early too, but only after its first value, so that every page moves on. */
  isOutOfTime?: () => boolean;
}

/** The first values that are wanted. If more may follow, `next` is the key of the last one that was examined. */
export async function takePage<T>(
  source: AsyncIterable<T> | Iterable<T>,
  { limit, keyOf, isWanted = () => true, examineAtMost = Infinity, isOutOfTime = () => false }: PageRequest<T>,
): Promise<{ values: T[]; next?: string }> {
  const values: T[] = [];
  let examined = 0;
  let lastKey: string | undefined;
  for await (const value of source) {
    const belongs = isWanted(value);
    const hasReadEnough = examined === examineAtMost || (examined > 0 && isOutOfTime());
    if ((belongs && values.length === limit) || hasReadEnough) {
      return { values, next: lastKey };
    }
    if (belongs) {
      values.push(value);
    }
    examined++;
    lastKey = keyOf(value);
  }
  return { values };
}
