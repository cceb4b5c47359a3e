import { beforeAll, expect } from 'vitest';
import { createDatabase, test } from '../support/fixtures.js';
import { idsOf, named, openLibrary, range, seeded, themeOf } from '../support/library.js';

let library: Awaited<ReturnType<typeof openLibrary>>;

// Large enough, and with enough dimensions, for lookups to take their short cuts.
beforeAll(async () => {
  const db = await createDatabase();
  library = await openLibrary(db);
  await library.stock(1600, { dimensions: 132 });
  await library.play('ada', named('western', 60), { daysAgo: 3 });
  await library.play(
    'glutton',
    ['western', 'horror', 'comedy', 'space'].flatMap((theme) => named(theme, 1500)),
  );
  await library.refresh();
  return db.end;
});

test('none of 6,000 played titles comes back', async () => {
  for (const method of ['auto', 'taste', 'neighbors', 'popular']) {
    const ids = await library.ids('glutton', { method, max_results: 1000 });
    expect(new Set(ids).size).toBe(400);
    expect(ids.filter((id) => Number(/\d+/.exec(id)) < 1500)).toEqual([]);
  }
});

test('a filter that matches five titles far from the profile gives all five', async () => {
  const far = named('space', 5, 700);
  const filter = { item_id: { $in: far } };
  for (const method of ['auto', 'taste', 'neighbors']) expect((await library.ids('ada', { method, filter })).sort()).toEqual(far);
  expect(idsOf(await library.call('similar_items', { item_id: 'western0', filter })).sort()).toEqual(far);
  expect(idsOf(await library.call('recommend_group', { user_ids: ['ada'], filter })).sort()).toEqual(far);
});

test('a narrow filter on metadata finds its value in objects and arrays alike', async () => {
  const shapes = [{ cut: { by: 7 } }, { cut: { by: [1, 7] } }, { cut: [{ by: 1 }, { by: 7 }] }, { cut: { by: '7' } }, { by: 7 }];
  const far = named('space', shapes.length, 800);
  for (const [at, metadata] of shapes.entries()) await library.update(far[at], { metadata });

  expect((await library.ids('ada', { filter: { 'metadata.cut.by': 7 } })).sort()).toEqual(far.slice(0, 3));
});

test('similar_items finds what an exact scan does', async () => {
  const exact = await library.query(
    `SELECT item_id FROM taste.items WHERE server_id = $1 AND item_id <> 'horror7'
     ORDER BY embedding <=> (SELECT embedding FROM taste.items WHERE server_id = $1 AND item_id = 'horror7') LIMIT 20`,
  );
  expect(idsOf(await library.call('similar_items', { item_id: 'horror7' }))).toEqual(idsOf(exact));
});

test('the list right after a play is close to the one that a refresh then stores', async () => {
  await library.play('ada', (await library.ids('ada'))[0]);
  const live = await library.ids('ada');
  await library.refresh();

  expect((await library.ids('ada')).filter((id) => live.includes(id)).length).toBeGreaterThanOrEqual(18);
  expect(new Set(live.map(themeOf))).toEqual(new Set(['western']));
});

test.for(['auto', 'taste', 'neighbors'])('passing over far cells loses %s none of its first page', async (method) => {
  const live = () => library.ids('ada', { method, played: '(,)' });
  const quick = await live();
  await library.configure('exact_scoring', true);
  const exact = await live();
  await library.configure('exact_scoring', null);

  expect(quick).toEqual(exact);
});

test('a vector written since the refresh is found at once', async () => {
  const embedding = range(132).map((at) => (at === 99 ? 1 : 0));
  await library.add({ item_id: 'late', embedding });

  expect(await library.call('search', { query: null, embedding, max_results: 1 })).toMatchObject([{ item_id: 'late' }]);
});

test('taste finds the nearest titles among vectors that all lean one way, as text embeddings do', async ({ db }) => {
  const random = seeded(3);
  const leaning = await openLibrary(db);
  await leaning.add(
    range(900).map((n) => ({ item_id: `film${n}`, embedding: range(200).map((at) => (at ? random() - 0.5 : 4 + random() * 0.3)) })),
  );
  await leaning.play('ada', named('film', 300));
  await leaning.refresh();

  const quick = await leaning.ids('ada', { method: 'taste' });
  await leaning.configure('exact_scoring', true);
  const exact = await leaning.ids('ada', { method: 'taste' });
  expect(quick.filter((id) => exact.includes(id)).length).toBeGreaterThanOrEqual(19);
});
