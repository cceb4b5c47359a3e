import type pg from 'pg';
import { type Log, TasteError } from '../errors.js';
import { copy } from './copy.js';
import { type Format, placeOf } from './formats.js';
import type { Input } from './inputs.js';
import type { JsonRows } from './json.js';
import { asColumn, type Layout, readRows } from './tables.js';

export interface ImportOptions {
  server: number;
  user?: string;
  dryRun?: boolean;
  encoding?: string;
  separator?: string;
  dateOrder?: string;
  decimalMark?: string;
  listSeparator?: string;
  timeZone?: string;
}

/** A file that was recognised. */
export interface Source {
  input: Input;
  encoding?: string;
  layout?: Layout;
  json?: JsonRows;
}

export interface Run {
  client: pg.Client;
  options: ImportOptions;
  print: Log;
}

const PROGRESS_ROWS = 250_000;
const ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r', '\0': '' };

/** A cell in COPY's text format. */
const field = (cell: unknown): string =>
  String(cell ?? '')
    .trim()
    .replace(/[\\\t\n\r\0]/g, (character) => ESCAPES[character]) || '\\N';

const habitsOf = ({ name }: Input, { dateOrder, decimalMark, listSeparator }: ImportOptions): string =>
  JSON.stringify({ file: name, date_order: dateOrder, decimal_mark: decimalMark, list_separator: listSeparator });

/** Copies an export's cells into import_rows, where sql/addons/import/session/ takes over. */
export async function stageExport({ client, options, print }: Run, { input, encoding, layout, json }: Source, file: number): Promise<void> {
  const { name, role, stars = 1, starts = false } = (json ?? (layout as Layout)).format as Format;
  await client.query('INSERT INTO import_files VALUES ($1, $2, $3, $4, $5, $6)', [
    file,
    name,
    role,
    stars,
    starts,
    habitsOf(input, options),
  ]);
  let count = 0;
  const row = (line: number, cells: unknown[]): string => {
    if (++count % PROGRESS_ROWS === 0) print(`${input.name}: ${count} rows so far`);
    return `${file}\t${line}\t${cells.map(field).join('\t')}\n`;
  };
  if (json) {
    const columns = [...new Set(json.rows.flatMap(Object.keys))];
    const lines = json.rows.map((cells, at) =>
      row(
        at + 1,
        columns.map((column) => cells[column]),
      ),
    );
    await copy(client, `import_rows (${['file', 'line', ...columns]})`, lines);
  } else if (layout?.format) {
    const kept = Object.entries(layout.format.columns)
      .map(([heading, column]) => ({ column, at: placeOf(heading, layout.headings) }))
      .filter(({ at }) => at >= 0);
    const rows = readRows(input, encoding, layout, (cells, line) =>
      row(
        line,
        kept.map(({ at }) => cells[at]),
      ),
    );
    await copy(client, `import_rows (file, line, ${kept.map(({ column }) => column)})`, rows);
  }
  print(`${input.name}: ${count} rows from ${name}`);
}

/** Loads a sheet with our own headings. Empty rows keep the others at their numbers. */
export async function loadSheet({ client, options, print }: Run, { input, encoding }: Source, layout: Layout): Promise<void> {
  const target = `taste.${layout.table}`;
  const known = (await client.query(`SELECT * FROM ${target} LIMIT 0`)).fields.map(({ name }) => name);
  const headings = layout.headings.map(asColumn);
  const places = headings.flatMap((heading, at) => (known.includes(heading) ? [at] : []));
  const addsUser = known.includes('user_id') && !headings.includes('user_id');
  if (addsUser && !options.user) throw new TasteError(`${input.name} has no column user_id`, 'Add one, or pass --user.');

  const row = (cells: unknown[], user?: string): string =>
    `${[...places.map((at) => cells[at]), addsUser ? user : ''].map(field).join('\t')}\n`;
  let written = layout.skipped;
  async function* lines(): AsyncGenerator<string> {
    yield row([]).repeat(layout.skipped - 1) + row(headings, 'user_id');
    yield* readRows(input, encoding, layout, (cells, line) => {
      const gap = row([]).repeat(line - written - 1);
      written = line;
      return gap + row(cells, options.user);
    });
  }
  await client.query(`CREATE TEMP TABLE import_sheet (${[...places, headings.length].map((at) => `c${at} text`)})`);
  await copy(client, 'import_sheet', lines());
  const { rows } = await client.query("SELECT taste._load_sheet('import_sheet', $1, $2, $3) AS loaded", [
    target,
    options.server,
    habitsOf(input, options),
  ]);
  await client.query('DROP TABLE import_sheet');

  const unknown = headings.filter((heading) => heading && !known.includes(heading));
  print(
    `${input.name}: ${rows[0].loaded} rows into ${target}${unknown.length ? `, without the unknown columns ${unknown.join(', ')}` : ''}`,
  );
}
