import fc from 'fast-check';
import { expect } from 'vitest';
import { test as base, createDatabase, testWith, uniqueName } from '../support/fixtures.js';
import { expectRefusal } from '../support/matchers.js';

const SHOP = `
  CREATE TYPE medium AS ENUM ('Movie', 'Series');
  CREATE TABLE film (film_id serial PRIMARY KEY, title text, medium medium DEFAULT 'Movie', minutes int);
  CREATE TABLE inventory (inventory_id int PRIMARY KEY, film_id int);
  CREATE TABLE rental (rental_id int, inventory_id int, customer uuid, day date) PARTITION BY RANGE (day);
  CREATE TABLE rental_old PARTITION OF rental FOR VALUES FROM ('2000-01-01') TO ('2020-01-01');
  CREATE TABLE rental_new PARTITION OF rental FOR VALUES FROM ('2020-01-01') TO ('2030-01-01');
  CREATE TABLE stars (customer uuid, film_id int, stars int, PRIMARY KEY (customer, film_id));
  INSERT INTO film (title, minutes) SELECT 'Film ' || n, 90 FROM generate_series(1, 4) n;
  INSERT INTO inventory SELECT n, n FROM generate_series(1, 4) n;
  INSERT INTO rental VALUES (1, 1, md5('ada')::uuid, '2010-01-01')`;
const FOLLOWS = [
  [
    'items',
    'SELECT 1 AS server_id, film_id AS item_id, medium AS type, title AS name, minutes * 60 AS runtime_seconds FROM film',
    { film: 'film_id' },
  ],
  [
    'sessions',
    `SELECT 1 AS server_id, rental_id AS session_id, customer AS user_id, film_id AS item_id, day AS ended_at
     FROM rental JOIN inventory USING (inventory_id)`,
    { rental: 'rental_id', inventory: 'SELECT rental_id FROM rental WHERE inventory_id = changed.inventory_id' },
  ],
  [
    'feedback',
    "SELECT 1 AS server_id, customer AS user_id, film_id AS item_id, CASE WHEN stars > 3 THEN 'like' ELSE 'dislike' END AS kind FROM stars WHERE stars <> 3",
    { stars: 'customer' },
  ],
];

async function openShop() {
  const db = await createDatabase();
  await db.query(SHOP);
  const follow = (target, query, watch) =>
    db.query('CALL taste.follow($1, $2, $3::text::jsonb)', target, query, watch ? JSON.stringify(watch) : null);
  return {
    ...db,
    follow,
    followAll: async () => {
      for (const one of FOLLOWS) await follow(...one);
    },
    sessions: () => db.column("SELECT session_id || ':' || item_id FROM taste.sessions ORDER BY 1"),
    copy: () =>
      db.column(`SELECT (item_id, type, name, runtime_seconds)::text FROM taste.items UNION ALL SELECT s::text FROM taste.sessions s
                 UNION ALL SELECT (user_id, item_id, kind)::text FROM taste.feedback ORDER BY 1`),
  };
}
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

test('random writes leave the same rows as a fresh follow', async ({ shop }) => {
  await shop.followAll();
  const statement = fc
    .tuple(fc.integer({ min: 1, max: 6 }), fc.nat(5), fc.constantFrom("md5('a')::uuid", "md5('b')::uuid"))
    .chain(([id, n, who]) =>
      fc.constantFrom(
        `INSERT INTO film VALUES (${id}, 'Cut ${n}', 'Series', ${n}) ON CONFLICT (film_id) DO UPDATE SET title = excluded.title`,
        `UPDATE film SET title = ${n ? `'T${n}'` : 'NULL'} WHERE film_id <= ${id}`,
        `UPDATE film SET film_id = film_id + 10 * ${id} WHERE film_id = (SELECT max(film_id) FROM film)`,
        `DELETE FROM film WHERE film_id = ${id}`,
        `INSERT INTO inventory VALUES (${id}, ${n}) ON CONFLICT (inventory_id) DO UPDATE SET film_id = ${n}`,
        `DELETE FROM inventory WHERE inventory_id = ${id}`,
        `INSERT INTO rental SELECT coalesce(max(rental_id), 0) + 1, ${id}, ${n ? who : 'NULL'}, '201${n}-01-01' FROM rental`,
        `INSERT INTO rental_new SELECT coalesce(max(rental_id), 0) + 1, ${id}, ${who}, '202${n}-01-01' FROM rental`,
        `UPDATE rental SET day = '20${17 + n}-01-01', customer = ${who} WHERE rental_id % 6 = ${n}`,
        `DELETE FROM rental_old WHERE inventory_id = ${id}`,
        `INSERT INTO stars VALUES (${who}, ${id}, ${n}) ON CONFLICT (customer, film_id) DO UPDATE SET stars = ${n}`,
        `DELETE FROM stars WHERE film_id = ${id}`,
        `TRUNCATE ${['rental', 'rental_new', 'stars', 'inventory', 'film', 'rental_old'][n]}`,
      ),
    );
  const property = fc.asyncProperty(fc.array(statement, { minLength: 20, maxLength: 30 }), async (statements) => {
    for (const one of statements) await shop.query(one);
    const followed = await shop.copy();
    await shop.query("SELECT taste.unfollow(unnest('{items,sessions,feedback}'::text[])); DELETE FROM taste.servers");
    await shop.followAll();
    expect(followed).toEqual(await shop.copy());
  });
  await fc.assert(property, { seed: 11, numRuns: 12, endOnFailure: true });
});
