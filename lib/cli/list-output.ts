/** Prints a list of any length, holding only a batch of it at a time. Each write waits for a slow reader. */
import { inBatches } from '../primitives/streams';
import { columnWidths, printable, tableLine, type Cell } from './output';
import { writeOutput } from './standard-output';

export interface ListFormat<T> {
  json: (value: T) => object;
  headings: string[];
  row: (value: T) => Cell[];
  whenEmpty: string;
}

const BATCH_SIZE = 200;

async function* asJson<T>(batches: AsyncIterable<T[]>, { json }: ListFormat<T>): AsyncGenerator<string> {
  let isFirst = true;
  for await (const batch of batches) {
    const entries = JSON.stringify(batch.map(json), null, 2).slice('['.length, -'\n]'.length);
    yield (isFirst ? '[' : ',') + entries;
    isFirst = false;
  }
  yield isFirst ? '[]\n' : '\n]\n';
}

/** The first batch sets the columns' widths. */
async function* asTable<T>(
  batches: AsyncIterable<T[]>,
  { headings, row, whenEmpty }: ListFormat<T>,
): AsyncGenerator<string> {
  let widths: number[] | undefined;
  for await (const batch of batches) {
    const rows = widths ? batch.map(row) : [headings, ...batch.map(row)];
    const fixed = widths ?? columnWidths(rows);
    widths = fixed;
    yield rows.map((cells) => `${tableLine(cells, fixed)}\n`).join('');
  }
  if (!widths) {
    yield `${whenEmpty}\n`;
  }
}

export async function printList<T>(
  values: AsyncIterable<T> | Iterable<T>,
  format: ListFormat<T>,
  { json }: { json?: boolean },
): Promise<void> {
  const render = json ? asJson : asTable;
  for await (const text of render(inBatches(values, BATCH_SIZE), format)) {
    if (!(await writeOutput(text))) {
      return;
    }
  }
}

/** A line for each value. */
export async function printEach<T>(
  values: AsyncIterable<T> | Iterable<T>,
  lineOf: (value: T) => string,
): Promise<void> {
  for await (const batch of inBatches(values, BATCH_SIZE)) {
    if (!(await writeOutput(batch.map((value) => `${printable(lineOf(value))}\n`).join('')))) {
      return;
    }
  }
}
