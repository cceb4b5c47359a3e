import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { named, openLibrary } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

test('a server overrides the database, which overrides the default', async ({ db, library }) => {
  const other = await openLibrary(db);
  const bounceOn = async (each) => (await each.history('ada'))[0].weight;
  for (const each of [library, other]) {
    await each.add({ item_id: 'film' });
    await each.play('ada', 'film', { seconds: 100 });
  }

  await db.query("SELECT taste.configure('bounce_weight', -0.5)");
  await library.configure('bounce_weight', -2);
  expect([await bounceOn(library), await bounceOn(other)]).toEqual([-2, -0.5]);
  expect(await db.query("SELECT server_id, value, default_value FROM taste.settings WHERE key = 'bounce_weight'")).toEqual([
    { server_id: null, value: '-0.5', default_value: '-0.3' },
    { server_id: library.server, value: '-2', default_value: '-0.3' },
  ]);

  await library.configure('bounce_weight', null);
  await db.query("SELECT taste.configure('bounce_weight', NULL)");
  expect(await bounceOn(library)).toBe(-0.3);
});

test.for([
  ['decay_per_dya', '1', 'decay_per_dya'],
  ['decay_per_day', '-1', '-1'],
  ['decay_per_day', 'NaN', 'NaN'],
  ['decay_per_day', 'fast', 'fast'],
  ['min_viewers', '2.5', '2.5'],
  ['decay_bounces', 'maybe', 'maybe'],
  ['method', 'magic', 'magic'],
])('%s refuses %s', ([key, value, cited], { library }) => expectRefusal(library.configure(key, value), cited));

test('a changed setting counts on the next call', async ({ library }) => {
  await library.stock(5);
  await library.play('ada', named('western', 3));
  await library.refresh();
  await library.configure('min_profile_titles', 4);

  expect((await library.recommend('ada', { method: 'taste' }))[0].source).toBe('neighbors');
});

test.for(['minimum', 'maximum'])('lists stay full with every number at its %s', async (end, { library }) => {
  await library.stock(8);
  await library.play(['ada', 'ben', 'cleo'], [...named('western', 4), ...named('horror', 3)], { daysAgo: 40 });
  await library.play(['ben', 'cleo', 'dev'], named('space', 3));
  await library.query(`SELECT taste.configure(key, ${end}, $1) FROM _taste.setting_definitions() WHERE type IN ('number', 'integer')`);
  await library.refresh();

  for (const method of ['auto', 'taste', 'neighbors', 'popular', 'trending']) expect(await library.ids('ada', { method })).toHaveLength(20);
});
