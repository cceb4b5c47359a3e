import { expect } from 'vitest';
import { tablesWhere } from '../12_writes/tables-where.js';
import { connect } from '../support/database.js';
import { test as base, createDatabase, testWith } from '../support/fixtures.js';
import { openLibrary } from '../support/library.js';

async function openFamily(closing) {
  const library = await openLibrary(closing(await createDatabase()), 1);
  await library.add(
    { item_id: 'mild', official_rating: 'G', library_id: 'kids' },
    { item_id: 'harsh', official_rating: 'R', library_id: 'adults' },
  );
  await library.db.query(
    "CREATE TABLE account (id text PRIMARY KEY, cap text, folders text, blocked text, language text, age text DEFAULT '9')",
  );
  await library.db.query(`CALL taste.follow('users', 'SELECT 1 AS server_id, id AS user_id, cap AS max_rating, folders AS libraries,
    blocked AS blocked_tags, language, age::int AS name FROM account', '{"account": "id"}')`);
  return { ...library, sql: library.db.query };
}
const test = base.extend({ family: async ({ closing }, use) => use(await openFamily(closing)) });

test.for([
  ["(id, cap, language) VALUES ('kid', 'PG', 'ja')", ['mild']],
  ["(id, folders, language) VALUES ('kid', '{kids}', '')", ['mild']],
  ["(id, cap) VALUES ('kid', 'Kids')", []],
  ["(id, folders) VALUES ('kid', 'kids')", []],
  ["(id, blocked) VALUES ('kid', 'gore')", []],
  ["(id, cap, age) VALUES ('kid', 'PG', 'nine')", []],
])('the account %s sees %j, and is reported', async ([row, visible], { family }) => {
  await family.sql(`INSERT INTO account ${row}`);
  expect(await family.ids('kid')).toEqual(visible);
  expect(await family.db.value('SELECT problem FROM taste.follows')).toContain("'kid'");
});

test('an unknown limit counts as soon as the admin names its age', async ({ family }) => {
  await family.sql("INSERT INTO account (id, cap) VALUES ('kid', 'Kids'); INSERT INTO taste.ratings VALUES ('Kids', 6)");
  expect(await family.ids('kid')).toEqual(['mild']);
});

test.for(["SELECT taste.forget_user('kid', 1)", 'DELETE FROM account', 'TRUNCATE account'])(
  'a child keeps their limit after %s',
  async (loss, { family }) => {
    await family.sql(`INSERT INTO account (id, cap) VALUES ('kid', 'PG'); ${loss}`);
    await family.refresh();
    expect(await family.sql('SELECT user_id, name, max_rating FROM taste.users')).toEqual([
      { user_id: 'kid', name: null, max_rating: 'PG' },
    ]);
    expect(await family.ids('kid')).toEqual(['mild']);
  },
);

test('a row that the admin wrote is never deleted', async ({ family }) => {
  await family.user('kid', { method: 'popular' });
  await family.sql("INSERT INTO account (id, cap) VALUES ('kid', 'PG'); DELETE FROM account");
  expect(await family.sql('SELECT method, max_rating FROM taste.users')).toEqual([{ method: 'popular', max_rating: 'PG' }]);
});

const LEVELS = ['READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];
const seenBy = async (family, user) => (await family.ids(user)).sort();

/** Gives the child a stored list. */
async function withHistory(family) {
  await family.add({ item_id: 'seen', official_rating: 'G', library_id: 'kids' });
  await family.play('kid', 'seen');
  await family.refresh();
}

test.for(LEVELS)('at %s a limit counts on the next call, and another change leaves the list alone', async (level, { family }) => {
  const after = (statement) => family.sql(`BEGIN ISOLATION LEVEL ${level}; ${statement}; COMMIT`).then(() => seenBy(family, 'kid'));
  await withHistory(family);

  expect(await after("INSERT INTO account (id, cap) VALUES ('kid', 'G'), ('adult', NULL)")).toEqual(['mild']);
  expect(await seenBy(family, 'adult')).toEqual(['harsh', 'mild', 'seen']);
  await family.refresh();
  expect(await after("UPDATE account SET age = '10'")).toEqual(['mild']);
  expect(await after('UPDATE account SET cap = NULL')).toEqual(['harsh', 'mild']);
  await family.refresh();
  expect(await after("UPDATE account SET age = 'ten' WHERE id = 'kid'")).toEqual([]);
  await family.refresh();
  expect(await seenBy(family, 'kid')).toEqual([]);
  expect(await seenBy(family, 'adult')).toEqual(['harsh', 'mild', 'seen']);
  expect(await after("UPDATE account SET age = '10', folders = '{adults}'")).toEqual(['harsh']);
});

test('limits that come in a bulk write count on the next call', async ({ family }) => {
  await family.sql("INSERT INTO account (id, cap) SELECT n, 'G' FROM generate_series(1, 300) n");
  expect(await family.ids('299')).toEqual(['mild']);
  await family.refresh();
  expect(await family.sql('TABLE _taste.stale_limits')).toEqual([]);
});

testWith('a real server')('overlapping writers all commit, and a limit whose row is locked counts too', async ({ closing }) => {
  const family = await openFamily(closing);
  const apps = [0, 1, 2].map(() => closing(connect(family.db.url)));
  for (const [at, app] of apps.entries())
    await app.query(`BEGIN ISOLATION LEVEL SERIALIZABLE; INSERT INTO account (id, cap) VALUES ('${at}', 'R')`);
  for (const app of apps) await app.query('COMMIT');
  await family.refresh();

  await apps[0].query('BEGIN; SELECT FROM taste.users FOR UPDATE');
  await family.sql("UPDATE account SET cap = 'G'");
  expect(await family.ids('1')).toEqual(['mild']);
  await apps[0].query('ROLLBACK');
});

test('a limit arrives after an erasure, and nothing else of the user does', async ({ family }) => {
  await family.sql("INSERT INTO account (id, cap) VALUES ('kid', 'R'), ('free', NULL)");
  await family.sql("SELECT taste.forget_user(id, 1) FROM account; UPDATE account SET cap = 'G' WHERE id = 'kid'");
  expect(await family.ids('kid')).toEqual(['mild']);
  await family.refresh({ rebuild: true });
  expect(await family.sql('SELECT user_id, name FROM taste.users')).toEqual([{ user_id: 'kid', name: null }]);
  await family.sql("UPDATE account SET cap = 'G' WHERE id = 'free'");
  expect(await family.ids('free')).toEqual(['mild']);
});

test('where two rows or two follows disagree, the stricter limit wins', async ({ family }) => {
  await family.sql("CREATE TABLE rule (who text, cap text); INSERT INTO account (id, cap) VALUES ('kid', 'R')");
  await family.sql(`CALL taste.follow('users', 'SELECT 1 AS server_id, who AS user_id, cap AS max_rating FROM rule', '{"rule": "who"}')`);
  await family.sql("INSERT INTO rule VALUES ('kid', NULL), ('kid', 'G'), ('kid', 'R'); UPDATE account SET age = '8'");
  expect(await family.ids('kid')).toEqual(['mild']);
  await family.sql('DELETE FROM rule');
  await family.refresh();
  expect(await seenBy(family, 'kid')).toEqual(['harsh', 'mild']);
});

test('a tag that bars a film outlasts the eight days for which the app drops it', async ({ family }) => {
  await family.sql("CREATE TABLE film AS SELECT 'gory' AS id");
  await family.sql(
    `CALL taste.follow('items', $$SELECT 1 AS server_id, id AS item_id, 'Movie' AS type, id AS name FROM film$$, '{"film": "id"}')`,
  );
  await family.sql(`UPDATE taste.items SET tags = '{gore}', embedding = '[1,0]' WHERE item_id = 'gory'; DELETE FROM film;
                    UPDATE _taste.follow_remains SET deleted_at = now() - interval '8 days';
                    INSERT INTO account (id, blocked) VALUES ('kid', '{gore}')`);
  await family.refresh();
  await family.sql("INSERT INTO film VALUES ('gory')");
  expect(await seenBy(family, 'kid')).toEqual(['harsh', 'mild']);
  expect(await family.db.row("SELECT tags, embedding FROM taste.items WHERE item_id = 'gory'")).toEqual({
    tags: ['gore'],
    embedding: null,
  });
});

test('an erasure leaves nothing in what follows keep', async ({ family }) => {
  await family.sql('CREATE TABLE deed (id text, who text, film int, score text)');
  for (const [target, columns, id] of [
    ['sessions', 'id AS session_id, score::int AS played_seconds', 'id'],
    ['feedback', "'rating' AS kind, score::float8 AS stars", 'who'],
  ])
    await family.sql(
      `CALL taste.follow('${target}', $$SELECT 1 AS server_id, who AS user_id, film AS item_id, ${columns} FROM deed$$, '{"deed": "${id}"}')`,
    );
  await family.sql("INSERT INTO account (id) VALUES ('zelda')");
  for (const [film, score] of ['4', '9', '-1', 'zelda’s best', '3'].entries())
    await family.sql(`INSERT INTO deed VALUES ('zelda ${film}', 'zelda', ${film}, '${score}')`);
  await family.sql('DELETE FROM deed WHERE film = 4');
  const holders = () => tablesWhere(family.db, "t::text LIKE '%zelda%'");
  expect(await holders()).toEqual(
    expect.arrayContaining(['follow_gaps', 'follow_remains', 'follow_skips', 'followed'].map((name) => `_taste.${name}`)),
  );

  await family.call('forget_user', { user_id: 'zelda' });
  expect(await holders()).toEqual([]);
  await family.refresh({ rebuild: true });
  expect(await holders()).toEqual([]);
});

test('a limit that is written here counts while a followed one waits in the queue', async ({ family }) => {
  await family.sql("INSERT INTO account (id, cap) VALUES ('kid', 'R')");
  await family.sql("BEGIN ISOLATION LEVEL SERIALIZABLE; UPDATE account SET cap = NULL; COMMIT; UPDATE taste.users SET max_rating = 'G'");
  expect(await family.ids('kid')).toEqual(['mild']);
});

testWith('a real server')('a refresh that read a limit just before the app lowered it does not raise it again', async ({ closing }) => {
  const db = closing(await createDatabase());
  const library = await openLibrary(db, 1);
  const [refresher, app] = [0, 1].map(() => closing(connect(db.url)));
  await library.add({ item_id: 'mild', official_rating: 'G' }, { item_id: 'harsh', official_rating: 'R' });
  // In the refresh, the query waits for a lock once it has read the row.
  await db.query(`CREATE TABLE account AS SELECT 'kid' AS id, 'R' AS cap;
    CREATE FUNCTION held_up(cap text) RETURNS text LANGUAGE plpgsql STABLE SET lock_timeout = 0 AS $$ BEGIN
      PERFORM pg_advisory_xact_lock(39) WHERE current_setting('application_name') = 'refresher'; RETURN cap; END $$`);
  await db.query(
    `CALL taste.follow('users', 'SELECT 1 AS server_id, id AS user_id, held_up(cap) AS max_rating FROM account', '{"account": "id"}')`,
  );
  await db.query('SELECT pg_advisory_lock(39)');
  await refresher.query("SET application_name = 'refresher'");
  const refreshed = refresher.query('CALL taste.refresh()');
  const waiting = "SELECT EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND objid = 39 AND NOT granted)";
  await expect.poll(() => db.value(waiting), { timeout: 30_000 }).toBe(true);

  await app.query("UPDATE account SET cap = 'G'");
  await db.query('SELECT pg_advisory_unlock(39)');
  await refreshed;

  expect(await library.ids('kid')).toEqual(['mild']);
});

test('a limit that was only queued when its row went allows nothing, until the row returns', async ({ family }) => {
  await family.sql("INSERT INTO account (id, cap) VALUES ('kid', 'R')");
  await family.sql("BEGIN ISOLATION LEVEL SERIALIZABLE; UPDATE account SET cap = 'G'; DELETE FROM account; COMMIT");
  expect(await family.ids('kid')).toEqual([]);
  await family.refresh();
  expect(await family.ids('kid')).toEqual([]);
  await family.sql("INSERT INTO account (id, cap) VALUES ('kid', 'G')");
  expect(await family.ids('kid')).toEqual(['mild']);
});
