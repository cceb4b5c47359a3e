import { homeOf } from '../cluster/router.js';
import { withClient } from '../connection/connect.js';
import type { Target } from '../connection/target.js';
import { type Log, TasteError } from '../errors.js';
import { sqlFilesIn } from '../sources.js';
import { printable } from '../terminal.js';
import { NO_VIEWING, TABLES } from './formats.js';
import { type Input, inputsAt } from './inputs.js';
import { readJson } from './json.js';
import { type ImportOptions, loadSheet, type Source, stageExport } from './load.js';
import { layoutOf } from './tables.js';
import { sampleOf } from './text.js';

const KNOWN =
  'It reads exports of Letterboxd, IMDb, Netflix, Trakt, Tautulli, Playback Reporting and MovieLens, and sheets with headings such as item_id, type and name.';

async function recognise(input: Input, options: ImportOptions): Promise<Source | undefined> {
  const { sample, encoding } = await sampleOf(input, options.encoding);
  if (/^\s*[[{]\s*["{]/.test(sample)) {
    const json = await readJson(input, encoding, sample);
    return json && { input, json };
  }
  const path = input.name.replaceAll('\\', '/');
  const layout = layoutOf(path, sample, options.separator?.replace(/^(tab|\\t)$/, '\t'));
  if (layout?.format?.name === 'Letterboxd' && NO_VIEWING.test(path)) return undefined;
  if (layout?.format?.name === 'IMDb' && layout.headings.includes('position')) return undefined; // a list, not ratings
  return layout && { input, encoding, layout };
}

async function sourcesAt(paths: string[], options: ImportOptions, print: Log): Promise<Source[]> {
  const sources: Source[] = [];
  for (const path of paths) {
    for (const input of await inputsAt(path)) {
      const source = await recognise(input, options);
      if (source) sources.push(source);
      else if (input.isNamed) throw new TasteError(`${input.name} holds no catalogue or viewing that pg-taste knows`, KNOWN);
      else print(`${input.name}: passed over`);
    }
  }
  if (sources.length === 0) throw new TasteError(`nothing in ${paths.join(', ')} can be imported`, KNOWN);
  return sources;
}

/** Loads files, folders and ZIPs in one transaction: our own sheets first, so that exports can match their titles. */
export async function importFiles(target: Target, paths: string[], options: ImportOptions, print: Log): Promise<void> {
  const sources = await sourcesAt(paths, options, print);
  const [stage, ...rules] = sqlFilesIn('sql/addons/import/session');
  await withClient(await homeOf(target, options.server), print, async (client) => {
    const run = { client, options, print };
    await client.query(`BEGIN; ${stage.text}`);
    if (options.timeZone) await client.query("SELECT set_config('TimeZone', $1, true)", [options.timeZone]);
    await client.query('INSERT INTO import_options VALUES ($1, $2)', [options.server, options.user]);
    await client.query('INSERT INTO taste.servers (server_id) VALUES ($1) ON CONFLICT DO NOTHING', [options.server]);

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

    const report = await client.query('SELECT amount, what FROM import_report WHERE amount > 0 ORDER BY place, what');
    for (const { amount, what } of report.rows) print(`${String(amount).padStart(8)} ${printable(what)}`);
    await client.query(options.dryRun ? 'ROLLBACK' : 'COMMIT');
    print(options.dryRun ? 'This was a dry run: nothing was changed.' : 'Done.');
  });
}
