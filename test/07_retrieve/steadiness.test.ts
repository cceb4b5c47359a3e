import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { named, themeOf } from '../support/library.js';

const count = (ids, theme) => ids.filter((id) => themeOf(id) === theme).length;

test('one unlike play moves a list little, and a repeated interest gets through', async ({ library }) => {
  await library.stock(50);
  await library.play('ada', named('horror', 12), { daysAgo: 5 });
  await library.refresh();

  await library.play('ada', 'comedy0');
  expect(count(await library.ids('ada'), 'horror')).toBeGreaterThanOrEqual(16);
  await library.play('ada', named('comedy', 5, 1));
  expect(count(await library.ids('ada'), 'comedy')).toBeGreaterThanOrEqual(6);
});

test('three family nights do not take over a horror fan’s list', async ({ library }) => {
  await library.stock(50);
  const family = { ada: 'horror', ben: 'space', cleo: 'western', dev: 'comedy' };
  for (const [user, theme] of Object.entries(family)) await library.play(user, named(theme, 8, 10), { daysAgo: 20 });
  for (const night of [0, 1, 2]) await library.play(Object.keys(family), `comedy${night}`, { daysAgo: 3 - night });
  await library.refresh();

  expect(count(await library.ids('ada'), 'horror')).toBeGreaterThanOrEqual(17);
});

test('a limited user, on a server with a curated title, is served from the cache', async ({ library }) => {
  await library.stock(20);
  await library.update([...named('space', 20), ...named('comedy', 20)], { official_rating: 'G' });
  await library.user('kid', { max_rating: 'PG' });
  await library.play('kid', named('space', 3));
  await library.insert('curation', [{ item_id: 'comedy9', boost: 1 }]);
  await library.refresh();

  const cached = await library.query("SELECT (unnest(first_rows)).* FROM _taste.cached(_taste.request($1), 'kid', NULL) WHERE is_finished");
  expect(cached[0].item_id).toBe('comedy9');
  expect(await library.recommend('kid')).toEqual(cached);
});
