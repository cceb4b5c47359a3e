import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named, themedFilms } from '../support/library.js';

const WAYS = {
  'a collection': (n) => ({ name: ['Dawn', 'Noon', 'Dusk', 'Night'][n], production_year: 2000 + n, provider_ids: { TmdbCollection: '7' } }),
  numerals: (n) => ({ name: `Iron Meridian ${['', 'II', 'III', 'IV'][n]}` }),
  figures: (n) => ({ name: `Iron Meridian ${n + 1}`, production_year: 2000 }),
  subtitles: (n) => ({ name: `Iron Meridian: ${['Dawn', 'Noon', 'Dusk', 'Night'][n]}`, production_year: 2000 + n * 2 }),
  'the columns collection and part': (n) => ({ name: ['Dawn', 'Noon', 'Dusk', 'Night'][n], collection: 'Days', part: n / 2 }),
  seasons: (n) => ({ name: `Iron Meridian ${['', '2nd Season', 'Season 3', 'Final Season'][n]}`, production_year: 2000 }),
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

/** The stories that the catalogue gives these titles, each as a list of positions. Ids run against the positions. */
async function storiesOf(library, titles) {
  const items = titles.map((title, at) => ({ item_id: String(999 - at), ...(title.name ? title : { name: title }) }));
  await library.add(items);
  await library.refresh();
  const rows = await library.query(
    `SELECT array_agg(999 - item_id::int ORDER BY part) AS story FROM _taste.titles
     WHERE server_id = $1 AND story IS NOT NULL GROUP BY story ORDER BY 1`,
  );
  return rows.map(({ story }) => story);
}
const inYears = (names, years) => names.map((name, at) => ({ name, production_year: years[at] }));

test.for([
  ['ordinal words', ['Guild', 'Guild Second Season', 'Guild Third Season', 'Guild: The Final Season']],
  ['halves of a season', ['Guild Season 2', 'Guild Season 3', 'Guild Season 3 Part 2', 'Guild Final Season', 'Guild Final Season Part 2']],
  ['other languages', ['Gilde', 'Gilde 2. Staffel', 'Gilde Saison 3', 'Gilde Temporada 4', 'Gilde S5']],
  ['seasons in brackets', ['Guild', 'Guild (Season 2)', 'Guild (Season 10)']],
  ['a note on the series', ['Salt (The Cycle, #1)', 'Ash (The Cycle #1.5)', 'Moth (The Cycle, Book 2)', 'Briar (Cycle, #13; Moors, #1)']],
  ['a note, against the years of reprints', inYears(['Salt (Cycle, #1)', 'Ash (Cycle, #2)', 'Moth (Cycle, #3)'], [2020, 1980, 2001])],
  ['seasons far apart', inYears(['Guild', 'Guild Final Season'], [1990, 2020])],
  ['many volumes', named('Straw Sail, Vol. ', 80, 1)],
  ['parts, against the names', ['Rook 3', 'Rook 2', 'Rook'].map((name, part) => ({ name, collection: 'Rook', part }))],
  [
    'a collection in any case',
    inYears(['Salt', 'Ash'], [1950, 2000]).map((title, at) => ({ ...title, collection: ['Tides', 'tides '][at] })),
  ],
  [
    'a part that is missing',
    [{ name: 'Salt', part: 2 }, { name: 'Ash', part: 7 }, { name: 'Moth' }].map((t) => ({ ...t, collection: 'C' })),
  ],
])('a story is read from %s', async ([, titles], { library }) => {
  expect(await storiesOf(library, titles)).toEqual([titles.map((_, at) => at)]);
});

test('a collection wins over a provider id and a name, and a season needs a number', async ({ library }) => {
  const provider_ids = { TmdbCollection: '7' };
  const titles = ['A', 'A', 'B', 'B'].map((collection, part) => ({ name: `Rook ${part + 1}`, collection, part, provider_ids }));
  expect(await storiesOf(library, [...titles, 'Open', 'Open Season', 'Jungle', 'Jungle Book'])).toEqual([
    [0, 1],
    [2, 3],
  ]);
});

test('a shop has only the stories that collection and part state', async ({ library }) => {
  await library.configure('domain', 'shop');
  const books = ['Salt', 'Ash'].map((name, part) => ({ name, collection: 'Cycle', part }));
  const summer = ['Hat', 'Towel'].map((name) => ({ name, collection: 'Summer' }));
  expect(await storiesOf(library, [...books, ...summer, 'Phone', 'Phone 2'])).toEqual([[0, 1]]);
});

test('a reader of volume 1 is offered volume 2 first, and a change of part counts after a refresh', async ({ library }) => {
  const volumes = ['Salt', 'Winter', 'Copper', 'Ashen', 'Moth'];
  await library.stock(15, { dimensions: 0 });
  await library.add(volumes.map((name, part) => ({ item_id: name, name, people: ['Ilse'], collection: 'Cycle', part })));
  await library.play('ada', 'Salt');
  const offered = async () => {
    await library.refresh();
    return (await library.ids('ada', { max_results: 70 })).filter((id) => volumes.includes(id));
  };
  expect(await offered()).toEqual(volumes.slice(1));
  await library.update('Moth', { part: 0.5 });
  expect((await offered())[0]).toBe('Moth');
});
