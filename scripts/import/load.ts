import type pg from 'pg';
import { type Log, TasteError } from '../errors.js';
import { copy } from './copy.js';
import { type Format, mappingOf, placeOf } from './formats.js';
import type { Input } from './inputs.js';
import type { JsonRows } from './json.js';
import { type Layout, readRows, type Skip } from './tables.js';
import type { Encoding } from './text.js';

export interface ImportOptions {
  server: number;
  user?: string;
  domain?: string;
  /** Each as HEADING=COLUMN. */
  column?: string[];
  dryRun?: boolean;
  strict?: boolean;
  catalogueOnly?: boolean;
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
  encoding: Encoding;
  layout?: Layout;
  json?: JsonRows;
  /** Which of its rows to load, if not all. */
  keeps?: (cells: string[]) => boolean;
}

export interface Run {
  client: pg.Client;
  options: ImportOptions;
  print: Log;
}

// Stands for a cell that a misshapen row has lost, and is read like a spreadsheet's #REF!.
const MISSING = '#MISSING!';
const NAMED_COLUMNS = 12;
const PROGRESS_ROWS = 250_000;
const ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r', '\0': '' };

/** A cell in COPY's text format. */
const field = (cell: unknown): string =>
  String(cell ?? '')
    .trim()
    .replace(/[\\\t\n\r\0]/g, (character) => ESCAPES[character]) || '\\N';

const habitsOf = ({ name }: Input, { dateOrder, decimalMark, listSeparator }: ImportOptions, user?: string): string =>
  JSON.stringify({ file: name, date_order: dateOrder, decimal_mark: decimalMark, list_separator: listSeparator, user });

async function noteFile(client: pg.Client, { name }: Input, rows: number, skips: Skip[]): Promise<void> {
  await client.query('INSERT INTO import_sizes VALUES ($1, $2)', [name, rows]);
  await copy(client, 'import_skips', [skips.map((skip) => `${[name, ...skip, true].map(field).join('\t')}\n`).join('')]);
}

/** Copies an export's cells into import_rows, where sql/addons/import/session/ takes over. */
export async function stageExport({ client, options, print }: Run, source: Source, file: number): Promise<void> {
  const { input, encoding, layout, json, keeps } = source;
  const { name, role, stars = 1, starts = false, columns = {} } = (json ?? (layout as Layout)).format as Format;
  const facts = [file, name, role, stars, starts, habitsOf(input, options)];
  await client.query('INSERT INTO import_files VALUES ($1, $2, $3, $4, $5, $6)', facts);
  const headings = Object.keys(columns).filter((heading) => placeOf(heading, layout?.headings ?? []) >= 0);
  const names = json ? [...new Set(json.rows.flatMap(Object.keys))] : headings.map((heading) => columns[heading]);
  const places = json ? names : headings.map((heading) => placeOf(heading, layout?.headings ?? []));
  let count = 0;
  const row = (cells: object, line: number): string => {
    if (keeps && !keeps(cells as string[])) return '';
    if (++count % PROGRESS_ROWS === 0) print(`${input.name}: ${count} rows so far`);
    return `${file}\t${line}\t${places.map((at) => field(Reflect.get(cells, at))).join('\t')}\n`;
  };
  const skips: Skip[] = [];
  const skip = (one: Skip): string => {
    skips.push(one);
    return '';
  };
  const rows = json?.rows.map((cells, at) => row(cells, at + 1)) ?? readRows(input, encoding, layout as Layout, row, skip);
  await copy(client, `import_rows (${['file', 'line', ...names]})`, rows);
  await noteFile(client, input, count + skips.length, skips);
  print(`${input.name}: ${count} rows from ${name}`);
  if ((json?.total ?? 0) > count) print(`That is only ${count} of its ${json?.total} plays. Export again with length=1000000.`);
}

/** The sheet's columns that its table takes. A --column that it does not take is refused. */
async function knownColumns({ client, options }: Run, { name }: Input, { table, headings, columns }: Layout): Promise<Layout['columns']> {
  const { rows } = await client.query('SELECT _taste.sheet_headings($1, $2) AS known', [`taste.${table}`, options.server]);
  const known: string[] = rows[0].known;
  const isGiven = ([column, place]: [string, number]): boolean =>
    (options.column ?? []).map(mappingOf).some((one) => one.column === column && placeOf(one.heading, headings) === place);
  const [wrong] = columns.filter(isGiven).find(([column]) => !known.includes(column)) ?? [];
  if (wrong)
    throw new TasteError(
      `${name} is read as a sheet of ${table}, which has no column ${wrong}`,
      `Use ${known.join(', ')}. A sheet of orders needs a column for item_id, and --domain shop.`,
    );
  return columns.filter(([column]) => known.includes(column));
}

/** Loads a sheet with our own headings, or with those that --column names. Empty rows keep the others at their numbers. */
export async function loadSheet(run: Run, { input, encoding, keeps }: Source, layout: Layout): Promise<void> {
  const { client, options, print } = run;
  const target = `taste.${layout.table}`;
  const columns = await knownColumns(run, input, layout);
  const places = new Map(columns);
  const isUsers = layout.table === 'users';

  const skips: Skip[] = [];
  let [written, count] = [0, 0];
  const row = (line: number, cellOf: (column: string, place: number) => unknown): string => {
    const gap = `${columns.map(() => field(null)).join('\t')}\n`.repeat(line - written - 1);
    written = line;
    return `${gap}${columns.map(([column, place]) => field(cellOf(column, place))).join('\t')}\n`;
  };
  const wholeRow = (cells: string[], line: number): string => {
    if (keeps?.(cells) === false) return '';
    const server = cells[places.get('server_id') ?? -1]?.trim();
    if (server && options.server >= 0 && Number(server) !== options.server)
      throw new TasteError(`${input.name}, row ${line}: server_id is ${server}, and --server ${options.server}`, 'Make the two agree.');
    count++;
    // Some programs drop a row's last cells if they are empty, but a user's may have been a limit.
    return row(line, (_, place) => cells[place] ?? (isUsers ? MISSING : null));
  };
  const misshapenRow = (skip: Skip, cells: string[]): string => {
    const [line, problem, cure] = skip;
    count++;
    if (isUsers) {
      // A user who is skipped would have no limits. Only a first cell is sure to be in its place.
      if (places.get('user_id') !== 0) throw new TasteError(`${input.name}, row ${line}: ${problem}`, cure);
      print(`${input.name}, row ${line}: ${problem}. ${cure}`);
      return row(line, (_, place) => (place === 0 ? cells[0] : MISSING));
    }
    skips.push(skip);
    // Or else the later lines of this order would continue the order above.
    return row(line, (column) => (column === 'basket_id' ? MISSING : null));
  };
  async function* lines(): AsyncGenerator<string> {
    yield row(layout.skipped, (column) => column);
    yield* readRows(input, encoding, layout, wholeRow, misshapenRow);
  }

  await client.query(`CREATE TEMP TABLE import_sheet (${columns.map((_, at) => `c${at} text`)})`);
  await copy(client, 'import_sheet', lines());
  await noteFile(client, input, count, skips);
  const habits = habitsOf(input, options, places.has('user_id') || layout.table === 'items' ? undefined : options.user);
  const { rows } = await client.query("SELECT _taste.load_sheet('import_sheet', $1, $2, $3) AS loaded", [target, options.server, habits]);
  await client.query('DROP TABLE import_sheet');

  const unknown = layout.columns.map(([column]) => column).filter((column) => !places.has(column));
  const named =
    unknown.length > NAMED_COLUMNS
      ? `${unknown.slice(0, NAMED_COLUMNS).join(', ')} and ${unknown.length - NAMED_COLUMNS} more`
      : unknown.join(', ');
  print(`${input.name}: ${rows[0].loaded} rows into ${target}${named && `, without the unknown columns ${named}`}`);
}
