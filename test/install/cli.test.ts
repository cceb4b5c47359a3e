import { expect } from 'vitest';
import { version } from '../../scripts/sources.js';
import { cli, startScript } from '../support/commands.js';
import { connect } from '../support/database.js';
import { createDatabase, test, testWith } from '../support/fixtures.js';
import { named, openLibrary } from '../support/library.js';

const native = testWith('a real server');

test.for([
  [['--version'], '', 0, version],
  [['--help'], '', 0, 'uninstall'],
  [['frobnicate'], '', 2, 'unknown command'],
  [['refresh', '--every', 'often'], '', 2, 'such as 30s'],
  [['migrate'], '', 1, 'Set DATABASE_URL'],
  [['migrate'], 'mysql://ada:hunter2@', 1, 'not valid'],
])('%j exits with a code that says how it went', async ([args, url, code, text]) => {
  const result = await cli(url, args);
  expect(result).toMatchObject({ code, output: expect.stringContaining(text) });
  expect(result.output).not.toMatch(/hunter2|\n\s+at /);
});

native('status and refresh, once and repeatedly', async ({ closing }) => {
  const library = await openLibrary(closing(await createDatabase()));
  const { url } = library.db;
  await library.stock(3);
  expect(await cli(url, ['status'])).toMatchObject({ code: 3, output: expect.stringContaining('never been refreshed') });
  expect(await cli(url, ['refresh', '--server', '404'])).toMatchObject({ code: 1, output: expect.stringContaining('unknown server 404') });
  expect(await cli(url, ['refresh'])).toMatchObject({ code: 0, output: expect.stringContaining('Refreshed 1 server') });

  const repeating = closing(startScript('scripts/cli.ts', ['refresh', '--every', '0.1s'], { env: { DATABASE_URL: url } }));
  await expect.poll(() => repeating.printed.output).toContain('Refreshed');
  await library.play('ada', named('space', 3));
  await expect.poll(() => library.profile('ada')).toHaveLength(16);
  expect(await repeating.stop()).toMatchObject({ code: 0 });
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
