import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { expectRefusal } from '../support/matchers.js';

test('upsert inserts with defaults, and updates only the columns that a row has', async ({ library }) => {
  const upsert = (target, rows) => library.query('SELECT taste.upsert($2, $1, $3::text::jsonb)::int', target, JSON.stringify(rows));
  const film = { item_id: 'heat', type: 'Movie', name: 'Heat' };
  await upsert('items', { ...film, genres: ['Crime'], embedding: [1, 0] });
  expect(
    await upsert('items', [
      { ...film, name: 'Heat!' },
      { ...film, item_id: 'thief', owned: false },
    ]),
  ).toEqual([{ upsert: 2 }]);
  expect(await library.query('SELECT name, genres, owned FROM taste.items WHERE server_id = $1 ORDER BY item_id')).toEqual([
    { name: 'Heat!', genres: ['Crime'], owned: true },
    { name: 'Heat', genres: [], owned: false },
  ]);

  await expectRefusal(upsert('_lists', film), '_lists');
  await expectRefusal(upsert('items', { ...film, 'title"; --': 1 }), 'title"; --');
  await expectRefusal(upsert('items', { ...film, server_id: 404 }), library.server);
  await expectRefusal(upsert('items', [1]), '[1]');
});

test('of several rows for one user, the stricter limits win', async ({ library }) => {
  await library.user('kid', { libraries: ['kids'] });
  const rows = [
    { user_id: 'kid', max_rating: 'PG', blocked_tags: ['gore'] },
    { user_id: 'kid', max_rating: null, name: 'Kim' },
    { user_id: 'kid', max_rating: 'R', blocked_tags: ['war'] },
  ];
  await library.query("SELECT taste.upsert('users', $1, $2::text::jsonb)", JSON.stringify(rows));
  expect(await library.query('SELECT name, max_rating, blocked_tags, libraries FROM taste.users WHERE server_id = $1')).toEqual([
    { name: 'Kim', max_rating: 'PG', blocked_tags: ['gore', 'war'], libraries: ['kids'] },
  ]);
});

test('upsert takes variants, stories, quantities and guests', async ({ library }) => {
  const shirt = { item_id: 'shirt-m', type: 'Product', name: 'Shirt', variant_of: 'shirt', collection: 'Summer', part: 1.5 };
  const order = { session_id: '1', user_id: null, item_id: 'shirt-m', quantity: -2 };
  for (const [target, row] of [
    ['items', shirt],
    ['sessions', order],
  ]) {
    await library.query('SELECT taste.upsert($2, $1, $3::text::jsonb)', target, JSON.stringify(row));
    expect(await library.query(`SELECT ${Object.keys(row)} FROM taste.${target} WHERE server_id = $1`)).toEqual([row]);
  }
});
