import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { startCluster } from '../../scripts/cluster/local-server.js';
import { migrate } from '../../scripts/install/migrate.js';
import { root } from '../../scripts/install/release.js';
import { RELEASES, restore } from '../compatibility/frozen.js';
import { connect, withDatabase } from '../support/database.js';
import { backend, createDatabase, test, testWith } from '../support/fixtures.js';
import { named, openLibrary } from '../support/library.js';

const FIVE = ['servers', 'items', 'sessions', 'users', 'feedback'];
const PUBLISH_ALL = 'SET client_min_messages = error; CREATE PUBLICATION everything FOR ALL TABLES; RESET client_min_messages';
const UNIDENTIFIED = `
  SELECT oid::regclass::text FROM pg_class c
  WHERE relkind = 'r' AND relpersistence = 'p' AND relnamespace::regnamespace::text ~ '^_?taste' AND relreplident <> 'f'
    AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND (indisprimary AND relreplident = 'd' OR indisreplident))`;

const filesUnder = (folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith('.sql'))
    .map((name) => readFileSync(join(root, folder, name), 'utf8'));

test('every table that an install makes has a key or a replica identity', async ({ db }) => {
  expect(await db.column(UNIDENTIFIED)).toEqual([]);
  await db.query('BEGIN; CREATE TABLE _taste.keyless (id int)');
  expect(await db.column(UNIDENTIFIED).finally(() => db.query('ROLLBACK'))).toEqual(['_taste.keyless']);
});

test('so has every table that a cluster, a follow or a companion makes later', () => {
  const source = [...filesUnder('sql'), ...filesUnder('examples')].join('\n');
  const tables = [...source.matchAll(/CREATE TABLE (?:IF NOT EXISTS )?(_?taste\w*\.\w+)([^;]*)/g)];
  const isIdentified = ([, name, columns]) =>
    columns.includes('PRIMARY KEY') || new RegExp(`ALTER TABLE ${name} REPLICA IDENTITY`).test(source);

  expect(tables.map(([, name]) => name)).toContain('taste_shard.arrivals');
  expect(tables.filter((table) => !isIdentified(table)).map(([, name]) => name)).toEqual([]);
});

/** Writes of every kind, with the refreshes that they call for. */
async function liveALittle(library) {
  await library.stock(6);
  await library.play(named('u', 4), named('space', 3));
  await library.user('u1', { max_rating: 'PG' });
  await library.refresh();
  await library.update(['space0', 'space1'], { name: 'Twin', provider_ids: { Tmdb: '7' } });
  await library.configure('diversity', 0.1);
  await library.insert('boosts', [{ name: 'lift', filter: { genres: 'horror' }, strength: 1 }]);
  await library.feedback('u2', 'hide', 'horror0');
  await library.call('forget_user', { user_id: 'u3' });
  await library.refresh();
}

test.for(['nothing', ...RELEASES])('a database that publishes all tables is upgraded from %s, and works', async (release, { closing }) => {
  const db = closing(await createDatabase({ empty: true }));
  if (release !== 'nothing') await restore(db, release);
  await db.query(PUBLISH_ALL);
  await migrate(db.url);
  const library = await openLibrary(db, 77);
  await liveALittle(library);

  expect(await library.ids('u0')).toHaveLength(20);
  await library.query('DELETE FROM taste.servers WHERE server_id = $1');
  expect(await db.column(UNIDENTIFIED)).toEqual([]);
});

testWith('server binaries')('a subscriber receives the five tables while a refresh runs', async ({ closing }) => {
  const server = closing(await startCluster(backend.local, { wal_level: 'logical', fsync: 'off' }));
  const [source, writer] = [closing(connect(server.url)), closing(connect(server.url))];
  await source.query('CREATE DATABASE copy');
  const copy = closing(connect(withDatabase(server.url, 'copy')));
  for (const { url } of [source, copy]) await migrate(url);
  // The subscriber has the seeded rows already, so only what follows is sent. Within one cluster the slot is made apart.
  await source.query(PUBLISH_ALL);
  await source.query("SELECT pg_create_logical_replication_slot('copy', 'pgoutput')");
  await copy.query(
    `CREATE SUBSCRIPTION copy CONNECTION '${server.url}' PUBLICATION everything WITH (create_slot = false, copy_data = false)`,
  );
  const library = await openLibrary(source);
  await liveALittle(library);
  const contents = (db) => Promise.all(FIVE.map((name) => db.column(`SELECT t::text FROM taste.${name} t ORDER BY 1`)));
  const arrives = async () => expect.poll(() => contents(copy), { timeout: 60_000 }).toEqual(await contents(writer));

  // This refresh has written its rows, and holds its locks until the commit below.
  await source.query('BEGIN');
  await library.refresh({ rebuild: true });
  await writer.query(`
    UPDATE taste.servers SET name = 'Home';
    DELETE FROM taste.items WHERE item_id = 'comedy0';
    INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES (${library.server}, 'late', 'space4');
    UPDATE taste.users SET max_rating = 'G';
    UPDATE taste.feedback SET kind = 'dislike'`);
  await arrives();
  await source.query('COMMIT');

  // This arrives only if the subscriber has got through all that the refreshes wrote.
  await library.refresh();
  await library.play('last', 'space5');
  await arrives();
  expect((await contents(copy)).map((rows) => rows.length > 0)).toEqual(FIVE.map(() => true));
});
