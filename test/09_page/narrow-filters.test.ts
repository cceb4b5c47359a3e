import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named } from '../support/library.js';

// None of Ada's best titles passes this filter, and more of the rest do than are reranked at once.
const filter = { genres: 'space' };
const SPACE = named('space', 150);
const WATCHED = named('western', 8);
const LISTS = { recommend: { user_id: 'ada' }, recommend_group: { user_ids: ['ada'] }, recommend_from: { liked: WATCHED.slice(0, 2) } };
const RERANKED = ['recommend', 'recommend_group'];
const listOf = async (library, name, args) => idsOf(await library.call(name, { ...LISTS[name], filter, ...args }));

async function watchWesterns(library) {
  await library.stock(SPACE.length);
  await library.play('ada', WATCHED, { daysAgo: 5 });
}

/** Moves space films toward the westerns or away, and so to the top or the bottom of Ada's filtered list. */
const lean = (library, items, toWesterns) => library.update(items, { embedding: [toWesterns, 0, 0, 1, ...Array(12).fill(0)] });

test.for(Object.keys(LISTS))('the pages of %s join up, and hold all that passes and nothing else', async (name, { library }) => {
  await watchWesterns(library);
  await library.refresh();

  const whole = await listOf(library, name, { max_results: 200 });
  expect(whole.toSorted()).toEqual(SPACE.toSorted());
  const pages = await Promise.all([0, 50, 100, 150].map((skip) => listOf(library, name, { max_results: 50, skip })));
  expect(pages.flat()).toEqual(whole);
});

test.for(RERANKED)('rotation moves only the best 60 that pass to the top of %s, as with no filter', async (name, { library }) => {
  await watchWesterns(library);
  await library.refresh();
  const still = await listOf(library, name, { max_results: 60 });
  await library.configure('rotation', 1);
  const rotated = await listOf(library, name, { max_results: 60 });

  expect(rotated).not.toEqual(still);
  expect(rotated.toSorted()).toEqual(still.toSorted());
});

test('a buried title ends the list only if it passes', async ({ library }) => {
  await watchWesterns(library);
  await lean(library, 'space0', 0.5);
  await library.insert(
    'curation',
    ['space0', 'horror0'].map((item_id) => ({ item_id, boost: -1 })),
  );
  await library.refresh();

  expect((await library.ids('ada', { filter, max_results: 200 })).slice(SPACE.length - 1)).toEqual(['space0']);
});

test('an earlier part comes in from far down, but only if it passes', async ({ library }) => {
  await watchWesterns(library);
  const parts = ['horror0', 'space0', 'space1'];
  for (const [at, part] of parts.entries()) await library.update(part, { name: `Iron Meridian ${at + 1}` });
  await lean(library, 'space0', -0.5);
  await lean(library, 'space1', 0.5);
  await library.refresh();

  const listed = await library.ids('ada', { filter, max_results: 60 });
  expect(listed.filter((id) => parts.includes(id))).toEqual(['space0', 'space1']);
});

test.for(RERANKED)('for a child, mature titles sink below milder ones from far down in %s', async (name, { library }) => {
  await watchWesterns(library);
  const mild = SPACE.slice(0, 10);
  await library.update(SPACE, { official_rating: 'TV-MA' });
  await library.update(WATCHED, { official_rating: 'TV-Y7' });
  await library.update(mild, { official_rating: 'PG' });
  await lean(library, mild, -0.05);
  await library.refresh();

  expect((await listOf(library, name, { max_results: 10 })).toSorted()).toEqual(mild.toSorted());
});
