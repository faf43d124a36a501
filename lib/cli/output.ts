import { UNSAFE_CHARACTERS } from '../domain/merchants/names';
import { redact } from '../domain/credentials/redaction';
import { toJsonText } from '../primitives/json';
import { writeOutput } from './standard-output';

export type Cell = string | number | undefined | null;

/** Spells out anything that a terminal would obey. */
export const printable = (text: string): string =>
  text.replace(UNSAFE_CHARACTERS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** An ISO time to the second, for tables. */
export const brief = (iso: string | null): string | null => iso && iso.replace(/\.\d+Z$/, 'Z');

const cellText = (cell: Cell): string => printable(String(cell ?? '-'));

export const columnWidths = (rows: Cell[][]): number[] =>
  (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => cellText(row[column]).length)));

export const tableLine = (cells: Cell[], widths: number[]): string =>
  cells
    .map((cell, column) => cellText(cell).padEnd(widths[column] ?? 0))
    .join('  ')
    .trimEnd();

export function table(headings: string[], rows: Cell[][], whenEmpty: string): string[] {
  if (rows.length === 0) {
    return [whenEmpty];
  }
  const widths = columnWidths([headings, ...rows]);
  return [headings, ...rows].map((cells) => tableLine(cells, widths));
}

/** A failure is reported when the command ends. */
export function printLines(lines: string[]): void {
  void writeOutput(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** Prints the value with --json, and otherwise the lines. */
export function print({ json }: { json?: boolean }, value: unknown, lines: string[]): void {
  if (json) {
    void writeOutput(toJsonText(value));
  } else {
    printLines(lines);
  }
}

/** An error may repeat what was typed, which may have been a secret. */
export function printError(text: string): void {
  process.stderr.write(redact(text).split('\n').map(printable).join('\n'));
}
