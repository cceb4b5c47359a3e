import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';
import { withAndWithoutRefresh } from './states.js';

const NAMES = [
  'It',
  'It Follows',
  'Up',
  'Up in the Air',
  '1917',
  'Amélie',
  'The Godfather',
  'The Godfather: Part II',
  'Matrix, The',
  'WALL·E',
];
const FOREIGN = ['千と千尋の神隠し', 'Брат', '기생충', 'Straße', "Schindler's List", '100% Wolf', '$'];
const CATALOGUE = [
  ...[...NAMES, ...FOREIGN].map((name) => ({ item_id: name, name })),
  {
    item_id: 'talky',
    name: 'Trenches',
    production_year: 1917,
    overview: 'It is 1917, and up it goes, up and up: a godfather of the matrix.',
  },
  {
    item_id: 'credited',
    name: 'Vagabond',
    people: ['Agnès Varda'],
    genres: ['Documentary'],
    tags: ['hitchhiking'],
    overview: 'Wolves were running.',
  },
];

withAndWithoutRefresh(CATALOGUE, (search) => {
  test.for([
    ...[...NAMES, ...FOREIGN].map((name) => [name, name]),
    ['AMELIE', 'Amélie'],
    ['godfather', 'The Godfather'],
    ['the godfahter', 'The Godfather'],
    ['gxdfather', 'The Godfather'],
    ['godf', 'The Godfather'],
    ['the matrix', 'Matrix, The'],
    ['up in the a', 'Up in the Air'],
    ['千尋', '千と千尋の神隠し'],
    ['брат', 'Брат'],
    ['strasse', 'Straße'],
    ['schindlers', "Schindler's List"],
    ['agnes varda', 'credited'],
    ['documentary', 'credited'],
    ['hitchhik', 'credited'],
    ['runs', 'credited'],
  ])('%s finds %s first', async ([query, expected]) => {
    expect((await search(query))[0]?.item_id).toBe(expected);
  });

  test.for(['', '  ', '%', '_', '\\', "'", 'zq & !zq | (zq:*) <-> zq', "'; DROP TABLE zq; --"])(
    '%j stays text, and finds nothing',
    async (query) => {
      expect(await search(query)).toEqual([]);
    },
  );
});

test('a typo is forgiven in a person’s name too', async ({ library }) => {
  await library.add(CATALOGUE);
  await library.refresh();

  expect(idsOf(await library.call('search', { query: 'agnes vorda' }))).toEqual(['credited']);
});

test('a renamed title is found by its new name only, at once', async ({ library }) => {
  await library.add({ item_id: 'film', name: 'Working Title' });
  await library.refresh();
  await library.update('film', { name: 'Casablanca' });

  expect(idsOf(await library.call('search', { query: 'casablanca' }))).toEqual(['film']);
  expect(await library.call('search', { query: 'working title' })).toEqual([]);
});

test('words and a vector are fused, each side with its limit and its score', async ({ library }) => {
  await library.add(
    { item_id: 'words', name: 'A', tags: ['heist'], embedding: [0, 1] },
    { item_id: 'both', name: 'B', overview: 'A heist.', embedding: [0.8, 0.6] },
    { item_id: 'vector', name: 'C', embedding: [1, 0] },
  );
  await library.refresh();
  const asked = { query: 'heist', embedding: [2, 0], vector_limit: 2 };

  expect(idsOf(await library.call('search', { query: null, embedding: [2, 0] }))).toEqual(['vector', 'both', 'words']);
  expect(idsOf(await library.call('search', asked))).toEqual(['both', 'vector', 'words']);
  expect(idsOf(await library.call('search', { ...asked, text_limit: 0 }))).toEqual(['vector', 'both']);
  expect(await library.call('search_scores', asked)).toMatchObject([
    { item_id: 'both', score: expect.closeTo(2 / 62, 6), text_rank: 2, vector_rank: 2, vector_score: expect.closeTo(0.8, 5) },
    { item_id: 'vector', text_rank: null, vector_rank: 1 },
    { item_id: 'words', text_rank: 1, vector_rank: null },
  ]);
});

test('taste breaks near-ties, and watched titles still appear', async ({ library }) => {
  await library.stock(4);
  await library.update(['horror3', 'space3'], { name: 'Nightfall' });
  await library.play('ada', named('space', 4));
  await library.play('ben', named('horror', 3));
  await library.refresh();

  expect(idsOf(await library.call('search', { query: 'nightfall', user_id: 'ada' }))).toEqual(['space3', 'horror3']);
  expect(idsOf(await library.call('search', { query: 'nightfall', user_id: 'ben' }))).toEqual(['horror3', 'space3']);
});

test('search refuses bad input by name', async ({ library }) => {
  await library.stock(1, { dimensions: 4 });
  await expectRefusal(library.call('search', { query: 'x'.repeat(2001) }), 2001);
  await expectRefusal(library.call('search', { query: null }), 'query');
  await expectRefusal(library.call('search', { query: 'x', embedding: [1, 2, 3] }), 3, 4);
  await expectRefusal(library.call('search', { query: 'x', embedding: [0, 0, 0, 0] }), 'zeros');
  await expectRefusal(library.call('search', { query: 'x', text_limit: -1 }), 'text_limit');
});

test('a name is found however its punctuation and spaces are typed', async ({ library }) => {
  const typed = { 'Spider-Man': 'spiderman', WALL·E: 'wall e', 'M*A*S*H': 'mash', 'Кин-дза-дза!': 'киндзадза', Moonlight: 'moon light' };
  await library.stock(3);
  await library.add(Object.keys(typed).map((name) => ({ item_id: name, name })));
  await library.refresh();
  for (const [name, query] of Object.entries(typed)) expect((await library.call('search', { query }))[0]?.name, query).toBe(name);
});

test('a title that the user may not see changes nothing in their search', async ({ library }) => {
  await library.add({ item_id: 'near', name: 'Monsters Ball', library_id: 'kids' });
  await library.user('kid', { libraries: ['kids'] });
  const found = async () => library.refresh().then(async () => idsOf(await library.call('search', { query: 'monstres', user_id: 'kid' })));
  expect(await found()).toEqual(['near']);
  await library.add({ item_id: 'exact', name: 'Monstres', library_id: 'adults' });
  expect(await found()).toEqual(['near']);
});
