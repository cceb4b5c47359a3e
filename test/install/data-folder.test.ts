import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { cli, folderOf, scratch, startScript } from '../support/commands.js';
import { connect } from '../support/database.js';
import { test } from '../support/fixtures.js';

// A simulated crowd, half of which watches the trees, and half the birds.
const TREES = ['Alder', 'Birch', 'Cedar', 'Elm', 'Fir'];
const BIRDS = ['Gull', 'Heron', 'Ibis', 'Jay', 'Kite'];
const FILMS = [...TREES, ...BIRDS];
const ratingsOf = (name, id) => [0, 2, 4, 6, 8, 10].map((user) => `${user + Number(BIRDS.includes(name))},${id},4.0,${1e9 + id * 1e5}`);
const MOVIELENS = {
  'movies.csv': ['movieId,title,genres', ...FILMS.map((name, id) => `${id},${name} (1999),Drama`)].join('\n'),
  'ratings.csv': ['userId,movieId,rating,timestamp', ...FILMS.flatMap(ratingsOf)].join('\n'),
};
const LETTERBOXD = {
  'ratings.csv': ['Date,Name,Year,Letterboxd URI,Rating', ...BIRDS.slice(0, 3).map((name) => `2024-01-31,${name},1999,uri,4`)].join('\n'),
};

test('a folder keeps its database from one command to the next, and is left to one process at a time', async ({ closing }) => {
  const folder = join(scratch(), 'my films');
  const run = (...args) => cli('a URL that is never read', ['--data', folder, ...args]);
  const ownList = async () => JSON.parse((await run('recommend', 'me', '--json', '--limit', '2')).stdout);

  expect(await run('import', folderOf(MOVIELENS), '--server', '1')).toMatchObject({ code: 0 });
  expect(await run('import', folderOf(LETTERBOXD), '--server', '1', '--user', 'me')).toMatchObject({ code: 0 });
  const list = await ownList();
  expect(list.map(({ name }) => name).sort()).toEqual(['Jay', 'Kite']);
  expect(readdirSync(folder)).toEqual(['pg-taste-data']);
  // Released folders are of this version, and a PGlite of another could not open them.
  expect(readFileSync(join(folder, 'pg-taste-data/PG_VERSION'), 'utf8')).toBe('19\n');
  expect(await run('demo')).toMatchObject({ code: 1, output: expect.stringContaining('holds data') });

  const served = closing(startScript('scripts/cli.ts', ['--data', folder, 'demo', '--serve', '--port', '0']));
  await expect.poll(() => served.printed.output, { timeout: 200_000 }).toContain('psql "');
  expect(await run('status')).toMatchObject({ code: 1, output: expect.stringContaining('in use by another pg-taste') });
  const db = connect(/psql "(.*)"/.exec(served.printed.output)[1]);
  await db.query("INSERT INTO taste.feedback (server_id, user_id, item_id, kind) VALUES (1, 'me', $1, 'hide')", list[0].item_id);
  await db.end();

  served.child.kill('SIGKILL');
  await served.done;
  expect((await ownList()).map(({ name }) => name)).toEqual([list[1].name, expect.toBeOneOf(TREES)]);
});
