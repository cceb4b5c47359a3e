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
