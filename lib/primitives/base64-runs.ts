/** Finds base64 in other text, however it is wrapped. */

/** Enough layers for a Basic header that is inside a file that is inside a Kubernetes Secret. */
export const BASE64_LAYERS = 3;
/** Long enough to hold the shortest secret. Node decodes both alphabets. */
const BASE64_RUN = /(?<![\w+/-])[\w+/-]{68,}/g;
const LINE_BREAKS = [
  // As it is, or in a JSON string
  /(?:[\r\n]|\\[rn])[ \t]*/g,
  // In a diff, a comment or a quoted mail
  /(?:\r?\n|\\n)[-+#>]?[ \t]*/g,
  // Turned into spaces, as by a shell or YAML, or the soft breaks of a quoted-printable mail
  /[ \t\r\n]|\\[rnt]|=(?=\r?\n)/g,
];

/** A run may start with other text, or in the middle of its base64, so it is decoded from each of four places. */
export function decodeBase64Runs(texts: string[]): string[] {
  const unwrapped = new Set(texts.flatMap((text) => LINE_BREAKS.map((lineBreak) => text.replace(lineBreak, ''))));
  const runs = new Set([...unwrapped].flatMap((each) => each.match(BASE64_RUN) ?? []));
  const decode = (run: string): string[] =>
    [0, 1, 2, 3].map((start) => Buffer.from(run.slice(start), 'base64').toString('latin1'));
  return [...runs].flatMap(decode);
}
