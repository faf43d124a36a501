import { Refusal } from '../../primitives/errors';
import { isRecord } from '../../primitives/json';
import { suggest } from '../../primitives/suggest';

/** One entry of the catalogue. Its name is an OAuth scope. */
export interface Permission {
  /** Such as `orders:read`, `read:Orders` or `https://api.example.com/Orders.Read`. */
  readonly name: string;
  /** Shown beside the permission in the console. */
  readonly description?: string;
  /** It goes on working for the credentials that hold it, and no other can get it. */
  readonly retired?: boolean;
}

/** RFC 6749 §3.3, less the comma, with which people separate names. */
const SCOPE_TOKEN = /^[!#-+\--[\]-~]{1,256}$/;
const MAX_PERMISSIONS = 250;
/** Keeps a Full access token inside API Gateway's 10 KB of headers. */
export const MAX_SCOPE_LENGTH = 6000;

export const SAMPLE_CATALOGUE: readonly Permission[] = [
  { name: 'orders:read', description: 'See orders and their status.' },
  { name: 'orders:write', description: 'Create, change and cancel orders.' },
  { name: 'products:read', description: 'See products and prices.' },
  { name: 'products:write', description: 'Add, change and remove products.' },
  { name: 'inventory:read', description: 'See stock levels.' },
  { name: 'inventory:write', description: 'Adjust stock levels.' },
  { name: 'deliveries:read', description: 'See deliveries and their tracking.' },
  { name: 'deliveries:write', description: 'Book and change deliveries.' },
  { name: 'returns:read', description: 'See returns and refunds.' },
  { name: 'returns:write', description: 'Start and settle returns.' },
  { name: 'events:read', description: 'See events and subscriptions.' },
  { name: 'events:write', description: 'Subscribe to events.' },
];

export const namesOf = (catalogue: readonly Permission[]): string[] => catalogue.map(({ name }) => name);

export const retiredIn = (catalogue: readonly Permission[]): string[] =>
  namesOf(catalogue.filter(({ retired }) => retired));

export const isFullAccess = (held: readonly string[], catalogue: readonly Permission[]): boolean =>
  catalogue.every(({ name, retired }) => retired === true || held.includes(name));

/** Says what is wrong with a catalogue, if anything is. */
export function catalogueProblem(catalogue: unknown): string | undefined {
  if (!Array.isArray(catalogue) || catalogue.length === 0 || catalogue.length > MAX_PERMISSIONS) {
    return `must be a list of 1 to ${MAX_PERMISSIONS} entries`;
  }
  const names = new Set<string>();
  for (const [index, entry] of catalogue.entries()) {
    const {
      name,
      description = '',
      retired = false,
      ...others
    } = isRecord(entry) ? entry : ({} as Record<string, unknown>);
    if (typeof name !== 'string' || !SCOPE_TOKEN.test(name)) {
      return `entry ${index + 1} must be like { "name": "orders:read" }, with a name of 1 to 256 ASCII characters and no space, comma, backslash or double quote`;
    }
    if (typeof description !== 'string' || description.length > 200) {
      return `needs a description of at most 200 characters for ${name}`;
    }
    if (typeof retired !== 'boolean') {
      return `needs true or false as retired for ${name}`;
    }
    if (Object.keys(others).length > 0) {
      return `takes only a name, a description and retired for ${name}`;
    }
    if (names.has(name.toLowerCase())) {
      return `lists ${name} twice, counting any letter case as the same`;
    }
    names.add(name.toLowerCase());
  }
  if (retiredIn(catalogue as Permission[]).length === catalogue.length) {
    return 'needs a permission that is not retired';
  }
  return [...names].join(' ').length > MAX_SCOPE_LENGTH
    ? `has names that pass ${MAX_SCOPE_LENGTH} characters together, too many for a token in a header`
    : undefined;
}

/** The catalogue's spelling of a name that was typed in any letter case. */
export const findPermission = (typed: string, catalogue: readonly string[]): string | undefined =>
  catalogue.find((name) => name.length === typed.length && name.toLowerCase() === typed.toLowerCase());

/** Reads lists as people type them, separated by commas or spaces. */
export const splitPermissions = (typed: readonly string[]): string[] =>
  typed.flatMap((each) => each.split(/[\s,]+/)).filter(Boolean);

/** At least one permission, each from the catalogue and in its order. */
export function choosePermissions(typed: readonly string[], catalogue: readonly string[]): string[] {
  const chosen = splitPermissions(typed).map((name) => findPermission(name, catalogue) ?? name);
  const unknown = chosen.find((name) => !catalogue.includes(name));
  if (unknown !== undefined) {
    const message = `There is no permission ${unknown.slice(0, 64)}. ${suggest(unknown, catalogue)}`;
    throw new Refusal('invalid', message, 'permissions');
  }
  if (chosen.length === 0) {
    throw new Refusal('invalid', 'Choose at least one permission.', 'permissions');
  }
  return catalogue.filter((name) => chosen.includes(name));
}

export interface Catalogue {
  names: readonly string[];
  retired: readonly string[];
}

/** What Full access means for a credential that holds the permissions `held`. */
export const allGrantable = ({ names, retired }: Catalogue, held: readonly string[]): string[] =>
  names.filter((name) => !retired.includes(name) || held.includes(name));

export function assertNoneRetired(anew: readonly string[], retired: readonly string[]): void {
  const name = anew.find((each) => retired.includes(each));
  if (name !== undefined) {
    throw new Refusal('invalid', `${name} is retired, so it cannot be granted anew.`, 'permissions');
  }
}

/** A credential may keep any name that it holds, even one that is retired or has left the catalogue. */
export function chooseGrantable(typed: readonly string[], catalogue: Catalogue, held: readonly string[]): string[] {
  const chosen = choosePermissions(typed, [...new Set([...catalogue.names, ...held])]);
  assertNoneRetired(
    chosen.filter((name) => !held.includes(name)),
    catalogue.retired,
  );
  return chosen;
}
