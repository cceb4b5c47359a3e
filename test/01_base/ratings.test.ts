import { expect } from 'vitest';
import { counting } from '../support/database.js';
import { test, testWith } from '../support/fixtures.js';

const AGES = {
  'SE-7': 7,
  'BR-L': 0,
  'FR-U': 0,
  'ES-A': 0,
  'CA-14+': 14,
  'TV-PG-V': 10,
  'Rated R': 17,
  Approved: 0,
  8: 8,
  'AU-PG': 15,
  'ES-7': 11,
  'TV-MA-VL': 17,
  'CA-TV-MA': 18,
  'GR-K12': 12,
  'ZA-10-12PG': 10,
  'SE-Från 7 år': 7,
  'PH-PG': 13,
  ...Object.fromEntries('BG-A CZ-U GR-K HU-KN ID-SU LT-V PH-G RO-AP TH-G ZA-A'.split(' ').map((rating) => [rating, 0])),
};

test.for(Object.entries(AGES))('%s is for viewers from %i, and none younger', async ([official_rating, age], { library }) => {
  await library.add({ item_id: 'film', official_rating });
  await library.user('old enough', { max_rating: String(age) });
  await library.user('younger', { max_rating: String(Math.max(age - 1, 0)) });

  expect(await library.ids('old enough')).toEqual(['film']);
  expect(await library.ids('younger')).toEqual(age ? [] : ['film']);
});

test('a rating for adults only passes no age limit, whatever number is in its name', async ({ library }) => {
  await library.add(['RO-18+', 'ZA-X18', 'GB-R18', 'RO-IM-18-XXX'].map((rating) => ({ item_id: rating, official_rating: rating })));
  await library.user('student', { max_rating: '21' });
  expect(await library.ids('student')).toEqual([]);
  expect((await library.status()).advice.join()).not.toContain('unknown ratings');
});

test('status names an unknown rating, and an admin’s row wins over what is built in', async ({ library, db }) => {
  await library.add({ item_id: 'odd', official_rating: 'Family Night' }, { item_id: 'danish', official_rating: 'DK-7' });
  await library.user('kid', { max_rating: 'PG' });
  expect((await library.status()).advice.join()).toContain("unknown ratings: 'Family Night'.");
  expect(await library.ids('kid')).toEqual(['danish']);

  await db.query("INSERT INTO taste.ratings VALUES ('Family Night', 0), ('DK-7', 15)");
  expect(await library.ids('kid')).toEqual(['odd']);
});

test.for([
  ['AU-PG', ['AU-G', 'AU-PG', 'ES-10', 'PG']],
  ['AU-M', ['AU-G', 'AU-M', 'AU-PG', 'ES-7', 'ES-10', 'PG', 'PG-13']],
  ['ES-7', ['AU-G', 'ES-7']],
])('a limit of %s admits no higher category', async ([max_rating, admitted], { library }) => {
  const ratings = ['AU-G', 'AU-PG', 'AU-M', 'AU-MA15+', 'ES-7', 'ES-10', 'PG', 'PG-13'];
  await library.add(ratings.map((rating) => ({ item_id: rating, official_rating: rating })));
  await library.user('kid', { max_rating });
  expect((await library.ids('kid')).sort()).toEqual(admitted.sort());
  expect((await library.call('recommend_group', { user_ids: ['kid', 'adult'] })).length).toBe(admitted.length);
});

testWith('a real server')('a limited user’s live list does not scan the ratings for each title', async ({ library, db }) => {
  await library.add({ item_id: 'cartoon', official_rating: 'G' }, { item_id: 'thriller', official_rating: 'R' });
  await library.user('kid', { max_rating: 'PG' });
  await db.query('ANALYZE taste.ratings');
  const scans = "SELECT pg_stat_get_xact_numscans('taste.ratings'::regclass)::int";

  expect(await counting(db, scans, () => library.ids('kid'))).toEqual({ result: ['cartoon'], count: 0 });
});
