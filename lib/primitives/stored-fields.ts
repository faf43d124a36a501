import { DamagedData } from './errors';
import { isRecord, tryParseJson } from './json';

/** Typed access to stored data. A field of the wrong type is an error, never a default. */
export class Fields {
  private readonly values: Record<string, unknown>;

  constructor(
    values: unknown,
    private readonly what: string,
  ) {
    if (!isRecord(values)) {
      throw new DamagedData(`The stored ${what} is not an object.`);
    }
    this.values = values;
  }

  /** Refuses data that was written in a format this release does not know. */
  static ofVersion(newest: number, values: unknown, what: string): Fields {
    const fields = new Fields(values, what);
    const found = fields.number('v');
    if (!(Number.isInteger(found) && found >= 1 && found <= newest)) {
      throw new DamagedData(`The stored ${what} has format ${found}; this release reads up to format ${newest}.`);
    }
    return fields;
  }

  has(name: string): boolean {
    return this.values[name] !== undefined;
  }

  names(): string[] {
    return Object.keys(this.values);
  }

  /** Every field, each of which must be text. */
  texts(): Record<string, string> {
    return Object.fromEntries(this.names().map((name) => [name, this.string(name)]));
  }

  string(name: string): string {
    return this.read(name, (value) => typeof value === 'string');
  }

  optionalString(name: string): string | undefined {
    return this.has(name) ? this.string(name) : undefined;
  }

  number(name: string): number {
    return this.read(name, (value) => typeof value === 'number');
  }

  optionalNumber(name: string): number | undefined {
    return this.has(name) ? this.number(name) : undefined;
  }

  boolean(name: string): boolean {
    return this.read(name, (value) => typeof value === 'boolean');
  }

  oneOf<T extends string>(name: string, choices: readonly T[]): T {
    return this.read(name, (value): value is T => choices.includes(value as T));
  }

  strings(name: string): string[] {
    return this.read(
      name,
      (value): value is string[] => Array.isArray(value) && value.every((each) => typeof each === 'string'),
    );
  }

  numbers(name: string): number[] {
    return this.read(
      name,
      (value): value is number[] => Array.isArray(value) && value.every((each) => typeof each === 'number'),
    );
  }

  record(name: string): Record<string, unknown> {
    return this.read(name, isRecord);
  }

  object(name: string): Fields {
    return new Fields(this.record(name), this.what);
  }

  /** An object that is stored as JSON text. */
  optionalJson(name: string): Record<string, unknown> | undefined {
    if (!this.has(name)) {
      return undefined;
    }
    const value = tryParseJson(this.string(name));
    if (!isRecord(value)) {
      throw new DamagedData(`The stored ${this.what} has no valid ${name}.`);
    }
    return value;
  }

  objects(name: string): Fields[] {
    const list = this.read(name, (value): value is unknown[] => Array.isArray(value));
    return list.map((each) => new Fields(each, this.what));
  }

  private read<T>(name: string, isValid: (value: unknown) => value is T): T {
    const value = this.values[name];
    if (!isValid(value)) {
      throw new DamagedData(`The stored ${this.what} has no valid ${name}.`);
    }
    return value;
  }
}
