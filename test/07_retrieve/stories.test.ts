import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named, themedFilms } from '../support/library.js';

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

/** Ada plays one part, from which the others lie these distances apart. Gives the parts on her home screen. */
async function shelvedParts(library, way, distances) {
  const played = PARTS[distances.indexOf(0)];
  await library.stock(25);
  await library.add(sagaOf(way).map((part, n) => ({ ...part, embedding: [0, 0, 0, 1, distances[n], ...Array(11).fill(0)] })));
  await library.play('ada', named('horror', 20), { daysAgo: 9 });
  await library.play('ada', played);
  await library.refresh();
  const rows = await library.call('shelves', { user_id: 'ada', max_results: 20 });
  const shelf = rows.filter(({ shelf_kind, based_on }) => shelf_kind === 'because' && based_on.includes(played));
  expect(idsOf(shelf).filter((id) => PARTS.includes(id)).length).toBeGreaterThan(1);
  const scores = shelf.map(({ score }) => score);
  expect(scores).toEqual(scores.toSorted((a, b) => b - a));
  return idsOf(rows).filter((id) => PARTS.includes(id));
}

test.for(Object.keys(WAYS))('a "Because you watched" shelf has a story known by %s in order', async (way, { library }) => {
  expect(await shelvedParts(library, way, [0, 0.3, 0.2, 0.1])).toEqual(PARTS.slice(1));
});

test('on that shelf, the next part does not wait for those that a user skipped', async ({ library }) => {
  expect(await shelvedParts(library, 'numerals', [0.3, 0.2, 0, 0.1])).toEqual([PARTS[3], PARTS[0], PARTS[1]]);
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
      `SELECT n FROM generate_series(1, 60) n ORDER BY (60 - n) * _taste.rotated('t' || n, 0.5, $1::text::date) DESC LIMIT 10`,
      day,
    );
  expect(await on('2030-01-01')).toEqual(await on('2030-01-01'));
  expect(await on('2030-01-02')).not.toEqual(await on('2030-01-01'));
});
