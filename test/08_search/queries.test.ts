import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named } from '../support/library.js';
import { withAndWithoutRefresh } from './states.js';

const title = (name, production_year, genres, more = {}) => ({ item_id: name, name, production_year, genres, ...more });
const CATALOGUE = [
  title('Scream', 1996, ['Horror'], { overview: 'A killer who knows every crime film and western film.' }),
  title('Scary Movie', 2000, ['Comedy']),
  title('Scary Movie 2', 2001, ['Comedy']),
  title('Heat', 1995, ['Crime'], { people: ['Robert De Niro'], overview: 'A thief plans a last bank heist.' }),
  title('The Godfather', 1972, ['Crime'], { tags: ['family'], overview: 'A son takes over his mafia family.' }),
  title('The Wire', 2002, ['Crime'], { type: 'Series' }),
  title('Inception', 2010, ['Science Fiction'], { people: ['Leonardo DiCaprio'], overview: 'A thief plans a heist in dreams.' }),
  title('Firefly', 2002, ['Sci-Fi & Fantasy', 'Western'], { type: 'Series' }),
  title('Dune', 1984, ['Sci-Fi'], { item_id: 'old dune' }),
  title('Dune', 2021, ['Science Fiction']),
  title('Dune: Part Two', 2024, ['Science Fiction'], { overview: 'The heir leads the desert to war.' }),
  title('2001: A Space Odyssey', 1968, ['Science Fiction']),
  title('Dunkirk', 2017, ['War']),
  title('Captain America: Civil War', 2016, ['Action']),
  title('Toy Story', 1995, ['Family', 'Comedy']),
  title('Toy Story 2', 1999, ['Family', 'Comedy']),
  title('Der Schuh des Manitu', 2001, ['Komödie']),
  title('Mort', 1987, ['Cosy Fantasy'], { type: 'Book', collection: 'Discworld', part: 4 }),
  title('Sourcery', 1988, ['Cosy Fantasy'], { type: 'Book', collection: 'Discworld', part: 5 }),
  title('Blessed', 2009, ['Documentary'], { people: ['George Best'] }),
  title('Spaceballs', 1987, ['Parody'], { people: ['George Wyner'] }),
];

withAndWithoutRefresh(CATALOGUE, (search) => {
  const found = async (query) => idsOf(await search(query));

  test.for([
    ['crime film', ['Heat', 'The Godfather']],
    ['crime shows', ['The Wire']],
    ['series', ['Firefly', 'The Wire']],
    ['sci-fi series', ['Firefly']],
    ['western film', []],
    ['something funny for the family', ['Toy Story', 'Toy Story 2']],
    ['best family movies', ['Toy Story', 'Toy Story 2']],
    ['90s', ['Heat', 'Scream', 'Toy Story', 'Toy Story 2']],
    ["a 1990's crime movie", ['Heat']],
    ['eighties sci fi', ['old dune']],
    ['comedies 2001', ['Der Schuh des Manitu', 'Scary Movie 2']],
    ['películas de terror', ['Scream']],
    ['cosy fantasy books', ['Mort', 'Sourcery']],
    ['heist sci-fi', ['Inception']],
    ['dune 1984', ['old dune']],
    ['qzxv film', []],
    ['deniro', ['Heat']],
    ['robertdeniro', ['Heat']],
    ['di caprio', ['Inception']],
    ['george best', ['Blessed']],
  ])('%s finds just %j', async ([query, expected]) => {
    expect((await found(query)).sort()).toEqual(expected);
  });

  test.for([
    ['toy story 1', ['Toy Story']],
    ['toy story one', ['Toy Story']],
    ['toy story part 2', ['Toy Story 2']],
    ['scary movie 1', ['Scary Movie']],
    ['toy story 1 film', ['Toy Story']],
    ['dune 2', ['Dune: Part Two']],
    ['discworld 5', ['Sourcery']],
    ['scary movie', ['Scary Movie', 'Scary Movie 2', 'Scream']],
    ['2001', ['2001: A Space Odyssey']],
    ['civil war', ['Captain America: Civil War']],
    ['mafia family', ['The Godfather']],
    ['thief heist dreams', ['Inception', 'Heat']],
  ])('%s starts with %j', async ([query, expected]) => {
    expect((await found(query)).slice(0, expected.length)).toEqual(expected);
  });
});

test('a number belongs to the name beside it, and is no typo', async ({ library }) => {
  await library.add(CATALOGUE);
  const first = async (query, max_results = 1) => idsOf(await library.call('search', { query, max_results }));
  expect(await first('world war 2', 5)).toEqual(['Dunkirk']);

  await library.add(
    title('World War Z', 2013, ['Horror']),
    title('Fury', 2014, ['War'], { tags: ['World War II'] }),
    title('Rogue One: A Star Wars Story', 2016, ['Action']),
  );
  expect(await first('world war 2')).toEqual(['Fury']);
  expect(await first('toy story 1', 2)).toEqual(['Toy Story', 'Toy Story 2']);
});

test('family finds the titles for children, where that is what the catalogue calls them', async ({ library }) => {
  await library.add(title('Babe', 1995, ['Children', 'Comedy']), title('The Family Man', 2000, ['Comedy']));

  expect(idsOf(await library.call('search', { query: 'something funny for the family' }))).toEqual(['Babe']);
});

test('a genre lists its most watched titles first, and then the best rated', async ({ library }) => {
  await library.stock(4);
  await library.update('horror2', { community_rating: 8 });
  await library.play(named('fan', 3), 'horror3');
  await library.play('loner', 'horror1');
  await library.refresh();

  expect(idsOf(await library.call('search', { query: 'horror' }))).toEqual(['horror3', 'horror2', 'horror0', 'horror1']);
});

test('an admin’s word for a type, a genre or nothing counts at once', async ({ library }) => {
  await library.add(CATALOGUE);
  await library.refresh();
  await library.db.query("INSERT INTO taste.synonyms VALUES ('boxset', 'Series'), ('caper', 'Crime + Movie'), ('thief', '')");
  const found = async (query) => idsOf(await library.call('search', { query })).sort();

  expect(await found('crime boxsets')).toEqual(['The Wire']);
  expect(await found('thief caper')).toEqual(['Heat', 'The Godfather']);
  await library.db.query("DELETE FROM taste.synonyms WHERE word IN ('boxset', 'caper', 'thief')");
  expect(await found('caper')).toEqual([]);
});

test('a synonym can name a tag', async ({ library }) => {
  await library.add(title('Elf', 2003, ['Comedy'], { tags: ['Christmas'] }), title('Krampus', 2015, ['Horror'], { tags: ['christmas'] }));
  await library.db.query("INSERT INTO taste.synonyms VALUES ('xmas', 'Christmas'), ('jolly', 'Comedy + Christmas')");

  expect(idsOf(await library.call('search', { query: 'xmas films' }))).toEqual(['Elf', 'Krampus']);
  expect(idsOf(await library.call('search', { query: 'jolly' }))).toEqual(['Elf']);
});

test('an id or a SKU finds the variant that has it', async ({ library }) => {
  await library.configure('domain', 'shop');
  const shirt = (n) => ({ item_id: `7${n}`, type: 'Product', name: 'Harbour shirt', variant_of: 'p1', provider_ids: { sku: `HS-${n}` } });
  await library.add([1, 2, 3].map(shirt), { item_id: 'mug', type: 'Product', name: '73' });
  const found = async (query) => idsOf(await library.call('search', { query }));

  expect(await found('hs-2')).toEqual(['72']);
  await library.refresh();
  expect(await found(' HS-3 ')).toEqual(['73']);
  expect(await found('72')).toEqual(['72']);
  expect(await found('73')).toEqual(['mug', '73']);
  expect(await found('harbour shirt')).toHaveLength(1);

  await library.update('72', { provider_ids: { sku: 'new/2' } });
  expect(await found('new/2')).toEqual(['72']);
});

test('a title that changes its type is found under the new one', async ({ library }) => {
  await library.add(CATALOGUE);
  await library.refresh();
  await library.update('Heat', { type: 'Series' });

  expect(idsOf(await library.call('search', { query: 'crime series' }))).toEqual(['Heat', 'The Wire']);
});
