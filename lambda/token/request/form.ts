import { isUtf8 } from 'node:buffer';
import { isRecord, MAX_JSON_DEPTH, tryParseJson } from '../../../lib/primitives/json';
import type { HttpRequest } from '../../shared/request';
import { EndpointError } from '../errors';
import { MAX_ASSERTION_KIB } from './assertion';

export const FORM_TYPE = 'application/x-www-form-urlencoded';
const CONTENT_TYPE_MESSAGE = `Content type is null or invalid. Ensure content type is: ${FORM_TYPE}`;
export const QUERY_HINT = 'Parameters in the query string are not read. Send them in the request body.';

export const BEARER_HINT = 'A Bearer header is not read here: the caller proves itself with client credentials.';
const AS_A_FORM = 'Send name=value pairs joined by &.';

/** These parameters are not decoded: an imported value may hold a `+` or `%` that its caller did not escape. */
const AS_SENT = ['client_id', 'client_secret'];

/** Names and values with white space and byte-order marks trimmed off. */
export type Form = URLSearchParams;

export const CLIENT_PARAMETERS = [...AS_SENT, 'client_assertion', 'client_assertion_type'];

export interface FormRules {
  maxKiB: number;
  /** The parameters that the endpoint reads, and so takes only once. Any other may be repeated. */
  once: readonly string[];
  /** Whether the client's ID and secret may hold a `%` that is no escape. */
  lenient: boolean;
  takesJson?: boolean;
}

export const hasBearer = ({ headers }: HttpRequest): boolean =>
  /^\s*bearer\s/i.test(headers.get('authorization') ?? '');

const unreadable = (message: string): EndpointError => new EndpointError('unreadable_body', message);

export const isInQuery = ({ query }: HttpRequest, name: string): boolean =>
  query !== '' && Boolean(new URLSearchParams(query).get(name));

function checkContentType(request: HttpRequest): void {
  // A header that was sent twice arrives joined by a comma. A charset changes nothing: our values are ASCII.
  const types = (request.headers.get('content-type') ?? '').toLowerCase().split(',');
  const names = types.map((type) => type.split(';', 1).join().trim());
  if (names.every((name) => name === FORM_TYPE)) {
    return;
  }
  let slip = '';
  if (names[0]?.startsWith('multipart/')) {
    slip = 'The body was sent as multipart, which is not read.';
  } else if (names[0]?.endsWith('json')) {
    slip = 'The body was sent as JSON, which is not read.';
  } else if (isInQuery(request, 'client_id') || isInQuery(request, 'grant_type')) {
    slip = QUERY_HINT;
  } else if (request.body.length === 0 && hasBearer(request)) {
    slip = BEARER_HINT;
  }
  // Clients may match this message word for word, so only the description can name the slip.
  throw new EndpointError('content_type', CONTENT_TYPE_MESSAGE, {
    description: `${slip} ${CONTENT_TYPE_MESSAGE}`.trim(),
  });
}

function otherFormat(text: string): string | undefined {
  if (/^['"]?([{[]|%7B|%5B)/i.test(text)) {
    return 'The body is JSON, not a form.';
  }
  if (text.startsWith('--')) {
    return 'The body is multipart, not a URL-encoded form.';
  }
  if (text.startsWith('<')) {
    return 'The body is XML, not a form.';
  }
  if (/^['"][^'"]*=[^'"]*['"]$/.test(text)) {
    return 'The whole body is wrapped in quotes.';
  }
  if (!text.includes('=') && /%3D/i.test(text)) {
    return 'The body is URL-encoded as a whole, not value by value.';
  }
  if (!text.includes('=') && /[^&]/.test(text)) {
    return 'The body is not a form.';
  }
  return undefined;
}

/** Returns undefined for a broken escape, which URLSearchParams would let through. */
export function decodeComponent(text: string): string | undefined {
  try {
    return decodeURIComponent(text.replaceAll('+', ' ')).trim();
  } catch {
    return undefined;
  }
}

function isCompressed({ headers, body }: HttpRequest): boolean {
  const startsAsGzip = body[0] === 0x1f && body[1] === 0x8b;
  return startsAsGzip || /gzip|deflate|br|zstd|compress/i.test(headers.get('content-encoding') ?? '');
}

/** An assertion has its own size limit and error, so its bytes do not count here unless it is far over that limit. */
function isTooLarge({ body }: HttpRequest, maxKiB: number): boolean {
  const excess = body.length - maxKiB * 1024;
  if (excess <= 0 || excess > 4 * MAX_ASSERTION_KIB * 1024) {
    return excess > 0;
  }
  const [, assertion = ''] = /client_assertion(?:=|"\s*:\s*")([^&"]+)/.exec(body.toString('latin1')) ?? [];
  return excess > assertion.length;
}

function readText(request: HttpRequest, maxKiB: number): string {
  if (isTooLarge(request, maxKiB)) {
    throw unreadable(`The body is over ${maxKiB} KiB. Send only the documented parameters.`);
  }
  if (!isUtf8(request.body) || request.body.includes(0)) {
    if (isCompressed(request)) {
      throw unreadable('The body is compressed, such as by gzip. Turn request compression off for this endpoint.');
    }
    throw unreadable('The body is not UTF-8 text. If it comes from a file in UTF-16, save that as UTF-8.');
  }
  return request.body.toString().trim();
}

type Pair = [name: string, value: string];

function jsonPairs(text: string): Pair[] {
  const body = tryParseJson(text);
  if (!isRecord(body)) {
    throw unreadable(`The body is marked as JSON, but is not one JSON object of at most ${MAX_JSON_DEPTH} levels.`);
  }
  return Object.entries(body).flatMap(([name, given]) => {
    const values: unknown[] = Array.isArray(given) ? given : [given];
    const texts = values
      .filter((value) => value !== null)
      .map((value) => (typeof value === 'string' ? value.trim() : JSON.stringify(value)));
    const escaped = AS_SENT.includes(name) ? texts.map((value) => value.replace(/[%+]/g, encodeURIComponent)) : texts;
    return name === 'scope' ? [[name, escaped.join(' ')]] : escaped.map((value): Pair => [name, value]);
  });
}

function formPairs(text: string, { lenient }: FormRules): Pair[] {
  const slip = otherFormat(text);
  if (slip) {
    throw unreadable(`${slip} ${AS_A_FORM}`);
  }

  return text.split('&').map((pair) => {
    const [rawName = '', ...rest] = pair.split('=');
    const sent = rest.join('=');
    const [name, value] = [decodeComponent(rawName), decodeComponent(sent)];
    if (name !== undefined && AS_SENT.includes(name) && (lenient || value !== undefined)) {
      return [name, value === '' ? '' : sent.trim()];
    }
    if (name === undefined || value === undefined) {
      throw unreadable('The body has a percent escape that is broken or is not UTF-8. URL-encode each value.');
    }
    return [name, value];
  });
}

export function readForm(request: HttpRequest, rules: FormRules): Form {
  const isJson = rules.takesJson && /^\s*application\/json\s*(;|$)/i.test(request.headers.get('content-type') ?? '');
  if (!isJson) {
    checkContentType(request);
  }
  const text = readText(request, rules.maxKiB);
  const form = new URLSearchParams();
  for (const [name, value] of isJson ? jsonPairs(text) : formPairs(text, rules)) {
    // RFC 6749 §3.2.
    if (rules.once.includes(name) && form.has(name)) {
      throw unreadable(`The body repeats ${name}. Send it once.`);
    }
    if (name) {
      form.append(name, value);
    }
  }
  return form;
}
