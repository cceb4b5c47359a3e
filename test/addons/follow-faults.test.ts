import { expect } from 'vitest';
import { counting } from '../support/database.js';
import { test as base, createDatabase, testWith, uniqueName } from '../support/fixtures.js';
import { expectRefusal } from '../support/matchers.js';

async function openApp(closing) {
  const db = closing(await createDatabase());
  await db.query(`CREATE TABLE film (id int PRIMARY KEY, title text, year int, ids jsonb, note text DEFAULT '90');
                  INSERT INTO film (id, title) SELECT n, 'Film ' || n FROM generate_series(1, 6) n`);
  const follow = (target, query, watch, name = null) =>
    db.query('CALL taste.follow($1, $2, $3::text::jsonb, $4)', target, query, watch && JSON.stringify(watch), name);
  return {
    ...db,
    follow,
    followFilms: (columns = 'year AS production_year, ids AS provider_ids', rest = '', name = null) =>
      follow(
        'items',
        `SELECT 1 AS server_id, id AS item_id, 'Movie' AS type, title AS name, ${columns} FROM film ${rest}`,
        { film: 'id' },
        name,
      ),
    ids: (user) => db.column("SELECT item_id::int FROM recommend($1, 1, 'all', 100) ORDER BY 1", user),
  };
}
const test = base.extend({ app: async ({ closing }, use) => use(await openApp(closing)) });

test.for([
  ['a NaN', 'NaN', 'note::numeric * 60', ''],
  ['an infinity', 'Infinity', 'note::numeric', ''],
  ['an error with a code of its own', 'custom', 'minutes(note)', ''],
  ['a failed assertion', 'assert', 'minutes(note)', ''],
  ['a syntax error', 'a & & b', "numnode(to_tsquery('simple', note))", ''],
  ['an error in a condition', 'long', '60', 'WHERE note::int > 0'],
])('%s costs one row, at once and in a first copy', async ([, value, seconds, rest], { app }) => {
  await app.query(`CREATE FUNCTION minutes(note text) RETURNS int LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN
                     ASSERT note <> 'assert'; IF note = 'custom' THEN RAISE SQLSTATE 'ZZ123'; END IF; RETURN 90; END $$;
                   UPDATE film SET note = '${value}' WHERE id = 2`);
  await app.followFilms(`${seconds} AS runtime_seconds`, rest);
  expect(await app.ids('ada')).toEqual([1, 3, 4, 5, 6]);

  await app.query(`UPDATE film SET note = '${value}' WHERE id = 4; UPDATE film SET note = '90' WHERE id = 2`);
  await app.query('CALL taste.refresh()');
  expect(await app.ids('ada')).toEqual([1, 2, 3, 5, 6]);
  expect(await app.row('SELECT skipped::int, problem FROM taste.follows')).toEqual({ skipped: 1, problem: expect.stringContaining("'4'") });
});

test('one bad rating leaves the user’s other feedback, old and new, and a hide that goes bad stays', async ({ app }) => {
  await app.followFilms();
  await app.query(
    "CREATE TABLE opinion (who text, film int, kind text, score text); INSERT INTO opinion VALUES ('ada', 1, 'hide'), ('ada', 2, 'hide')",
  );
  await app.follow('feedback', 'SELECT 1 AS server_id, who AS user_id, film AS item_id, kind, score::float8 / 2 AS stars FROM opinion', {
    opinion: 'who',
  });
  await app.query(`INSERT INTO opinion VALUES ('ada', 5, 'rating', '7,5'); INSERT INTO opinion VALUES ('ada', 3, 'dislike');
                   DELETE FROM opinion WHERE film = 2; UPDATE opinion SET kind = 'hdie' WHERE film = 1`);
  expect(await app.ids('ada')).toEqual([2, 4, 5, 6]);
  await app.query('CALL taste.refresh()');
  expect(await app.ids('ada')).toEqual([2, 4, 5, 6]);
  expect(await app.value('SELECT skipped::int FROM taste.follows WHERE target = $1', 'feedback')).toBe(2);
});

test('an edited query is refused with the cure, and the cure replaces the follow', async ({ app }) => {
  await app.followFilms();
  await app.followFilms();
  const name = await app.value('SELECT name FROM taste.follows');
  await expectRefusal(app.followFilms(undefined, 'WHERE id > 4'), name);
  await expectRefusal(app.followFilms(undefined, 'JOIN (VALUES (1)) shown (id) USING (id)'), name);
  await expectRefusal(app.follow('items', "SELECT 1 AS server_id, id AS item_id, 'Book' AS type, title AS name FROM film", null), name);

  await app.followFilms(undefined, 'WHERE id > 4', name);
  expect(await app.ids('ada')).toEqual([5, 6]);
  await app.followFilms(undefined, 'WHERE id = 1', 'classics');
  expect(await app.ids('ada')).toEqual([1, 5, 6]);
});

test.for([
  ['no year', 'NULL'],
  ['the same year', '1999'],
])('a film that is deleted and inserted again stays hidden, and its namesake with %s stays listed', async ([, year], { app }) => {
  await app.query(`UPDATE film SET title = 'The Crossing', year = ${year} WHERE id <= 2`);
  await app.followFilms();
  await app.query(`INSERT INTO taste.feedback VALUES (1, 'ada', '1', 'hide');
                   DELETE FROM film WHERE id = 1; INSERT INTO film VALUES (1, 'The Crossing', ${year})`);
  await app.query('CALL taste.refresh()');
  expect(await app.ids('ada')).toEqual([2, 3, 4, 5, 6]);
});

test('a play and a hide stay with their work when its only copy goes, and a title that returns is listed again', async ({ app }) => {
  await app.query("UPDATE film SET ids = jsonb_build_object('Tmdb', id) WHERE id <= 3");
  await app.followFilms();
  await app.query(`INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES (1, 'ada', '1'); INSERT INTO taste.feedback VALUES (1, 'ada', '2', 'hide');
                   DELETE FROM film`);
  await app.query('CALL taste.refresh()');
  expect([await app.ids('ben'), await app.value('SELECT row_count::int FROM taste.follows')]).toEqual([[], 0]);

  await app.query("INSERT INTO film (id, title, ids) SELECT 10 + n, 'New', jsonb_build_object('Tmdb', n) FROM generate_series(1, 3) n");
  expect(await app.ids('ada')).toEqual([13]);
  await app.query("DELETE FROM film; INSERT INTO film (id, title) VALUES (1, 'Back')");
  expect(await app.ids('ben')).toEqual([1]);
});

test('variants, stories, quantities and guests are followed', async ({ app }) => {
  await app.followFilms("'shirt' AS variant_of, title AS collection, id / 2.0 AS part");
  await app.query('CREATE TABLE line (id int, customer int, units int)');
  await app.follow('sessions', 'SELECT 1 AS server_id, id AS session_id, customer AS user_id, 1 AS item_id, units AS quantity FROM line', {
    line: 'id',
  });
  for (const line of ['1, NULL, 3', '2, 7, -1', '3, 7, NULL']) await app.query(`INSERT INTO line VALUES (${line})`);

  expect(await app.row("SELECT variant_of, collection, part FROM taste.items WHERE item_id = '3'")).toEqual({
    variant_of: 'shirt',
    collection: 'Film 3',
    part: 1.5,
  });
  expect(await app.column('SELECT (user_id, quantity)::text FROM taste.sessions ORDER BY session_id')).toEqual(['(,3)', '(7,-1)', '(7,1)']);
});

const SEEN = 'SELECT 1 AS server_id, id AS session_id, who AS user_id, 1 AS item_id FROM seen';

testWith('a real server')('a table with a foreign part is refused, and one that gains it later stays writable', async ({ closing }) => {
  const app = await openApp(closing);
  const { hostname, pathname, username, password } = new URL(app.url);
  await app.query(`
    CREATE EXTENSION postgres_fdw;
    CREATE SERVER archive FOREIGN DATA WRAPPER postgres_fdw
      OPTIONS (host '${hostname}', port '${await app.value('SHOW port')}', dbname '${pathname.slice(1)}');
    CREATE USER MAPPING FOR CURRENT_USER SERVER archive OPTIONS (user '${username}', password '${password}');
    CREATE TABLE archived (id int, who text); CREATE TABLE seen (LIKE archived) PARTITION BY RANGE (id);
    CREATE TABLE seen_now PARTITION OF seen FOR VALUES FROM (10) TO (20); INSERT INTO archived VALUES (1, 'ada'), (2, 'ben')`);
  await app.follow('sessions', SEEN, { seen: 'id' }, 'seen');
  await app.query(
    "CREATE FOREIGN TABLE seen_old PARTITION OF seen FOR VALUES FROM (0) TO (10) SERVER archive OPTIONS (table_name 'archived')",
  );
  await expectRefusal(app.follow('sessions', SEEN, { seen: 'id' }, 'seen'), 'foreign table');

  await app.query('CALL taste.refresh()');
  await app.query("DELETE FROM seen WHERE who = 'ada'");
  await app.query('CALL taste.refresh()');
  expect(await app.column('SELECT user_id FROM taste.sessions')).toEqual(['ben']);
});

test('a temporary table is refused', async ({ app }) => {
  await app.query('CREATE TEMP TABLE seen (id int, who text)');
  await expectRefusal(app.follow('sessions', SEEN, { seen: 'id' }), 'temporary');
});

testWith('a real server')('a watch that no index serves is left to the refresh, and status asks for the index', async ({ closing }) => {
  const app = await openApp(closing);
  await app.query(`CREATE TABLE seen (id int PRIMARY KEY, who text, film int);
                   INSERT INTO seen SELECT n, 'ada', n FROM generate_series(1, 6000) n; ANALYZE seen`);
  await app.follow('sessions', `${SEEN} WHERE id <= 9 AND film IN (SELECT id FROM film)`, {
    film: 'SELECT id FROM seen WHERE film = changed.id',
  });
  const advice = async () => (await app.value('SELECT advice FROM taste.status')).join();
  const plays = () => app.value('SELECT count(*)::int FROM taste.sessions');
  const read = "SELECT pg_stat_get_xact_tuples_returned('seen'::regclass)::int";
  expect(await advice()).toContain('no index serves its watch: SELECT id FROM seen WHERE film = changed.id');
  expect((await counting(app, read, () => app.query('INSERT INTO film (id) VALUES (7)'))).count).toBe(0);

  await app.query('CREATE INDEX ON seen (film)');
  await app.query('CALL taste.refresh()');
  expect(await advice()).not.toContain('no index');
  await app.query('INSERT INTO film (id) VALUES (8)');
  expect(await plays()).toBe(8);
});

testWith('a real server')('a schema that pg_taste’s owner may not use is refused with the grant', async ({ closing }) => {
  const db = closing(await createDatabase());
  const owner = uniqueName();
  // The check runs as the owner of this function.
  await db.query(`CREATE ROLE ${owner} IN ROLE taste_admin; ALTER FUNCTION _taste.register_follow OWNER TO ${owner};
                  GRANT EXECUTE ON FUNCTION _taste.require_visible_tables TO ${owner};
                  CREATE SCHEMA app; CREATE TABLE app.seen (id int, who text); SET search_path = app`);
  const error = await expectRefusal(db.query("CALL taste.follow('sessions', $1)", SEEN), 'schema app');
  expect(error.hint).toContain(`GRANT USAGE ON SCHEMA app TO ${owner}`);
});
