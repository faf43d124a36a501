/** The same keys, each with what `change` makes of its value. */
export const mapValues = <T extends object, R>(
  object: T,
  change: (value: T[keyof T], key: keyof T) => R,
): Record<keyof T, R> =>
  Object.fromEntries((Object.keys(object) as (keyof T)[]).map((key) => [key, change(object[key], key)])) as Record<
    keyof T,
    R
  >;
