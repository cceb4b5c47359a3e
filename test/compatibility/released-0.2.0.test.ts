// What release 0.2.0 made with its own code, which its dump holds, and that this one must still open.
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { startEmbedded } from '../../scripts/connection/embedded.js';
import { migrate } from '../../scripts/install/migrate.js';
import { cli, scratch } from '../support/commands.js';
import { connect } from '../support/database.js';
import { createDatabase, test, testWith } from '../support/fixtures.js';
import { idsOf, named } from '../support/library.js';
import { restore } from './frozen.js';

async function released(closing) {
  const db = closing(await createDatabase({ empty: true }));
  await restore(db, '0.2.0');
  return db;
}

test('its follows go on, and two that shared an id get a row each', async ({ closing }) => {
  const db = await released(closing);
  await db.query("CREATE TABLE bought (id int, film text); CREATE TABLE viewed (LIKE bought); INSERT INTO bought VALUES (1, 'horror1')");
  await db.query("INSERT INTO viewed VALUES (1, 'horror2'), (2, 'horror3')");
  for (const table of ['bought', 'viewed'])
    await db.query(
      `CALL taste.follow('sessions', 'SELECT 1 AS server_id, id AS session_id, ''eve'' AS user_id, film AS item_id FROM ${table}', '{"${table}": "id"}')`,
    );
  await migrate(db.url);
  const played = () => db.column("SELECT item_id FROM taste.sessions WHERE user_id = 'eve' ORDER BY 1");

  await db.query('CALL taste.refresh()');
  expect(await played()).toEqual(['horror1', 'horror2', 'horror3']);
  await db.query("INSERT INTO bought VALUES (3, 'horror4'); DELETE FROM viewed WHERE id = 1");
  expect(await played()).toEqual(['horror1', 'horror3', 'horror4']);
});

test('its pack files import, and the packs that it stored still serve', async ({ closing, library: other }) => {
  const db = await released(closing);
  await db.query("SELECT taste.configure('pack_min_viewers', 3); CALL taste.learn_pack('old'); SELECT taste.configure('pack', 'old', 1)");
  const file = await db.value("SELECT taste.export_pack('old')");
  await migrate(db.url);
  await db.query('CALL taste.refresh()');
  expect(await db.value('SELECT covered_titles FROM taste.packs')).toBe(3);

  await other.stock(5);
  await other.db.query('SELECT taste.import_pack($1)', file);
  await other.configure('pack', 'old');
  await other.refresh();
  expect((await other.ids('newcomer')).slice(0, 3).sort()).toEqual(named('space', 3));
});

testWith('a real server')('its --data folders open', async () => {
  const folder = scratch();
  const dataDir = join(folder, 'pg-taste-data');
  mkdirSync(dataDir);
  const embedded = await startEmbedded(0, { dataDir });
  const db = connect(embedded.url);
  await restore(db, '0.2.0').finally(() => db.end().then(embedded.stop));
  // A folder opens only in the major version of PostgreSQL that made it.
  expect(readFileSync(join(dataDir, 'PG_VERSION'), 'utf8').trim()).toBe('19');

  const { stdout } = await cli('', ['--data', folder, 'recommend', 'ada', '--limit', '2', '--json']);
  expect(idsOf(JSON.parse(stdout)).sort()).toEqual(['space3', 'space4']);
});
