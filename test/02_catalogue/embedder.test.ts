import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named, range, themedFilms } from '../support/library.js';

test('a server with no vectors gets profiles from its text, apart from items.embedding', async ({ library }) => {
  await library.stock(6, { dimensions: 0 });
  await library.play('ada', named('horror', 3));
  await library.refresh();

  expect((await library.ids('ada', { method: 'taste', max_results: 3 })).sort()).toEqual(named('horror', 3, 3));
  expect(await library.status()).toMatchObject({ embedder: 'built-in', profiles: 1, titles_with_vectors: 0 });
});

test.for([
  ['accents', 'Crème brûlée au café', 'CREME BRULEE AU CAFE'],
  ['Cyrillic', 'Война и мир империи', 'ВОЙНА ИМПЕРИИ'],
  ['Japanese', '宇宙戦艦の冒険', '宇宙の戦艦'],
  ['Arabic', 'رحلة الصحراء', 'الصحراء رحلة طويلة'],
])('the embedder matches text in %s', async ([, first, second], { library }) => {
  await library.stock(3, { dimensions: 0 });
  await library.add({ item_id: 'first', name: 'A', overview: first }, { item_id: 'second', name: 'B', overview: second });
  await library.refresh();

  const [nearest] = await library.call('similar_items', { item_id: 'first' });
  expect(nearest.item_id).toBe('second');
  expect(nearest.similarity).toBeGreaterThan(0.4);
});

test('a shared director and three tags beat a shared genre', async ({ library }) => {
  const close = { genres: ['Drama'], people: ['Agnès Varda'], tags: ['road', 'winter', 'drifter'] };
  await library.add({ item_id: 'asked', ...close }, { item_id: 'a-genre-only', genres: ['Drama'] }, { item_id: 'z-close', ...close });
  await library.refresh();

  expect(idsOf(await library.call('similar_items', { item_id: 'asked' }))).toEqual(['z-close', 'a-genre-only']);
});

/** Fifteen films share each of 40 subjects. Each also has ten of 3,000 props, which is more than there are dimensions. */
const filmsWithProps = () =>
  range(600).map((n) => ({
    item_id: `film${n}`,
    name: 'Film',
    tags: [`subject${n % 40}`, `setting${n % 40}`, ...range(10).map((prop) => `prop${(n >> 1) * 10 + prop}`)],
  }));

test('rare words that only share a dimension do not make films neighbours', async ({ library }) => {
  const films = filmsWithProps();
  await library.add(films);
  for (const n of range(10)) await library.play(`viewer${n}`, `film${n}`);
  await library.refresh();

  const strangers = [];
  for (const n of range(10)) {
    const neighbours = await library.ids(`viewer${n}`, { method: 'neighbors', max_results: 10 });
    expect(neighbours).toHaveLength(10);
    const isStranger = ({ tags }) => !tags.some((tag) => films[n].tags.includes(tag));
    strangers.push(...films.filter((film) => neighbours.includes(film.item_id) && isStranger(film)));
  }
  expect(idsOf(strangers)).toEqual([]);
});

test('a film that arrives between refreshes is embedded as those before it were', async ({ library }) => {
  const films = filmsWithProps();
  await library.add(films);
  await library.refresh();
  await library.add({ ...films[0], item_id: 'remake' });
  const nearest = async () => (await library.call('similar_items', { item_id: 'remake' }))[0];
  const twin = { item_id: 'film0', similarity: expect.closeTo(1, 4) };

  expect(await nearest()).toMatchObject(twin);
  await library.refresh();
  expect(await nearest()).toMatchObject(twin);
});

test('the built-in embedder serves until most titles have vectors', async ({ library }) => {
  const films = themedFilms(5);
  await library.add(films.map((film, at) => (at % 2 ? film : { ...film, embedding: null })));
  await library.refresh();
  expect((await library.status()).embedder).toBe('built-in');

  await library.update(films[0].item_id, { embedding: films[0].embedding });
  await library.refresh();
  expect((await library.status()).embedder).toBe('model');
});
