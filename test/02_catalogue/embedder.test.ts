import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named, themedFilms } from '../support/library.js';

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

test('the built-in embedder serves until most titles have vectors', async ({ library }) => {
  const films = themedFilms(5);
  await library.add(films.map((film, at) => (at % 2 ? film : { ...film, embedding: null })));
  await library.refresh();
  expect((await library.status()).embedder).toBe('built-in');

  await library.update(films[0].item_id, { embedding: films[0].embedding });
  await library.refresh();
  expect((await library.status()).embedder).toBe('model');
});
