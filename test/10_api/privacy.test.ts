import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named, openLibrary, range } from '../support/library.js';

test('what one other person watched moves no title in any list', async ({ db }) => {
  const listsWith = async (secret) => {
    const library = await openLibrary(db);
    await library.stock(10);
    await library.play(['ada', 'ben', 'cleo'], named('western', 3));
    await library.play('ben', secret);
    await library.refresh();
    const lists = [await library.ids('noor'), idsOf(await library.call('similar_items', { item_id: 'western0', max_results: 40 }))];
    for (const method of ['auto', 'popular', 'trending']) lists.push(await library.ids('ada', { method, max_results: 40 }));
    return lists;
  };
  expect(await listsWith(['horror4', 'horror7'])).toEqual(await listsWith(['comedy1', 'space9']));
});

test('a private member’s plays leave a group’s list unchanged', async ({ library }) => {
  await library.stock(10);
  await library.play('ada', named('western', 3));
  await library.user('ben', { private: true });
  await library.refresh();
  const list = () => library.call('recommend_group', { user_ids: ['ada', 'ben'] });
  const before = await list();
  await library.play('ben', ['western4', ...named('horror', 5)]);
  await library.refresh();
  expect(await list()).toEqual(before);
});

test('trending, narrowed by halves, tells no more than the day of a play', async ({ library }) => {
  await library.stock(1);
  await library.query(`
    INSERT INTO taste.sessions (server_id, user_id, item_id, ended_at)
    SELECT $1, 'u' || n, item, date_trunc('day', now(), 'UTC') - interval '72 hours' + hour * interval '1 hour'
    FROM generate_series(1, 3) n, (VALUES ('space0', 1), ('horror0', 23)) plays (item, hour)`);
  await library.refresh();
  const counts = [];
  for (const step of range(24)) counts.push((await library.call('trending', { within: `${step * 5 + 1} hours` })).length);
  expect([...new Set(counts)]).toEqual([0, 2]);
});
