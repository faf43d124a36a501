import { systemCode } from '../../primitives/errors';

/** A private key, a secret or a JWT in any letter case, or the start of a JWT. Shorter matches are ordinary words. */
const SECRET_SHAPES = [
  /-+BEGIN [A-Z ]*PRIVATE KEY[^]*/g,
  /tws_[a-z0-9]{16,}/gi,
  // Under another prefix: whole, or most of one. Other systems' IDs, such as org_ and 32 hex digits, are left alone.
  /[a-z0-9]{2,12}(_|%5f)[a-z0-9]{49,}/gi,
  /[a-z0-9]{2,12}_(?=[0-9a-z]*[A-Z])(?=[0-9A-Z]*[a-z])[A-Za-z0-9]{33,}/g,
  /eyj[\w-]{8,}\.eyj[\w.-]*/gi,
  /eyJ[\w-]{24,}[\w.-]*/g,
];

export const REDACTED = '[redacted]';

type Span = [start: number, end: number];

function spansOf(text: string, secret: string): Span[] {
  const spans: Span[] = [];
  for (let start = secret ? text.indexOf(secret) : -1; start >= 0; start = text.indexOf(secret, start + 1)) {
    spans.push([start, start + secret.length]);
  }
  return spans;
}

/**
 * Takes out these secrets too, whatever their shape. Each is looked for in the text as it came: taking one out first
 * could split another and leave parts of it, or make a new match in the word that replaces it.
 */
export function redactWith(text: string, secrets: string[]): string {
  const matches = SECRET_SHAPES.flatMap((shape) => [...text.matchAll(shape)]);
  const spans = [
    ...matches.map((match): Span => [match.index, match.index + match[0].length]),
    ...secrets.flatMap((secret) => spansOf(text, secret)),
  ];
  let [redacted, end] = ['', 0];
  for (const [spanStart, spanEnd] of spans.sort(([a], [b]) => a - b)) {
    if (spanStart >= end) {
      redacted += text.slice(end, spanStart) + REDACTED;
    }
    end = Math.max(end, spanEnd);
  }
  return redacted + text.slice(end);
}

export const redact = (text: string): string => redactWith(text, []);

export const holdsSecret = (text: string): boolean => redact(text) !== text;

/** One line about an unexpected error that is safe to log. */
export function describeError(error: unknown): string {
  const { name = '', message, error: oauthError } = (error ?? {}) as Partial<Error> & { error?: unknown };
  // Some libraries name an error after its class, which a bundle has cut to a letter or two.
  const kind = name.length > 3 ? name : 'Error';
  const codes = [typeof oauthError === 'string' && /^[a-z_]{1,40}$/.test(oauthError) && oauthError, systemCode(error)];
  const said = codes.filter((code) => code && !message?.includes(code)).join(', ');
  return redact(`${kind}: ${message || 'no message'}${said && ` (${said})`}`).slice(0, 500);
}
