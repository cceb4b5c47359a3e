import { join } from 'node:path';
import { expect } from 'vitest';
import { version } from '../../scripts/install/release.js';
import { cli, folderOf, startScript } from '../support/commands.js';
import { connect } from '../support/database.js';
import { createDatabase, test, testWith } from '../support/fixtures.js';
import { named, openLibrary, THEMES } from '../support/library.js';

const native = testWith('a real server');

test.for([
  [['--version'], '', 0, version],
  [['--help'], '', 0, 'uninstall'],
  [['frobnicate'], '', 2, 'unknown command'],
  [['refresh', '--every', 'often'], '', 2, 'such as 30s'],
  [['status', '--data', 'films', '--database-url', 'postgres:///films'], '', 2, 'cannot be used with'],
  [['status', '--data', 'package.json'], '', 1, 'a folder that you may write to'],
  [['cluster', 'init', '--data', 'films'], '', 1, 'cannot be a router'],
  [['migrate'], '', 1, 'Set DATABASE_URL'],
  [['migrate'], 'mysql://ada:hunter2@', 1, 'not valid'],
])('%j exits with a code that says how it went', async ([args, url, code, text]) => {
  // The developer's own PG* variables would name a database.
  const unset = Object.keys(process.env).filter((name) => name.startsWith('PG'));
  const result = await cli(url, args, { env: { DATABASE_URL: url, ...Object.fromEntries(unset.map((name) => [name, undefined])) } });
  expect(result).toMatchObject({ code, output: expect.stringContaining(text) });
  expect(result.output).not.toMatch(/hunter2|\n\s+at /);
});

native('status and refresh, once and repeatedly', async ({ closing }) => {
  const library = await openLibrary(closing(await createDatabase()));
  const { url } = library.db;
  await library.stock(3);
  expect(await cli(url, ['status'])).toMatchObject({ code: 3, output: expect.stringContaining('never been refreshed') });
  expect(await cli(url, ['status', '--json'])).toMatchObject({ code: 3, stdout: expect.stringContaining('"state": "attention"') });
  expect(await cli(url, ['refresh', '--server', '404'])).toMatchObject({ code: 1, output: expect.stringContaining('unknown server 404') });
  expect(await cli(url, ['refresh'])).toMatchObject({ code: 0, output: expect.stringContaining('Refreshed 1 server') });
  expect(JSON.parse((await cli(url, ['status', '--json'])).output)).toMatchObject([
    { server_id: library.server, titles: 3 * THEMES.length, advice: expect.any(Array) },
  ]);

  const repeating = closing(startScript('scripts/cli.ts', ['refresh', '--every', '0.1s'], { env: { DATABASE_URL: url } }));
  await expect.poll(() => repeating.printed.output).toContain('Refreshed');
  await library.play('ada', named('space', 3));
  await expect.poll(() => library.profile('ada')).toHaveLength(16);
  expect(await repeating.stop()).toMatchObject({ code: 0 });
});

native('control characters in a name never reach the terminal, and JSON still holds the name whole', async ({ closing }) => {
  const library = await openLibrary(closing(await createDatabase()));
  const name = 'A\u001b]0;title\u0007\u009b2J\r\nB\u007f\u202e';
  await library.add({ item_id: 'a', name });
  const run = (...args) => cli(library.db.url, args);
  const sheet = (text) => join(folderOf({ 'sheet.csv': text }), 'sheet.csv');

  const json = await run('recommend', 'ada', '--json');
  expect(JSON.parse(json.stdout)).toMatchObject([{ rank: 1, item_id: 'a', name }]);
  const table = await run('recommend', 'ada');
  expect(table.stdout).toContain('A\\u001b]0;title\\u0007\\u009b2J\\u000d\\u000aB\\u007f\\u202e');
  const report = await run('import', sheet('Title,Date\nHeat,2024-01-31\n'), '--server', '7', '--user', name);
  const refusal = await run('import', sheet('Title,Date\nHeat,\u001b[2J\n'), '--server', '7', '--user', 'ada');
  expect([report.code, refusal.code]).toEqual([0, 1]);
  for (const { output } of [json, table, report, refusal]) {
    expect(output).toContain('\\u001b');
    expect(output.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  }
});

native('uninstall asks first, and spares what depends on it', async ({ closing }) => {
  const db = closing(await createDatabase());
  const installed = () => db.value("SELECT to_regnamespace('taste') IS NOT NULL OR to_regproc('recommend') IS NOT NULL");
  expect(await cli(db.url, ['uninstall'])).toMatchObject({ code: 1, output: expect.stringContaining('Drop pg_taste from') });
  await db.query('CREATE VIEW mine AS TABLE taste.items');
  expect(await cli(db.url, ['uninstall', '--yes'])).toMatchObject({ code: 1, output: expect.stringContaining('mine') });
  expect(await installed()).toBe(true);

  await db.query('DROP VIEW mine');
  expect(await cli(db.url, ['uninstall'], { input: 'yes\n' })).toMatchObject({ code: 0 });
  expect(await installed()).toBe(false);
});

native('the demo serves on a loopback port, and gives each viewer their taste', async ({ closing }) => {
  const demo = closing(startScript('scripts/cli.ts', ['demo', '--serve', '--port', '0']));
  await expect.poll(() => demo.printed.output, { timeout: 200_000 }).toMatch(/psql "postgres:\/\/postgres@127\.0\.0\.1:/);
  const db = closing(connect(/psql "(.*)"/.exec(demo.printed.output)[1]));
  const withGenre = (user, genre) =>
    db.value(
      "SELECT count(*)::int FROM recommend($1, 1, 'Movie', 10) JOIN taste.items USING (item_id) WHERE $2 = ANY (genres)",
      user,
      genre,
    );

  for (const [user, genre, least] of [
    ['ada', 'Science Fiction', 8],
    ['ben', 'Western', 3],
    ['ben', 'Horror', 3],
    ['cleo', 'Romance', 5],
    ['dev', 'Crime', 7],
  ]) {
    expect(await withGenre(user, genre), `${user}: ${genre}`).toBeGreaterThanOrEqual(least);
  }
});
