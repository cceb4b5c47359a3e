import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named, themeOf } from '../support/library.js';

// One vector for all, so that only their genres tell these titles apart.
const titles = (theme, count, ...genres) => named(theme, count).map((item_id) => ({ item_id, embedding: [1, 0], genres }));
const themes = (ids) => [...new Set(ids.map(themeOf))].sort();
const define = (library, ...rows) => Promise.all(rows.map((row) => library.db.query('INSERT INTO taste.synonyms VALUES ($1, $2)', ...row)));

test.for([
  ['Comedy', 'Komödie'],
  ['Terror', 'Horror'],
  ['Comédie', 'Comedia'],
  ['Ciencia ficción', 'Science-Fiction'],
  ['Guerre', 'War & Politics'],
])('%s and %s are one genre, for ranking and for blocking', async ([one, other], { library }) => {
  await library.add(titles('one', 4, one), titles('drama', 8, 'Drama'), titles('other', 4, other));
  await library.play('ada', named('one', 4));
  await library.user('ben', { blocked_tags: [one] });
  await library.user('cleo', { blocked_tags: [other.toUpperCase()] });
  await library.refresh();

  expect(themes(await library.ids('ada', { max_results: 4 }))).toEqual(['other']);
  expect(themes(idsOf(await library.call('similar_items', { item_id: 'one0', max_results: 7 })))).toEqual(['one', 'other']);
  for (const user of ['ben', 'cleo']) expect(themes(await library.ids(user))).toEqual(['drama']);
});

test('a new row blocks at once, in a stored list too, and ranks after the next refresh', async ({ library }) => {
  await library.add(titles('one', 4, 'Thriller'), titles('drama', 8, 'Drama'), titles('other', 4, 'Dreszczowiec'));
  await library.play('ada', named('one', 4));
  await library.play('ben', named('drama', 3));
  await library.user('ben', { blocked_tags: ['Thriller'] });
  await library.refresh();
  expect(themes(await library.ids('ben'))).toEqual(['drama', 'other']);

  await define(library, ['Dreszczowiec', 'Thriller']);
  expect(themes(await library.ids('ben'))).toEqual(['drama']);
  await library.refresh();
  expect(themes(await library.ids('ada', { max_results: 4 }))).toEqual(['other']);
  expect(await library.query('SELECT DISTINCT genres::text FROM _taste.titles WHERE server_id = $1')).toHaveLength(2);
});

test('rows are followed through chains and circles', async ({ library }) => {
  await define(library, ['Noir', 'Czarny'], ['Czarny', 'Negro'], ['Negro', 'Noir'], ['Polar', 'Negro']);
  await library.add(['Noir', 'Czarny', 'Negro', 'Polar', 'Drama'].flatMap((genre) => titles(genre, 1, genre)));
  await library.user('ada', { blocked_tags: ['czarny'] });

  expect(await library.ids('ada')).toEqual(['Drama0']);
  expect(themes(idsOf(await library.call('search', { query: 'polar' })))).toEqual(['Czarny', 'Negro', 'Noir', 'Polar']);
});

test('a word for several genres does not make them one', async ({ library }) => {
  await define(library, ['feel-good', 'Musical'], ['feel-good', 'Comedy']);
  await library.add(['Musical', 'Comedy', 'Romance', 'Family', 'Kids', 'Romcom'].flatMap((genre) => titles(genre, 1, genre)));
  const leftBy = async (tag) => library.user(tag, { blocked_tags: [tag] }).then(async () => themes(await library.ids(tag)));

  expect(await leftBy('Comedy')).toEqual(['Family', 'Kids', 'Musical', 'Romance']);
  expect(await leftBy('romcom')).toEqual(['Comedy', 'Family', 'Kids', 'Musical', 'Romance']);
  expect(await leftBy('Kids')).toEqual(['Comedy', 'Family', 'Musical', 'Romance', 'Romcom']);
});

test('odd rows harm nothing', async ({ library }) => {
  await define(library, ['', 'Drama'], ['+', '+'], ["o'x\\", "a & !b | (c:*) +'"], ['語'.repeat(300), 'x'.repeat(1000)]);
  await library.add(titles('drama', 2, 'Drama'));
  await library.refresh();

  expect(idsOf(await library.call('search', { query: 'ox drama' }))).toEqual(['drama0', 'drama1']);
});
