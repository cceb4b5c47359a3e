import { beforeAll, expect } from 'vitest';
import { createDatabase, test } from '../support/fixtures.js';
import { idsOf, openLibrary, range, seeded } from '../support/library.js';

const TOPICS = 24;
const WATCHED = 40; // of each topic's 250 films
const random = seeded(5);
const FILMS = range(TOPICS * 250).map((n) => ({
  item_id: `film${n}`,
  genres: [`genre${Math.floor(random() * 12)}`],
  embedding: range(TOPICS).map((at) => (at === n % TOPICS ? 1 : 0) + (random() - 0.5) * 0.5),
  metadata: { topic: n % TOPICS, watched: n < TOPICS * WATCHED },
}));

let library: Awaited<ReturnType<typeof openLibrary>>;

beforeAll(async () => {
  const db = await createDatabase();
  library = await openLibrary(db);
  await library.add(FILMS);
  for (const viewer of range(TOPICS * 4))
    await library.play(`viewer${viewer}`, idsOf(FILMS.filter(({ metadata }) => metadata.watched && metadata.topic === viewer % TOPICS)));
  await library.refresh();
  return db.end;
});

/** The share of their cell that is like them, averaged over some films. */
const company = (key, films) =>
  library.db.value(
    `SELECT avg(alike::float8 / titles) FROM (
       SELECT item_id, count(*) OVER (PARTITION BY cell, metadata -> $1::text) AS alike, count(*) OVER (PARTITION BY cell) AS titles
       FROM _taste.item_vectors JOIN taste.items USING (server_id, item_id) WHERE cell > 0) placed
     WHERE item_id = ANY ($2)`,
    key,
    idsOf(films),
  );

test('cells follow content, where genres cut across it', async () => {
  expect(await company('topic', FILMS)).toBeGreaterThan(0.9);
});

test('watched films gather in cells, since among the long tail its low mean would hide them', async () => {
  const byChance = 0.1; // their share of the films that are left once the most watched are set apart
  expect(await company('watched', FILMS.slice(0, TOPICS * WATCHED))).toBeGreaterThan(3 * byChance);
});

test('after a few edits, the cells still hold each listed title’s vector once in each width', async () => {
  await library.add({ item_id: 'x'.repeat(800), embedding: FILMS[1].embedding });
  await library.update('film5000', { embedding: FILMS[1].embedding });
  await library.update('film5001', { deleted_at: new Date() });
  await library.query("DELETE FROM taste.items WHERE server_id = $1 AND item_id = 'film5002'");
  await library.refresh();

  const held = await library.db.column(
    'SELECT md5((cell, unnest(item_ids), unnest(title_keys), unnest(vectors))::text) FROM _taste.cell_vectors ORDER BY 1',
  );
  expect(held).toHaveLength((FILMS.length - 1) * 2);
  expect(held).toEqual(
    await library.db.column(`SELECT md5((cell, item_id, title_key, v)::text)
      FROM _taste.item_vectors, unnest(ARRAY[vector, subvector(vector, 1, _taste.content_width())]) v WHERE listed ORDER BY 1`),
  );
});
