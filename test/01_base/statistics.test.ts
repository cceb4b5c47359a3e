import { expect } from 'vitest';
import { connect } from '../support/database.js';
import { createDatabase, testWith } from '../support/fixtures.js';
import { openLibrary } from '../support/library.js';

const test = testWith('a real server');
const PLAYS = 3000;
const LOAD = `INSERT INTO taste.sessions (server_id, user_id, item_id) SELECT 1, 'u' || n % 10, 'space' || n % 3 FROM generate_series(1, ${PLAYS}) n`;

const plannedPlays = async (db) => (await db.value('EXPLAIN (FORMAT JSON) SELECT FROM taste.sessions'))[0].Plan['Plan Rows'];

/** A load that a second connection analyzes before it commits, as autovacuum may. */
async function caughtLoading(closing) {
  const loader = closing(await createDatabase());
  const other = closing(connect(loader.url));
  await (await openLibrary(loader, 1)).stock(3);
  await loader.query('ALTER TABLE taste.sessions SET (autovacuum_enabled = false)');
  await loader.query(`BEGIN; ${LOAD}`);
  await other.query('ANALYZE taste.sessions');
  expect(await plannedPlays(loader)).toBe(1);
  return { loader, other };
}

test('a refresh mends statistics that were taken in the middle of a load', async ({ closing }) => {
  const { loader, other } = await caughtLoading(closing);
  await loader.query('SELECT pg_stat_force_next_flush(); COMMIT');
  await other.query('CALL taste.refresh()');
  expect(await plannedPlays(other)).toBe(PLAYS);
});

test('so does learning a pack, in the transaction of the load', async ({ closing }) => {
  const { loader } = await caughtLoading(closing);
  await loader.query("CALL taste.learn_pack('local')");
  expect(await plannedPlays(loader)).toBe(PLAYS);
});
