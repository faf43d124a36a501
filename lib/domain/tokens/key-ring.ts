import { DamagedData } from '../../primitives/errors';
import { tryParseJson } from '../../primitives/json';
import { Fields } from '../../primitives/stored-fields';
import { HOUR, MINUTE } from '../../primitives/time';
import { ALGORITHMS, type SigningAlgorithm } from './protocol';

/** A function reads the ring again after this long. */
export const RING_REFRESH = 3 * MINUTE;
/** While reading fails, a function goes on with the ring that it has, up to this age. */
export const RING_MAX_AGE = 30 * MINUTE;
/** Verifiers cache keys for two hours, and may have had them from a function whose ring was old. */
export const PUBLICATION_LEAD = 2 * HOUR + RING_MAX_AGE;

/** A JWK. A key in KMS has its ARN as `kms`, in place of its private parts. */
export type Key = Record<string, string> & { kid: string; alg: SigningAlgorithm };

export interface KeyRing {
  /** Published, and not yet signing. */
  next: Key;
  current: Key;
  /** Public parts alone. They stay until the next rotation, by when their last token has expired. */
  retired: Key[];
  /** The ARNs of keys in KMS that no longer sign, and are to be deleted. */
  spent?: string[];
  rotatedAt: number;
  /** The stored version that this ring was made from. The first ring has none. */
  parent?: string;
}

const PUBLIC_PARTS = ['kty', 'kid', 'alg', 'use', 'n', 'e', 'crv', 'x', 'y'];

export const publicPart = (key: Key): Key =>
  Object.fromEntries(Object.entries(key).filter(([part]) => PUBLIC_PARTS.includes(part))) as Key;

export const publicKeys = (ring: KeyRing): Key[] => [ring.current, ring.next, ...ring.retired].map(publicPart);

export const kmsKeysOf = ({ next, current, spent = [] }: KeyRing): string[] => [
  ...[next, current].flatMap(({ kms }) => kms ?? []),
  ...spent,
];

/** Format 2 is for a ring that a release with no KMS could not sign with. */
export const serializeRing = (ring: KeyRing): string =>
  JSON.stringify({ v: ring.next.kms || ring.current.kms ? 2 : 1, ...ring });

function parseKey(fields: Fields): Key {
  return { ...fields.texts(), kid: fields.string('kid'), alg: fields.oneOf('alg', ALGORITHMS) };
}

export function parseRing(text: string): KeyRing {
  const fields = Fields.ofVersion(2, tryParseJson(text), 'key ring');
  const [next, current] = [parseKey(fields.object('next')), parseKey(fields.object('current'))];
  if (![next, current].every(({ d, kms }) => d || kms)) {
    throw new DamagedData('The stored key ring lacks a private key.');
  }
  return {
    next,
    current,
    retired: fields.objects('retired').map(parseKey),
    spent: fields.has('spent') ? fields.strings('spent') : undefined,
    rotatedAt: fields.number('rotatedAt'),
    parent: fields.optionalString('parent'),
  };
}
