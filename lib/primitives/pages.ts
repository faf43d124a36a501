interface PageRequest<T> {
  limit: number;
  keyOf: (value: T) => string;
  isWanted?: (value: T) => boolean;
  /** A filter that matches little must not read on for ever, so its page may be short or empty. */
  examineAtMost?: number;
}

/** The first values that are wanted. If more may follow, `next` is the key of the last one that was examined. */
export async function takePage<T>(
  source: AsyncIterable<T> | Iterable<T>,
  { limit, keyOf, isWanted = () => true, examineAtMost = Infinity }: PageRequest<T>,
): Promise<{ values: T[]; next?: string }> {
  const values: T[] = [];
  let examined = 0;
  let lastKey: string | undefined;
  for await (const value of source) {
    const belongs = isWanted(value);
    if ((belongs && values.length === limit) || examined === examineAtMost) {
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
