import { chmodSync, cpSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { withClient } from '../../scripts/connection/connect.js';
import { openFolder } from '../../scripts/connection/data-folder.js';
import { lockFolder } from '../../scripts/connection/folder-lock.js';
import { cli, folderOf, scratch, start, startScript } from '../support/commands.js';
import { connect } from '../support/database.js';
import { test } from '../support/fixtures.js';
import { range } from '../support/library.js';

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

const modeOf = (path) => statSync(path).mode & 0o777;
const open = (folder) => openFolder(folder, () => {});

let emptyFolder = '';
/** A copy of a folder with an empty database, which is made once. */
async function newFolder() {
  if (!emptyFolder) {
    emptyFolder = scratch();
    await (await open(emptyFolder)).stop();
  }
  const folder = scratch();
  cpSync(emptyFolder, folder, { recursive: true });
  return { folder, dataDir: join(folder, 'pg-taste-data') };
}

test('only its owner can reach an open database or read its files, even those of an earlier release', async ({ closing }) => {
  const { folder, dataDir } = await newFolder();
  chmodSync(dataDir, 0o755);
  const listening = () => process.getActiveResourcesInfo().filter((kind) => kind === 'TCPServerWrap');
  const before = listening();
  const { target } = closing(await open(folder));
  expect([modeOf(target.host), modeOf(dataDir)]).toEqual([0o700, 0o700]);
  expect(listening()).toEqual(before);
});

test('the write-ahead log stays bounded on one long connection', async ({ closing }) => {
  const { folder, dataDir } = await newFolder();
  await withClient(closing(await open(folder)).target, undefined, async (client) => {
    await client.query('CREATE TABLE filler (body text STORAGE EXTERNAL)');
    for (const _ of range(20)) await client.query("INSERT INTO filler SELECT repeat('x', $1)", [8e6]);
    expect((await client.query('SELECT count(*)::int FROM filler')).rows).toEqual([{ count: 20 }]);
  });
  // 160 MB were written, which is ten of these files.
  expect(readdirSync(join(dataDir, 'pg_wal')).filter((name) => /^[\dA-F]{24}$/.test(name)).length).toBeLessThanOrEqual(5);
});

test.for([
  ['SIGINT', 130],
  ['SIGTERM', 143],
  ['SIGHUP', 129],
])('%s closes the database cleanly', async ([signal, code], { closing }) => {
  const { folder, dataDir } = await newFolder();
  const program = `const { openFolder } = await import('./scripts/connection/data-folder.ts');
    await openFolder(process.argv[1], () => {});
    console.log('open');`;
  const holder = closing(start(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', program, folder]));
  await expect.poll(() => holder.printed.output, { timeout: 200_000 }).toBe('open\n');
  // The database's state in pg_control: 6 is "in production", and 1 "shut down".
  const state = () => readFileSync(join(dataDir, 'global/pg_control')).readInt32LE(16);
  expect(state()).toBe(6);

  holder.child.kill(signal);
  expect(await holder.done).toMatchObject({ code, output: 'open\n' });
  expect([state(), readdirSync(folder)]).toEqual([1, ['pg-taste-data']]);
});

test.for([
  [
    'of another major',
    (dataDir) => writeFileSync(join(dataDir, 'PG_VERSION'), '17\n'),
    /PostgreSQL 17/,
    /release of pg-taste that made it/,
  ],
  ['without its version', (dataDir) => rmSync(join(dataDir, 'PG_VERSION')), /damaged.*PG_VERSION/, /Put back a copy/],
  ['with a broken control file', (dataDir) => writeFileSync(join(dataDir, 'global/pg_control'), 'x'), /damaged/, /Put back a copy/],
])('a folder %s is refused with the cause and the cure, and is left unlocked', async ([, harm, message, hint]) => {
  const { folder, dataDir } = await newFolder();
  harm(dataDir);
  const { code, output } = await cli('', ['--data', folder, 'status']);
  expect([code, ...output.trim().split('\n')]).toEqual([1, expect.stringMatching(message), expect.stringMatching(hint)]);
  expect(readdirSync(folder)).toEqual(['pg-taste-data']);
});

test('a folder that cannot grow says so, and opens once it can', async () => {
  const { folder } = await newFolder();
  const command = 'ulimit -f 0; exec "$0" --import tsx scripts/cli.ts --data "$1" status';
  expect(await start('sh', ['-c', command, process.execPath, folder]).done).toMatchObject({
    code: 1,
    output: expect.stringMatching(/no room in.*Free some space/s),
  });
  await (await open(folder)).stop();
  expect(readdirSync(folder)).toEqual(['pg-taste-data']);
});

test('a lock holds whatever its process id means here, as from another container, and however long the path', async () => {
  const folder = join(folderOf({ [`${'long'.repeat(40)}/notes.txt`]: '' }), 'long'.repeat(40));
  const release = await lockFolder(folder, scratch());
  const own = readdirSync(folder).find((name) => name.endsWith('.lock'));
  renameSync(join(folder, own), join(folder, 'pg-taste-99999999-a.lock'));
  await expect(lockFolder(folder, scratch())).rejects.toThrow('in use by another pg-taste');

  // This process id is alive here, but the socket's holder has gone.
  renameSync(join(folder, 'pg-taste-99999999-a.lock'), join(folder, `pg-taste-${process.ppid}-a.lock`));
  release();
  (await lockFolder(folder, scratch()))();
  expect(readdirSync(folder)).toEqual(['notes.txt']);
});
