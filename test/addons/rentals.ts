import { createDatabase } from '../support/fixtures.js';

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
export const FOLLOWS = [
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

/** A simulated rental shop, not yet followed. */
export async function openShop() {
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
