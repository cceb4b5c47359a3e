import { beforeAll, describe, expect } from 'vitest';
import { loadDemo } from '../../scripts/commands/demo.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { createDatabase, test } from '../support/fixtures.js';
import { idsOf, named, range } from '../support/library.js';

describe('on the demo', () => {
  let demo: Awaited<ReturnType<typeof createDatabase>>;
  beforeAll(async () => {
    demo = await createDatabase();
    await loadDemo(parseTarget(demo.url));
    return demo.end;
  });
  const shown = (name, other) =>
    demo.row(
      'SELECT r.* FROM taste.items i, taste.similar_items(i.item_id, 1, max_results => 200) r WHERE i.name = $1 AND r.name LIKE $2',
      name,
      other,
    );

  test.for([
    ['Casablanca', 'Apocalypse Now'],
    ['Casablanca', 'It'],
    ['Gravity', 'Harry Potter%'],
    ['Gravity', 'Gravity Falls'],
    ['La La Land', 'Blade Runner 2049'],
    ['Parasite', 'Ted Lasso'],
    ['Toy Story', 'Sleepless in Seattle'],
    ['The Shining', '2001%'],
    ['Back to the Future', 'Paddington 2'],
  ])('%s is not called similar to %s', async ([name, other]) => {
    expect(await shown(name, other)).toMatchObject({ source: 'filler', reason: expect.not.stringMatching(/^Similar/) });
  });

  test.for([
    ['Gravity', 'The Martian', 'Harry Potter%'],
    ['La La Land', 'Singin%', 'Blade Runner 2049'],
    ['Game of Thrones', 'The Lord of the Rings%', 'Frozen'],
    ['Dunkirk', 'Saving Private Ryan', 'Inception'],
    ['Alien', 'The Thing', 'The Martian'],
  ])('beside %s, %s outranks %s', async ([name, better, worse]) => {
    expect((await shown(name, better)).rank).toBeLessThan((await shown(name, worse)).rank);
  });

  test('every row’s place, score, source and reason agree', async () => {
    const disagreeing = await demo.query(`
      SELECT * FROM (
        SELECT i.name AS asked, r.*, lag(source) OVER w AS source_above, lag(score) OVER w AS score_above
        FROM taste.items i, taste.similar_items(i.item_id, 1) r WHERE i.type <> 'Episode'
        WINDOW w AS (PARTITION BY i.item_id ORDER BY rank)) listed
      WHERE (source = 'similar') <> (reason LIKE 'Similar to%') OR score > score_above
         OR source = 'similar' AND source_above = 'filler'`);
    expect(disagreeing).toEqual([]);
  });
});

const book = (name, genres, overview) => ({ item_id: name, name, type: 'Book', genres, overview });
const otherBooks = range(40).map((n) => book(`Volume${n}`, ['Fiction', `Subject${n % 8}`], `About matter${n} and theme${n % 10}.`));
const similarIn = (rows) => idsOf(rows.filter(({ source }) => source === 'similar'));

test.for([
  ['no genres', null],
  ['one genre in common', ['Classics']],
  ['two genres in common', ['Fiction', 'Classics']],
])('one word of the name does not make books with %s similar', async ([, genres], { library }) => {
  await library.add(
    otherBooks,
    book('The Wind in the Willows', genres, 'The Wind in the Willows follows a mole and a toad along the river.'),
    book('Gone with the Wind', genres, 'Gone with the Wind is a saga of a plantation.'),
    book('Brambly Hedge', genres, 'A mole and a toad picnic by the river.'),
  );
  await library.refresh();

  const rows = await library.call('similar_items', { item_id: 'The Wind in the Willows' });
  expect(similarIn(rows)).toEqual(['Brambly Hedge']);
  expect(rows).toHaveLength(20);
});

test('words that only share a dimension make nothing similar', async ({ library }) => {
  // Each pair of titles has ten words of its own, which is more words than there are dimensions.
  const words = (n) => range(10).map((word) => `word${(n >> 1) * 10 + word}`);
  await library.add(
    range(300).map((n) => ({ item_id: `film${n}`, name: 'Film', genres: [`genre${n % 3}`], overview: words(n).join(' ') })),
  );
  await library.refresh();

  for (const n of range(20)) {
    const similar = similarIn(await library.call('similar_items', { item_id: `film${n}` }));
    expect(similar.filter((id) => id !== `film${n ^ 1}`)).toEqual([]);
  }
});

test('with nothing but vectors, the near ones are similar and the rest fill the page', async ({ library }) => {
  const along = (axis) => range(12).map((at) => Number(at === axis));
  await library.add(range(36).map((n) => ({ item_id: `film${n}`, embedding: along(n % 12) })));
  await library.refresh();

  expect(similarIn(await library.call('similar_items', { item_id: 'film0' }))).toEqual(['film12', 'film24']);
});

test('a title that the user may not see is not named in a reason', async ({ library }) => {
  await library.stock(4);
  await library.feedback('ada', 'hide', 'space0');
  await library.refresh();

  const rows = await library.call('similar_items', { item_id: 'space0', user_id: 'ada' });
  expect(idsOf(rows.slice(0, 3)).sort()).toEqual(named('space', 3, 1));
  expect(JSON.stringify(rows)).not.toContain('space0');
});
