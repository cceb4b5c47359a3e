import fc from 'fast-check';
import { beforeAll, expect } from 'vitest';
import { createDatabase, test } from '../support/fixtures.js';
import { idsOf, named, openLibrary, range, seeded, THEMES, themedFilms } from '../support/library.js';

const RATINGS = ['G', 'PG', 'PG-13', 'R', null];
const random = seeded(4);
const pick = (choices) => choices[Math.floor(random() * choices.length)];
const FILMS = themedFilms(700, { dimensions: 132 }).map((film) => ({
  ...film,
  library_id: pick(['a', 'a', 'b', 'c']),
  official_rating: pick(RATINGS),
  production_year: 1950 + Math.floor(random() * 70),
  tags: random() < 0.2 ? ['gore'] : [],
}));

let library: Awaited<ReturnType<typeof openLibrary>>;

beforeAll(async () => {
  const db = await createDatabase();
  library = await openLibrary(db);
  await library.add(FILMS);
  for (const theme of THEMES) await library.play(named(`${theme}-fan`, 3), named(theme, 30), { daysAgo: 3 });
  await library.refresh();
  return db.end;
});

test('this catalogue is large enough to be searched approximately', async () => {
  expect(await library.db.value('SELECT count(*)::int FROM _taste.cells WHERE cell > 0')).toBeGreaterThan(10);
});

const someFilms = (maxLength) =>
  fc.uniqueArray(
    fc.oneof(fc.nat(40), fc.nat(FILMS.length - 1)).map((at) => FILMS[at].item_id),
    { maxLength },
  );
const situation = fc.record({
  list: fc.constantFrom(
    ...['auto', 'taste', 'neighbors', 'popular', 'trending'].map((method) => ['recommend', { method }]),
    ['similar_items', { item_id: 'western0' }],
    ['recommend_from', { liked: ['western0'] }],
    ['recommend_group', {}],
    ['goes_with', { item_ids: ['western0'] }],
  ),
  libraries: fc.constantFrom(null, ['a'], ['b', 'c']),
  max_rating: fc.constantFrom(null, 'G', 'PG-13'),
  blocked_tags: fc.constantFrom([], ['gore'], ['western']),
  years: fc.constantFrom(null, [1950, 1950], [1960, 1990]),
  played: someFilms(30),
  hidden: someFilms(10),
  deleted: someFilms(10),
  pageSize: fc.integer({ min: 7, max: 45 }),
});

test('whatever the limits, history and filter, pages are eligible, full and join up, with no refresh', async () => {
  const user_id = 'western-fan0';
  const property = fc.asyncProperty(situation, async ({ list: [name, args], years, played, hidden, deleted, pageSize, ...limits }) => {
    await library.db.query('BEGIN');
    try {
      await library.user(user_id, limits);
      await library.play(user_id, played);
      await library.feedback(user_id, 'hide', hidden);
      await library.update(deleted, { deleted_at: new Date() });
      const barred = [...hidden, ...deleted, 'western0', ...(name === 'similar_items' ? [] : [...played, ...named('western', 30)])];
      const eligible = idsOf(
        FILMS.filter(
          (film) =>
            !barred.includes(film.item_id) &&
            (limits.libraries?.includes(film.library_id) ?? true) &&
            (!limits.max_rating || RATINGS.indexOf(film.official_rating) <= RATINGS.indexOf(limits.max_rating)) &&
            ![...film.tags, ...film.genres].some((tag) => limits.blocked_tags.includes(tag)) &&
            (!years || (film.production_year >= years[0] && film.production_year <= years[1])),
        ),
      );
      const filter = years && { production_year: { $gte: years[0], $lte: years[1] } };
      const who = name === 'recommend_group' ? { user_ids: [user_id, 'noor'] } : { user_id };
      const page = async (max_results, skip) => idsOf(await library.call(name, { ...args, ...who, filter, max_results, skip }));

      const whole = await page(pageSize * 3, 0);
      expect(whole.filter((id) => !eligible.includes(id))).toEqual([]);
      expect(new Set(whole).size).toBe(Math.min(pageSize * 3, eligible.length));
      expect((await Promise.all(range(3).map((n) => page(pageSize, n * pageSize)))).flat()).toEqual(whole);
    } finally {
      await library.db.query('ROLLBACK');
    }
  });
  await fc.assert(property, { seed: 20, numRuns: 60, endOnFailure: true });
});
