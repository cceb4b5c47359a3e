import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { named, themedFilms } from '../support/library.js';

const WAYS = {
  'a collection': (n) => ({ name: ['Dawn', 'Noon', 'Dusk', 'Night'][n], production_year: 2000 + n, provider_ids: { TmdbCollection: '7' } }),
  numerals: (n) => ({ name: `Iron Meridian ${['', 'II', 'III', 'IV'][n]}` }),
  figures: (n) => ({ name: `Iron Meridian ${n + 1}`, production_year: 2000 }),
  subtitles: (n) => ({ name: `Iron Meridian: ${['Dawn', 'Noon', 'Dusk', 'Night'][n]}`, production_year: 2000 + n * 2 }),
};
// The later a part, the closer it is to the viewers' taste, and the earlier its id.
const PARTS = ['saga4', 'saga3', 'saga2', 'saga1'];
const sagaOf = (way) =>
  PARTS.map((item_id, n) => ({ ...themedFilms(1)[3], item_id, embedding: [3 - n, 0, 0, n + 1, ...Array(12).fill(0)], ...WAYS[way](n) }));
const partsIn = async (library, user) => (await library.ids(user, { max_results: 200 })).filter((id) => PARTS.includes(id));

test.for(Object.keys(WAYS))('a story known by %s is listed from its earliest unwatched part', async (way, { library }) => {
  await library.stock(25);
  await library.add(sagaOf(way));
  await library.play(['ada', 'ben'], named('space', 4));
  await library.play('ben', PARTS[0]);
  await library.refresh();

  expect(await partsIn(library, 'ada')).toEqual(PARTS);
  expect(await partsIn(library, 'ben')).toEqual(PARTS.slice(1));
});

test('a part that a crowd watches on its own waits for the earlier ones only with those who have begun', async ({ library }) => {
  await library.stock(25);
  await library.add(sagaOf('numerals'));
  await library.play(named('fan', 30), ['space0', PARTS[3]]);
  await library.play(['ada', 'ben'], named('space', 4));
  await library.play('ben', PARTS[0]);
  await library.refresh();

  expect(await partsIn(library, 'ada')).toEqual([PARTS[3], ...PARTS.slice(0, 3)]);
  expect(await partsIn(library, 'ben')).toEqual(PARTS.slice(1));
});

test('rotation is off by default, holds all day, and differs between days', async ({ library, db }) => {
  await library.stock(15);
  await library.play('ada', named('space', 4));
  await library.refresh();
  const still = await library.ids('ada', { max_results: 56 });
  await library.configure('rotation', true);
  const today = await library.ids('ada', { max_results: 56 });
  expect(today).not.toEqual(still);
  expect(today.toSorted()).toEqual(still.toSorted());

  const on = (day) =>
    db.column(
      `SELECT n FROM generate_series(1, 60) n ORDER BY (60 - n) * taste._rotated('t' || n, 0.5, $1::text::date) DESC LIMIT 10`,
      day,
    );
  expect(await on('2030-01-01')).toEqual(await on('2030-01-01'));
  expect(await on('2030-01-02')).not.toEqual(await on('2030-01-01'));
});
