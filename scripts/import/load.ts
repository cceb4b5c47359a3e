import type pg from 'pg';
import { type Log, TasteError } from '../errors.js';
import { copy } from './copy.js';
import { type Format, placeOf } from './formats.js';
import type { Input } from './inputs.js';
import type { JsonRows } from './json.js';
import { asColumn, type Layout, readRows, type Skip } from './tables.js';

export interface ImportOptions {
  server: number;
  user?: string;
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
  encoding?: string;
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

const PROGRESS_ROWS = 250_000;
const ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r', '\0': '' };

/** A cell in COPY's text format. */
const field = (cell: unknown): string =>
  String(cell ?? '')
    .trim()
    .replace(/[\\\t\n\r\0]/g, (character) => ESCAPES[character]) || '\\N';

const habitsOf = ({ name }: Input, { dateOrder, decimalMark, listSeparator }: ImportOptions): string =>
  JSON.stringify({ file: name, date_order: dateOrder, decimal_mark: decimalMark, list_separator: listSeparator });

async function noteFile(client: pg.Client, { name }: Input, rows: number, skips: Skip[]): Promise<void> {
  await client.query('INSERT INTO import_sizes VALUES ($1, $2)', [name, rows + skips.length]);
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
  const rows = json?.rows.map((cells, at) => row(cells, at + 1)) ?? readRows(input, encoding, layout as Layout, skips, row);
  await copy(client, `import_rows (${['file', 'line', ...names]})`, rows);
  await noteFile(client, input, count, skips);
  print(`${input.name}: ${count} rows from ${name}`);
  if ((json?.total ?? 0) > count) print(`That is only ${count} of its ${json?.total} plays. Export again with length=1000000.`);
}

/** Loads a sheet with our own headings. Empty rows keep the others at their numbers. */
export async function loadSheet({ client, options, print }: Run, { input, encoding, keeps }: Source, layout: Layout): Promise<void> {
  const target = `taste.${layout.table}`;
  const known = (await client.query(`SELECT * FROM ${target} LIMIT 0`)).fields.map(({ name }) => name);
  const headings = layout.headings.map(asColumn);
  const places = headings.flatMap((heading, at) => (known.includes(heading) ? [at] : []));
  const addsUser = known.includes('user_id') && !headings.includes('user_id');
  if (addsUser && !options.user) throw new TasteError(`${input.name} has no column user_id`, 'Add one, or pass --user.');

  const row = (cells: unknown[], user?: string): string =>
    `${[...places.map((at) => cells[at]), addsUser ? user : ''].map(field).join('\t')}\n`;
  const skips: Skip[] = [];
  let [written, count] = [layout.skipped, 0];
  async function* lines(): AsyncGenerator<string> {
    yield row([]).repeat(layout.skipped - 1) + row(headings, 'user_id');
    yield* readRows(input, encoding, layout, skips, (cells, line) => {
      if (keeps?.(cells) === false) return '';
      const server = cells[headings.indexOf('server_id')]?.trim();
      if (server && options.server >= 0 && Number(server) !== options.server)
        throw new TasteError(`${input.name}, row ${line}: server_id is ${server}, and --server ${options.server}`, 'Make the two agree.');
      count++;
      const gap = row([]).repeat(line - written - 1);
      written = line;
      return gap + row(cells, options.user);
    });
  }
  await client.query(`CREATE TEMP TABLE import_sheet (${[...places, headings.length].map((at) => `c${at} text`)})`);
  await copy(client, 'import_sheet', lines());
  // A user who is skipped would have no limits.
  const [[line, problem, cure] = []] = layout.table === 'users' ? skips : [];
  if (line) throw new TasteError(`${input.name}, row ${line}: ${problem}`, cure);
  await noteFile(client, input, count, skips);
  const { rows } = await client.query("SELECT _taste.load_sheet('import_sheet', $1, $2, $3) AS loaded", [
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
