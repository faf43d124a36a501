import type { Federation } from '../../../lib/domain/proofs/workload-rule';
import { isRecord } from '../../../lib/primitives/json';
import { parseKeepingDigits } from '../../../lib/primitives/json-numbers';
import type { Assertion } from '../request/assertion';
import { BadAssertion, seen } from './verdict';

/** The claim's own value or, for a number or a boolean, its text. */
const isText = (value: unknown, wanted: string): boolean =>
  ['string', 'number', 'boolean'].includes(typeof value) && String(value) === wanted;

/** Only what the JSON itself holds, and so never the `length` of a list or a text. */
function child(parent: unknown, name: string): unknown {
  if (Array.isArray(parent)) {
    return /^(0|[1-9]\d*)$/.test(name) ? parent[Number(name)] : undefined;
  }
  return isRecord(parent) && Object.hasOwn(parent, name) ? parent[name] : undefined;
}

/**
 * A claim with exactly this name wins, so that a nested claim cannot overrule it. Otherwise the name is a JSON pointer
 * (RFC 6901).
 */
function claimAt(claims: Assertion['claims'], name: string): unknown {
  const isPointer = name.startsWith('/') && !/~(?![01])/.test(name);
  if (!isPointer || Object.hasOwn(claims, name)) {
    return child(claims, name);
  }
  const steps = name.split('/').slice(1);
  return steps.map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~')).reduce<unknown>(child, claims);
}

const mismatch = (name: string, value: unknown): BadAssertion =>
  new BadAssertion(`The token's ${seen(name)} is ${seen(value)}, which these credentials do not take.`);

/** A long numeric ID stays as its digits. If it were rounded, it would match rules for nearby IDs. */
function exactClaims({ text }: Assertion): Assertion['claims'] {
  const json = Buffer.from(text.split('.')[1] ?? '', 'base64url').toString();
  return parseKeepingDigits(json) as Assertion['claims'];
}

export function checkRequiredClaims(assertion: Assertion, federation: Federation): void {
  const claims = exactClaims(assertion);
  // A token has one subject, so a list is no match here.
  if (!isText(claims.sub, federation.subject)) {
    throw mismatch('sub', claims.sub);
  }
  for (const [name, wanted] of Object.entries(federation.claims)) {
    const value = claimAt(claims, name);
    if (![value].flat().some((each) => isText(each, wanted))) {
      throw mismatch(name, value);
    }
  }
}
