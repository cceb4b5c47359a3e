import { clusterAt } from '../cluster/index.js';
import { printable } from '../commands/terminal.js';
import { withClient } from '../connection/connect.js';
import type { Target } from '../connection/target.js';
import { type Log, TasteError } from '../errors.js';
import { sqlFilesIn } from '../install/release.js';
import { type Mapping, mappingOf, NO_VIEWING, placeOf, TABLES } from './formats.js';
import { type Input, inputsAt } from './inputs.js';
import { readJson } from './json.js';
import { type ImportOptions, loadSheet, type Run, type Source, stageExport } from './load.js';
import { layoutOf } from './tables.js';
import { type Encoding, sampleOf } from './text.js';

interface Sampled {
  input: Input;
  sample: string;
  encoding: Encoding;
}

const KNOWN =
  'It reads exports of Letterboxd, IMDb, Netflix, Trakt, Tautulli, Playback Reporting and MovieLens, and sheets with headings such as item_id, type and name. For other headings, pass --column HEADING=COLUMN.';

async function recognise({ input, sample, encoding }: Sampled, mappings: Mapping[], options: ImportOptions): Promise<Source | undefined> {
  if (/^\s*[[{]\s*["{]/.test(sample)) {
    const json = await readJson(input, encoding, sample);
    return json && { input, encoding, json };
  }
  const path = input.name.replaceAll('\\', '/');
  const layout = layoutOf(path, sample, mappings, options.separator?.replace(/^(tab|\\t)$/, '\t'));
  if (layout?.format?.name === 'Letterboxd' && NO_VIEWING.test(path)) return undefined;
  if (layout?.format?.name === 'IMDb' && layout.headings.includes('position')) return undefined; // a list, not ratings
  // A kind that is no feedback is a shop's event.
  if (layout?.table === 'feedback' && !/\b(hide|dislike|like|ignore|rating)\b/i.test(sample)) layout.table = 'sessions';
  return layout && { input, encoding, layout };
}

/** What each file is. Where some have every heading that --column names, the others are read under their own. */
async function recogniseAll(files: Sampled[], options: ImportOptions): Promise<(Source | undefined)[]> {
  const mappings = (options.column ?? []).map(mappingOf);
  const sources = await Promise.all(files.map((file) => recognise(file, mappings, options)));
  const has = (source: Source | undefined, { heading }: Mapping): boolean => placeOf(heading, source?.layout?.headings ?? []) >= 0;
  const unused = mappings.find((mapping) => !sources.some((source) => has(source, mapping)));
  if (unused)
    throw new TasteError(
      `no sheet has the heading "${unused.heading}" and a column for item_id or user_id`,
      'Compare --column with the file’s headings. It is written HEADING=COLUMN, and one heading must be given to item_id.',
    );
  const hasAll = (source: Source | undefined): boolean => mappings.every((mapping) => has(source, mapping));
  if (!sources.some(hasAll)) return sources;
  return Promise.all(sources.map((source, at) => (hasAll(source) ? source : recognise(files[at], [], options))));
}

export async function sourcesAt(paths: string[], options: ImportOptions, print: Log): Promise<Source[]> {
  const files: Sampled[] = [];
  for (const path of paths) for (const input of await inputsAt(path)) files.push({ input, ...(await sampleOf(input, options.encoding)) });

  const sources: Source[] = [];
  for (const [at, source] of (await recogniseAll(files, options)).entries()) {
    const { input, encoding } = files[at];
    if (source) sources.push(source);
    else if (input.isNamed) throw new TasteError(`${input.name} holds no catalogue or viewing that pg-taste knows`, KNOWN);
    else print(`${input.name}: passed over`);
    if (source && !options.encoding && !encoding.rival && !/^utf/i.test(encoding.name)) print(`${input.name}: read as ${encoding.name}`);
  }
  if (sources.length === 0) throw new TasteError(`nothing in ${paths.join(', ')} can be imported`, KNOWN);
  return sources;
}

const NAMED_ROWS = 10;

/** Names the rows that were skipped. Refuses a file that is mostly such rows, or with `strict` has any. */
async function reportSkips({ client, options, print }: Run): Promise<void> {
  const { rows } = await client.query(`
    SELECT file, count(DISTINCT line) FILTER (WHERE is_skipped)::int AS skipped, min(row_count)::int AS total,
           (array_agg(cure ORDER BY line))[1] AS cure, (array_agg(format('row %s: %s', line, problem) ORDER BY line))[:${NAMED_ROWS}] AS named
    FROM import_skips JOIN import_sizes USING (file) GROUP BY file ORDER BY file`);
  for (const { file, skipped, total, cure, named } of rows) {
    const summary = `${skipped} of its ${total} rows cannot be used`;
    if (options.strict || skipped * 2 > total) throw new TasteError(`${file}, ${named[0]}. ${summary}, and nothing was loaded`, cure);
    print(
      [`${file}: ${skipped ? `${summary}, and were skipped` : 'every row was loaded, but not every value'}. ${cure}`, ...named]
        .map(printable)
        .join('\n  '),
    );
  }
}

/** Loads sources in a transaction that it leaves open: our own sheets first, so that exports can match their titles. */
export async function loadSources(run: Run, sources: Source[]): Promise<void> {
  const { client, options, print } = run;
  const [stage, ...rules] = sqlFilesIn('sql/addons/import/session');
  await client.query(`BEGIN; ${stage.text}`);
  if (options.timeZone) await client.query("SELECT set_config('TimeZone', $1, true)", [options.timeZone]);
  await client.query('INSERT INTO import_options VALUES ($1, $2)', [options.server, options.user]);
  await client.query('INSERT INTO taste.servers (server_id) VALUES ($1) ON CONFLICT DO NOTHING', [options.server]);
  if (options.domain) await client.query("SELECT taste.configure('domain', $1::text, $2)", [options.domain, options.server]);

  for (const table of TABLES) {
    for (const source of sources) if (source.layout?.table === table) await loadSheet(run, source, source.layout);
  }
  const exports = sources.filter(({ layout }) => !layout?.table);
  for (const [file, source] of exports.entries()) await stageExport(run, source, file);
  if (exports.length > 0) {
    print('Matching the titles, and loading the plays…');
    await client.query('ANALYZE import_rows (file, ref, user_id, rating, extra, name), import_files');
    for (const { text } of rules) await client.query(text);
  }
  await reportSkips(run);
}

/** The database that has a server's rows. */
export async function homeOf(target: Target, server: number): Promise<Target> {
  return (await (await clusterAt(target))?.homeOf(server)) ?? target;
}

export async function importFiles(target: Target, paths: string[], options: ImportOptions, print: Log): Promise<void> {
  const isCatalogue = ({ layout }: Source): boolean => layout?.table === 'items' || layout?.format?.role === 'titles';
  const sources = (await sourcesAt(paths, options, print)).filter((source) => !options.catalogueOnly || isCatalogue(source));
  await withClient(await homeOf(target, options.server), print, async (client) => {
    await loadSources({ client, options, print }, sources);
    const report = await client.query('SELECT amount, what FROM import_report WHERE amount > 0 ORDER BY place, what');
    for (const { amount, what } of report.rows) print(`${String(amount).padStart(8)} ${printable(what)}`);
    await client.query(options.dryRun ? 'ROLLBACK' : 'COMMIT');
    print(options.dryRun ? 'This was a dry run: nothing was changed.' : 'Done.');
  });
}
