import { expect } from 'vitest';
import { migrate } from '../../scripts/install/migrate.js';
import { connect, withDatabase } from '../support/database.js';
import { backend, test, testWith, uniqueName } from '../support/fixtures.js';
import { named, openLibrary, range } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

test('a filter has at most 250 conditions, and one $in counts once', async ({ library }) => {
  await library.stock(3);
  const either = (count) => ({ $or: range(count).map((n) => ({ item_id: `space${n}` })) });

  expect(await library.ids('ada', { filter: either(250) })).toHaveLength(3);
  expect(await library.call('shelves', { user_id: 'ada', filter: either(250) })).toHaveLength(3);
  expect(await library.ids('ada', { filter: { item_id: { $in: named('space', 5000) } } })).toHaveLength(3);
  for (const filter of [either(251), { tags: { $all: Array(9000).fill('a') } }, { 'metadata.a': { $in: Array(9000).fill([1]) } }])
    await expectRefusal(library.recommend('ada', { filter }), 'more than 250 conditions');
});

test('a long tag, a NULL name and the year 0 each get an error with a hint', async ({ library }) => {
  await expectRefusal(library.add({ item_id: 'long', tags: [named('x', 1500).join('')] }), 'long');
  await expectRefusal(library.add({ item_id: 'nameless', name: null }), 'name');
  await expectRefusal(library.recommend('ada', { filter: { added_at: { $gt: '0000-01-01' } } }), '0000-01-01');
});

test('a type that nothing has gives no rows, and a notice of the types there are', async ({ library, db }) => {
  await library.stock(1);
  await library.addSeries('show', 1);
  expect(await library.ids('ada', { item_type: 'Film' })).toEqual([]);
  expect(db.notices.at(-1)).toContain('Its types are: Movie, Series');
});

testWith('a real server')('a Turkish database without standard_conforming_strings gives the same lists', async ({ library, closing }) => {
  const name = uniqueName();
  const admin = closing(connect(backend.url));
  await admin.query(`CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'UTF8' LOCALE_PROVIDER icu ICU_LOCALE 'tr-TR'`);
  await admin.query(`ALTER DATABASE ${name} SET standard_conforming_strings = off`);
  await migrate(withDatabase(backend.url, name));

  const listsOf = async (one) => {
    await one.stock(4);
    await one.update(named('space', 4), { type: 'MOVIE', name: 'INDIA I', tags: ['GRIM'] });
    await one.add({ item_id: 'show', type: 'SERIES' }, { item_id: 'pilot', type: 'EPISODE', series_id: 'show' });
    await one.play('ada', ['pilot', 'space0', 'space1', 'horror0']);
    await one.user('kid', { blocked_tags: ['grim'] });
    await one.refresh();
    return [await one.ids('ada', { item_type: 'movie' }), await one.ids('kid'), await one.call('search', { query: 'india' })];
  };
  const expected = await listsOf(library);
  expect(expected.map((rows) => rows.length)).toEqual([13, 13, 4]);
  expect(await listsOf(await openLibrary(closing(connect(withDatabase(backend.url, name)))))).toEqual(expected);
});
