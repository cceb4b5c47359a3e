import fc from 'fast-check';
import { expect } from 'vitest';
import { startCluster } from '../../scripts/cluster/local-server.js';
import { migrate } from '../../scripts/install/migrate.js';
import { connect } from '../support/database.js';
import { backend, test, testWith } from '../support/fixtures.js';
import { range } from '../support/library.js';
import { FOLLOWS, openShop } from './rentals.js';

const native = testWith('a real server');
const LEVELS = ['READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];
// Large follows are not compared in full, so only their queue can heal them.
const replay = (db) => db.query('UPDATE _taste.follows SET repaired_ids = 1e6').then(() => db.query('CALL taste.refresh()'));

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
      `UPDATE film SET minutes = ${[-1, 90, 2e9, 'NULL', 0, 1][n]} WHERE film_id = ${id}`,
      'CREATE TEMP TABLE saved ON COMMIT DROP AS TABLE film; TRUNCATE film; INSERT INTO film TABLE saved',
      `TRUNCATE ${['rental', 'rental_new', 'stars', 'inventory', 'film', 'rental_old'][n]}`,
    ),
  );

test('random writes at any isolation level never fail, and after a refresh the copy equals the queries', async ({ closing }) => {
  const shop = closing(await openShop());
  const apps = backend.has['a real server'] ? range(3).map(() => closing(connect(shop.url))) : [shop, shop, shop];
  await shop.followAll();
  await shop.follow('sessions', 'SELECT 1 AS server_id, inventory_id AS session_id, 0 AS user_id, film_id AS item_id FROM inventory', {
    inventory: 'inventory_id',
  });
  const write = fc.tuple(statement, fc.nat(2), fc.constantFrom(...LEVELS));
  const property = fc.asyncProperty(fc.array(write, { minLength: 20, maxLength: 30 }), async (writes) => {
    for (const [text, app, level] of writes) await apps[app].query(`BEGIN ISOLATION LEVEL ${level}; ${text}; COMMIT`);
    await replay(shop);
    const rows = (query) => shop.column(`SELECT q::text FROM (${query}) q ORDER BY 1`);
    expect(await rows('SELECT item_id, type, name, runtime_seconds FROM taste.items')).toEqual(
      await rows(
        'SELECT film_id, medium, title, minutes * 60::bigint FROM film WHERE title IS NOT NULL AND coalesce(minutes, 0) BETWEEN 0 AND 1e6',
      ),
    );
    expect(await rows("SELECT split_part(session_id, '@', 1), user_id, item_id FROM taste.sessions")).toEqual(
      await rows(`SELECT rental_id, customer::text, film_id FROM rental JOIN inventory USING (inventory_id)
                  UNION ALL SELECT inventory_id, '0', film_id FROM inventory`),
    );
    expect(await rows('SELECT server_id, user_id, item_id, kind FROM taste.feedback')).toEqual(await rows(FOLLOWS[2][1]));
  });
  await fc.assert(property, { seed: 11, numRuns: 12, endOnFailure: true });
});

native('overlapping serializable writers all commit', async ({ closing }) => {
  const shop = closing(await openShop());
  await shop.followAll();
  const apps = range(3).map(() => closing(connect(shop.url)));
  for (const [at, app] of apps.entries())
    await app.query(`BEGIN ISOLATION LEVEL SERIALIZABLE; INSERT INTO rental VALUES (${at + 2}, 1, md5('ada')::uuid, '2021-01-01');
                     INSERT INTO inventory VALUES (${at + 5}, 1)`);
  for (const app of apps) await app.query('COMMIT');
  await replay(shop);
  expect(await shop.sessions()).toHaveLength(4);
});

native('two overlapping writes to one join heal, although a refresh runs between their commits', async ({ closing }) => {
  const shop = closing(await openShop());
  await shop.followAll();
  const slow = closing(connect(shop.url));
  await slow.query('BEGIN; UPDATE inventory SET film_id = 4 WHERE inventory_id = 2');
  await shop.query("INSERT INTO rental VALUES (2, 2, md5('ada')::uuid, '2021-01-01')");
  await replay(shop);
  await slow.query('COMMIT');
  await replay(shop);
  expect(await shop.sessions()).toEqual(['1:1', '2:4']);
  expect(await shop.query('TABLE _taste.follow_gaps')).toEqual([]);
});

testWith('server binaries')('an app can prepare its transaction', async ({ closing }) => {
  const { url } = closing(await startCluster(backend.local, { max_prepared_transactions: '2', fsync: 'off' }));
  await migrate(url);
  const db = closing(connect(url));
  await db.query('CREATE TABLE play (id int)');
  await db.query(
    `CALL taste.follow('sessions', 'SELECT 1 AS server_id, id AS session_id, id AS user_id, id AS item_id FROM play', '{"play": "id"}')`,
  );
  await db.query("BEGIN; INSERT INTO play VALUES (1); PREPARE TRANSACTION 'x'");
  await db.query("COMMIT PREPARED 'x'");
  expect(await db.column('SELECT item_id FROM taste.sessions')).toEqual(['1']);
});
