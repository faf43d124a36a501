export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Room for the deepest value that fits in a token's 512 bytes of claims, inside any answer of ours. */
export const MAX_JSON_DEPTH = 300;

/**
 * Code that walks a value, such as JSON.stringify, runs out of stack on one that is nested deeply enough. If the text
 * is, this gives the last text in quotes at its top level, which in an object is the name of the field at fault.
 */
export function nestedTooDeeplyIn(text: string): string | undefined {
  let [depth, quoteAt, name] = [0, -1, ''];
  for (let index = 0; index < text.length && depth <= MAX_JSON_DEPTH; index++) {
    const character = text[index];
    if (character === '\\') {
      index++;
    } else if (character === '"' && quoteAt < 0) {
      quoteAt = index;
    } else if (character === '"') {
      name = depth === 1 ? text.slice(quoteAt + 1, index) : name;
      quoteAt = -1;
    } else if (quoteAt < 0) {
      depth += Number(character === '[' || character === '{') - Number(character === ']' || character === '}');
    }
  }
  return depth > MAX_JSON_DEPTH ? name : undefined;
}

/** Parses JSON without ever throwing: the parser's own errors quote the text, which may hold a secret. */
export function tryParseJson(text: string): unknown {
  try {
    return nestedTooDeeplyIn(text) === undefined ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

export const toJsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

export const isSameJson = (a: unknown, b: unknown): boolean => a === b || JSON.stringify(a) === JSON.stringify(b);
