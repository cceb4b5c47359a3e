import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named, themeOf } from '../support/library.js';

const FOR_ADULTS = named('comedy', 10, 20);
const forAdults = (ids) => ids.filter((id) => FOR_ADULTS.includes(id));

// The adults' comedies share one more tag with what Ada has watched, so by score they lead her list.
async function watchComedies(library, official_rating, watched = 8) {
  await library.stock(40);
  await library.update(named('comedy', 40), { official_rating });
  await library.update(FOR_ADULTS, { official_rating: 'TV-MA' });
  await library.update([...named('comedy', watched), ...FOR_ADULTS], { tags: ['talking animal', 'slapstick', 'satire'] });
  await library.play('ada', named('comedy', watched), { daysAgo: 5 });
  await library.refresh();
}

test('mature titles sink for a child, stored, live and in a group, but stay in the list', async ({ library }) => {
  await watchComedies(library, 'TV-Y7');
  expect(forAdults(await library.ids('ada'))).toEqual([]);
  expect(forAdults(await library.ids('ada', { max_results: 60 }))).toHaveLength(10);
  expect(forAdults(await library.ids('ada', { filter: { genres: 'comedy' }, max_results: 10 }))).toEqual([]);

  await library.play('ben', 'comedy0');
  expect(forAdults(await library.ids('ben', { max_results: 10 }))).not.toEqual([]);
  expect(forAdults(idsOf(await library.call('recommend_group', { user_ids: ['ada', 'ben'], max_results: 10 })))).toEqual([]);
});

test.for([
  ['only titles rated PG', 'PG', 8],
  ['three children’s titles', 'TV-Y7', 3],
  ['titles with no rating', null, 8],
])('mature titles keep their place for one who has watched %s', async ([, rating, watched], { library }) => {
  await watchComedies(library, rating, watched);
  expect(forAdults(await library.ids('ada'))).toHaveLength(10);
});

test('mature titles come back as a user watches them', async ({ library }) => {
  await watchComedies(library, 'TV-Y7');
  await library.play('ada', FOR_ADULTS.slice(0, 2));
  expect(forAdults(await library.ids('ada'))).toHaveLength(8);
});

test('variety never lifts a title from outside the user’s interests over a better one', async ({ library }) => {
  await library.stock(25);
  await library.update([...named('horror', 3), ...named('comedy', 5)], { tags: ['london', 'rain'] });
  await library.play('ada', [...named('horror', 6), ...named('space', 6)]);
  const listWith = async (diversity) => {
    await library.configure('diversity', diversity);
    await library.refresh();
    return library.ids('ada', { max_results: 60 });
  };
  const [plain, varied] = [await listWith(0), await listWith(0.6)];

  expect(varied).not.toEqual(plain);
  const outside = plain.filter((id) => !['horror', 'space'].includes(themeOf(id)));
  expect(outside).not.toEqual([]);
  expect(outside.filter((id) => varied.indexOf(id) < plain.indexOf(id))).toEqual([]);
});

const SHOWS = named('horror', 22, 40);
const showsIn = (ids) => ids.filter((id) => SHOWS.includes(id));

// The shows share a tag with the two that Ada has watched, so by score they lead the horror films.
async function watchFilmsAndShows(library, films) {
  await library.stock(62);
  await library.update(named('horror', 40), { tags: ['gore'] });
  await library.update(SHOWS, { type: 'Series', tags: ['gore', 'ghost'] });
  await library.play('ada', [...named('horror', films), ...SHOWS.slice(0, 2)], { daysAgo: 5 });
  await library.refresh();
}

test('series do not fill the list of a user who mostly watches films', async ({ library }) => {
  await watchFilmsAndShows(library, 9);
  const mixed = await library.ids('ada');
  // The other kinds are 3 in 12 with the one that is added, and the root of that is a half.
  expect(showsIn(mixed)).toHaveLength(10);
  expect(mixed.filter((id) => themeOf(id) !== 'horror')).toEqual([]);
  expect(await library.ids('ada', { filter: { genres: 'horror' } })).toEqual(mixed);
  expect(showsIn(mixed)).toEqual(await library.ids('ada', { item_type: 'Series', max_results: 10 }));

  await library.configure('diversity', 0);
  expect(showsIn(await library.ids('ada')).length).toBeGreaterThan(15);
});

test('series keep their places where the films that are left do not suit', async ({ library }) => {
  await watchFilmsAndShows(library, 40);
  expect(showsIn(await library.ids('ada'))).toHaveLength(20);
});
