import { expect } from 'vitest';
import { test as base, testWith, uniqueName } from '../support/fixtures.js';
import { expectRefusal } from '../support/matchers.js';
import { FOLLOWS, openShop } from './rentals.js';

const test = base.extend({ shop: async ({ closing }, use) => use(closing(await openShop())) });

test('it copies what is there, casts the ids, and follows writes to a table and to its partitions', async ({ shop }) => {
  await shop.followAll();
  expect(await shop.column("SELECT item_id::int FROM recommend(md5('ada')::uuid::text, 1, 'Movie') ORDER BY 1")).toEqual([2, 3, 4]);

  await shop.query(`INSERT INTO rental VALUES (2, 2, md5('ada')::uuid, '2021-01-01'); INSERT INTO rental_old VALUES (3, 3, md5('ben')::uuid, '2011-01-01');
                    UPDATE inventory SET film_id = 4 WHERE inventory_id = 1`);
  expect(await shop.sessions()).toEqual(['1:4', '2:2', '3:3']);
  await shop.query("BEGIN; DELETE FROM rental WHERE rental_id = 2; UPDATE rental SET day = '2022-02-02' WHERE rental_id = 1");
  expect(await shop.sessions()).toEqual(['1:4', '3:3']);
  await shop.query('ROLLBACK; TRUNCATE rental_old');
  expect(await shop.sessions()).toEqual(['2:2']);
});

test('a follow deletes only rows that it wrote, and they stay when it ends', async ({ shop }) => {
  await shop.followAll();
  await shop.query("INSERT INTO taste.sessions (server_id, session_id, user_id, item_id) VALUES (1, 'mine', 'ada', '2')");
  await shop.follow(
    'sessions',
    "SELECT 1 AS server_id, 'i' || inventory_id AS session_id, 'ben' AS user_id, film_id AS item_id FROM inventory WHERE film_id = 3",
  );
  await shop.query('TRUNCATE rental');
  await shop.query('CALL taste.refresh()');
  expect(await shop.sessions()).toEqual(['i3:3', 'mine:2']);

  await shop.query("SELECT taste.unfollow('sessions'); INSERT INTO rental VALUES (5, 1, md5('ada')::uuid, '2021-01-01')");
  expect(await shop.sessions()).toEqual(['i3:3', 'mine:2']);
  await expectRefusal(shop.query("SELECT taste.unfollow('sessions')"), 'sessions');
});

test('a row that cannot be used is skipped and counted, and the app’s write and migration go through', async ({ shop }) => {
  await shop.followAll();
  await shop.query("INSERT INTO film (title, minutes) VALUES (NULL, 90), ('Backwards', -5), ('Fine', 90)");
  expect(await shop.column('SELECT name FROM taste.items WHERE item_id::int > 4')).toEqual(['Fine']);
  expect((await shop.value('SELECT advice FROM taste.status')).join()).toContain('skipped 2 rows');

  await shop.query("ALTER TABLE film DROP minutes; INSERT INTO film (title) VALUES ('Later')");
  expect(await shop.value("SELECT problem FROM taste.follows WHERE target = 'items'")).toContain('lacks column public.film.minutes');
  await shop.query('ALTER TABLE film ADD minutes int');
  await shop.query('CALL taste.refresh()');
  expect(await shop.column('SELECT name FROM taste.items WHERE item_id::int > 4 ORDER BY 1')).toEqual(['Backwards', 'Fine', 'Later']);
});

test('a query that will not do is refused with the cure, and leaves nothing', async ({ shop }) => {
  const [, query, watch] = FOLLOWS[0];
  for (const [args, named] of [
    [['plays', query], 'plays'],
    [['items', 'SELECT 1 AS server_id FROM film'], 'lacks item_id'],
    [['items', query.replace('AS name', 'AS title')], 'title'],
    [['items', query.replace('minutes * 60', 'now()'), watch], 'runtime_seconds'],
    [['items', `${query}) q; DROP TABLE film; SELECT FROM (${query}`], 'cannot follow'],
    [['items', query, { films: 'film_id' }], 'films'],
    [['items', query, { film: 'id' }], 'id'],
  ])
    await expectRefusal(shop.follow(...args), named);
  expect(await shop.query('TABLE taste.follows')).toEqual([]);
});

testWith('a real server')('the query has its declarer’s rights, and the app’s role needs none of ours', async ({ closing }) => {
  const shop = closing(await openShop());
  const [admin, app] = [uniqueName(), uniqueName()];
  await shop.query(`CREATE ROLE ${admin} IN ROLE taste_admin; CREATE ROLE ${app};
                    GRANT SELECT, TRIGGER ON film TO ${admin}; GRANT ALL ON film, film_film_id_seq TO ${app}; SET ROLE ${admin}`);
  await expectRefusal(shop.follow(...FOLLOWS[1]), 'permission denied');
  await shop.follow('items', "SELECT 1 AS server_id, film_id AS item_id, 'Movie' AS type, current_user AS name FROM film", {
    film: 'film_id',
  });

  await shop.query(`SET ROLE ${app}; INSERT INTO film (title) VALUES ('New'); RESET ROLE`);
  await shop.query('CALL taste.refresh(rebuild => true)');
  expect(await shop.column('SELECT name FROM taste.items')).toEqual(Array(5).fill(admin));
});

const PLAYS = (table) => `SELECT 1 AS server_id, id AS session_id, who AS user_id, film AS item_id FROM ${table}`;

test('two tables with the same ids both count, and a follow under a new name still deletes', async ({ shop }) => {
  await shop.query(`CREATE TABLE bought (id int, who int, film int); CREATE TABLE viewed (LIKE bought);
                    INSERT INTO bought VALUES (1, 7, 10); INSERT INTO viewed VALUES (1, 8, 20)`);
  const followBoth = async (prefix) => {
    for (const table of ['bought', 'viewed'])
      await shop.query(`CALL taste.follow('sessions', $1, '{"${table}": "id"}', $2)`, PLAYS(table), prefix + table);
  };
  const films = () => shop.column('SELECT item_id FROM taste.sessions ORDER BY 1');
  await followBoth('old ');
  await shop.query('INSERT INTO viewed VALUES (2, 8, 21); INSERT INTO bought VALUES (2, 7, 11)');
  expect(await films()).toEqual(['10', '11', '20', '21']);

  await shop.query("SELECT taste.unfollow('sessions')");
  await followBoth('new ');
  await shop.query('DELETE FROM viewed WHERE id = 1; DELETE FROM bought WHERE id = 2');
  expect(await films()).toEqual(['10', '21']);
});

test('of two follows that give one row the first wins, nothing is rewritten, and the second takes over', async ({ shop }) => {
  await shop.query('CREATE TABLE liked (who int, film int); INSERT INTO liked VALUES (1, 10); CREATE TABLE disliked AS TABLE liked');
  for (const kind of ['like', 'dislike'])
    await shop.follow('feedback', `SELECT 1 AS server_id, who AS user_id, film AS item_id, '${kind}' AS kind FROM ${kind}d`, {
      [`${kind}d`]: 'who',
    });
  const refreshed = () => shop.query('CALL taste.refresh()').then(() => shop.query('SELECT kind, xmin::text FROM taste.feedback'));
  const first = await refreshed();
  expect(first).toMatchObject([{ kind: 'like' }]);
  expect(await refreshed()).toEqual(first);
  await shop.query('DELETE FROM liked');
  expect(await refreshed()).toMatchObject([{ kind: 'dislike' }]);
});

test.for(['TRUNCATE film', 'DELETE FROM film'])('a reload by %s keeps the columns that are ours', async (emptying, { shop }) => {
  await shop.followAll();
  await shop.query(`UPDATE taste.items SET embedding = '[1,2,3]', tags = '{gore}'; CREATE TABLE saved AS TABLE film; ${emptying}`);
  await shop.query('CALL taste.refresh()');
  await shop.query('INSERT INTO film TABLE saved');
  expect(await shop.value("SELECT count(embedding)::int FROM taste.items WHERE tags = '{gore}'")).toBe(4);
});

test('a new model’s vectors all arrive, in a follow too large to be compared each time', async ({ shop }) => {
  await shop.query(
    "CREATE TABLE movie AS SELECT n AS id, '[1,2,3]'::vector AS e FROM generate_series(1, 4500) n; ALTER TABLE movie ADD PRIMARY KEY (id)",
  );
  await shop.follow('items', "SELECT 1 AS server_id, id AS item_id, 'Movie' AS type, 'A' AS name, e AS embedding FROM movie", {
    movie: 'id',
  });
  await shop.query("UPDATE _taste.follows SET repaired_ids = 1e6; UPDATE movie SET e = '[1,2,3,4]'");
  await shop.query('CALL _taste.run_addon_steps(false, false)');
  expect(await shop.value('SELECT count(*)::int FROM taste.items WHERE vector_dims(embedding) = 4')).toBe(4500);
});

test('a value that cannot be cast, an error in the query and a repeated key each harm only their row', async ({ shop }) => {
  await shop.query(`CREATE TABLE log (id int, who text, seconds text, parts int);
                    INSERT INTO log VALUES (1, 'a', '60', 1), (2, 'a', 'long', 1), (3, 'a', '60', 0), (4, 'a', '60', 1), (4, 'b', '60', 1)`);
  await shop.follow(
    'sessions',
    'SELECT 1 AS server_id, id AS session_id, who AS user_id, 1 / parts AS item_id, seconds AS played_seconds FROM log',
  );
  expect(await shop.sessions()).toEqual(['1:1', '4:1']);
  expect(await shop.value('SELECT skipped::int FROM taste.follows')).toBe(3);
});

testWith('a real server')('rows that row security hides are reported, and not deleted', async ({ closing }) => {
  const shop = closing(await openShop());
  const admin = uniqueName();
  await shop.query(`CREATE ROLE ${admin} IN ROLE taste_admin; GRANT SELECT, TRIGGER ON film TO ${admin}; SET ROLE ${admin}`);
  await shop.follow(...FOLLOWS[0]);
  await shop.query('RESET ROLE; ALTER TABLE film ENABLE ROW LEVEL SECURITY');
  const refreshed = () =>
    shop.query('CALL taste.refresh()').then(() => shop.row('SELECT (SELECT count(*)::int FROM taste.items), problem FROM taste.follows'));
  expect(await refreshed()).toEqual({ count: 4, problem: expect.stringContaining('may not see every row of public.film') });

  await shop.query(`CREATE POLICY everything ON film FOR SELECT TO ${admin} USING (true); DELETE FROM film WHERE film_id = 1`);
  expect(await refreshed()).toEqual({ count: 3, problem: null });
});

test('a written vector waits for the refresh, unless it is cleared or comes with another change', async ({ shop }) => {
  await shop.query(`CREATE TABLE movie (id int PRIMARY KEY, title text, e vector);
                    INSERT INTO movie SELECT n, 'A', '[1,0]' FROM generate_series(1, 3) n`);
  await shop.follow('items', "SELECT 1 AS server_id, id AS item_id, 'Movie' AS type, title AS name, e AS embedding FROM movie", {
    movie: 'id',
  });
  const vectors = () => shop.column('SELECT embedding::text FROM taste.items ORDER BY item_id');
  await shop.query(`UPDATE movie SET e = '[0,1]' WHERE id = 1; UPDATE movie SET e = NULL WHERE id = 2;
                    UPDATE movie SET e = '[0,1]', title = 'B' WHERE id = 3`);
  expect(await vectors()).toEqual(['[1,0]', null, '[0,1]']);
  expect(await shop.value('SELECT problem FROM taste.follows')).toBeNull();

  await shop.query('UPDATE _taste.follows SET repaired_ids = 1e6');
  await shop.query('CALL taste.refresh()');
  expect(await vectors()).toEqual(['[0,1]', null, '[0,1]']);
});
