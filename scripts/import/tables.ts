import { pipeline } from 'node:stream';
import { CsvError, type Options, parse } from 'csv-parse';
import { parse as parseAll } from 'csv-parse/sync';
import { TasteError } from '../errors.js';
import { columnsOf, FORMATS, type Format, HEADLESS, type Mapping, placeOf, plain, tableFor } from './formats.js';
import type { Input } from './inputs.js';
import { type Encoding, textOf } from './text.js';

/** Where a delimited file's headings are, and what they make it. */
export interface Layout {
  options: Options;
  headings: string[];
  /** What each heading is called here, and its place. */
  columns: [column: string, place: number][];
  /** The rows before the first that holds data. */
  skipped: number;
  format?: Format;
  table?: string;
}

const SEPARATORS = [',', ';', '\t', '|'];
const TOP_ROWS = 30;
const LONGEST_SNIFFED = 600;
const LENIENT: Options = {
  relax_column_count: true,
  relax_quotes: true,
  record_delimiter: ['\r\r\n', '\r\n', '\n', '\r'],
  max_record_size: 2 ** 22,
  ignore_last_delimiters: 2 ** 14, // so that a row of empty cells counts toward that size too
};

const TOTAL = /^(grand |sub)?(total|totale|totaal|sum|summe|gesamt)[:\s\d.,]*$/i;

/** A row that cannot be used, as a row of import_skips. */
export type Skip = [line: number, problem: string, cure: string];

function recognise(headings: string[], path: string, mappings: Mapping[]): Pick<Layout, 'columns' | 'format' | 'table'> | undefined {
  const columns = columnsOf(headings, mappings);
  const names = columns.map(([name]) => name);
  const table = tableFor(names);
  const format = FORMATS.find((one) => one.needs.every((need) => placeOf(need, headings) >= 0) && (one.path?.test(path) ?? true));
  return format && !names.includes('item_id') ? { columns, format } : table ? { columns, table } : undefined;
}

function topRows(sample: string, options: Options): string[][] {
  const rows: string[][] = [];
  try {
    parseAll(sample, { ...options, to: TOP_ROWS, on_record: (row: string[]) => void rows.push(row) } as Options);
  } catch {
    // The sample may end inside a quoted cell, and a wrong separator breaks quoting.
  }
  return rows.slice(0, TOP_ROWS);
}

/** As their apps write them, these have no quoting. A spreadsheet that saves one with commas or semicolons adds it. */
function headlessLayout(path: string, sample: string): Layout | undefined {
  const lines = sample.split(/\r*\n|\r/, TOP_ROWS);
  for (const text of lines) {
    for (const { line, headings } of HEADLESS) {
      const [, delimiter, quote] = line.exec(text.slice(0, LONGEST_SNIFFED)) ?? [];
      if (!delimiter) continue;
      // A title may stand above the data. A damaged row may too, and must not be passed over.
      const skipped = lines.findIndex((one) => one.split(delimiter).filter((cell) => cell.trim()).length > 2);
      const options = { ...LENIENT, delimiter, quote: quote === '"' || ',;'.includes(delimiter) };
      return { options, headings: headings.split(' '), columns: [], skipped, ...recognise(headings.split(' '), path, []) };
    }
  }
  return undefined;
}

/** Tries each separator on the first rows, since a title or blank lines may stand above the headings. */
export function layoutOf(path: string, sample: string, mappings: Mapping[], separator?: string): Layout | undefined {
  const layouts = (separator ? [separator] : SEPARATORS).flatMap((delimiter) => {
    // Spaces after a separator would hide the quote that follows them.
    const options = { ...LENIENT, delimiter, ltrim: delimiter !== '\t' && sample.includes(`${delimiter} "`) };
    return topRows(sample, options).flatMap((row, at) => {
      const found = recognise(row.map(plain), path, mappings);
      return found ? [{ options, headings: row.map(plain), skipped: at + 1, ...found }] : [];
    });
  });
  return layouts.sort((a, b) => a.skipped - b.skipped)[0] ?? headlessLayout(path, sample);
}

/** The fewest cells in a whole row. Some programs drop the empty ones at its end. */
function leastCells({ format, headings }: Layout): number {
  const filled = format?.needs.filter((need) => need !== format.mayLack) ?? [];
  return Math.max(0, ...filled.map((need) => placeOf(need, headings) + 1));
}

/** Calls `each` with every row of data and its number, and yields what it returns, a chunk at a time. Misshapen rows go to `misshapen`. */
export async function* readRows(
  input: Input,
  encoding: Encoding,
  layout: Layout,
  each: (cells: string[], line: number) => string,
  misshapen: (skip: Skip, cells: string[]) => string = () => '',
): AsyncGenerator<string> {
  const { options, headings, skipped } = layout;
  const parser = pipeline(await textOf(input, encoding), parse(options), () => {});
  const width = headings.findLastIndex(Boolean) + 1;
  const least = leastCells(layout);
  const isFilled = (cell: string): boolean => cell.trim() !== '';
  const repeatsHeadings = (cells: string[]): boolean =>
    !/^\d/.test(cells[0]) && headings.every((one, at) => plain(cells[at] ?? '') === one);
  let line = 0;
  const skip = (cells: string[], cure: string): string => {
    const start = cells.slice(0, 80).join(`${options.delimiter}`.replace('\t', ' ')).slice(0, 80);
    return misshapen([line, `${cells.length} cells under ${width} headings, from "${start}"`, cure], cells);
  };
  const isTotal = (cells: string[]): boolean => !/^\d/.test(cells[0]) && TOTAL.test(cells.join(' ').trim());
  try {
    for await (const first of parser) {
      let chunk = '';
      // Draining what is parsed spares a promise for each row.
      for (let cells: string[] | null = first; cells; cells = parser.read()) {
        if (++line <= skipped || !cells.some(isFilled) || repeatsHeadings(cells) || isTotal(cells)) continue;
        // A quote that was never closed has swallowed the rows after it.
        const swallowing = cells.find((cell) => cell[0] === '"' && /^"[^"]*[\r\n][^"]*[,;\t|]"/.test(cell));
        if (swallowing) throw new CsvError('CSV_QUOTE_NOT_CLOSED', `the quote before ${swallowing.slice(1, 30)} is not closed`);
        if (cells.length > headings.length && cells.slice(width).some(isFilled))
          chunk += skip(cells, 'Put quotes around a cell that holds the separator, or pass --separator.');
        // A lone cell is a note, such as a footer.
        else if (cells.length > 1 && cells.length < least)
          chunk += skip(cells, 'The row is cut short. Export the file again, or complete it.');
        else chunk += each(cells, line);
      }
      yield chunk;
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new TasteError(`${input.name}, after row ${line}: ${error.message}`, 'Close the quote, or write it twice inside a quoted cell.');
  }
}
