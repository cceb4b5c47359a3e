import fc from 'fast-check';
import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ago, idsOf, named, openLibrary, seeded, THEMES, themedFilms, themeOf } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

/** A simulated server, and what is true of it. */
async function simulate(db, seed) {
  const random = seeded(seed);
  const pick = (from) => from[Math.floor(random() * from.length)];
  const films = themedFilms(10).map((film, at) => ({
    ...film,
    name: at % 10 < 3 ? `Saga ${themeOf(film.item_id)} ${'I'.repeat(1 + (at % 10))}` : `Film ${film.item_id}`,
    production_year: at % 10 < 3 ? 1990 + (at % 10) : 1950 + Math.floor(random() * 70),
    people: [`Director ${Math.floor(at / 2)}`],
    added_at: ago(random() < 0.1 ? 2 : 400),
  }));
  const library = await openLibrary(db);
  await library.add(films);
  const users = named('u', 2 + (seed % 9)).map((id) => ({ id, watched: new Map(), liked: new Set() }));
  for (const user of users) {
    const themes = [pick(THEMES), pick(THEMES)];
    for (let left = Math.floor(random() * 12); left > 0; left--) {
      const [item, luck] = [`${pick(themes)}${Math.floor(10 * random() ** 2)}`, random()];
      const daysAgo = pick([1, 20, 300]);
      if (user.watched.has(item) || user.liked.has(item)) continue;
      if (luck < 0.15) await library.play(user.id, item, { seconds: 200, daysAgo });
      else if (luck < 0.3) await library.feedback(user.id, 'like', item).then(() => user.liked.add(item));
      else await library.play(user.id, item, { daysAgo }).then(() => user.watched.set(item, daysAgo));
    }
  }
  await library.refresh();
  const viewers = (...items) => users.filter((user) => items.every((item) => user.watched.has(item) || user.liked.has(item)));
  return { library, users, viewers, film: Object.fromEntries(films.map((film) => [film.item_id, film])) };
}

/** Each sentence, with what must hold of the row's title and each one that it cites. */
const claimsOf = ({ film, viewers }, user) => [
  [/^Because you watched /, (_, own) => user.watched.has(own)],
  [/^Because you liked /, (_, own) => user.liked.has(own)],
  [/^Often watched with /, (shown, own) => viewers(shown, own).length >= 3],
  [/^Similar to |^Shares a genre with /, (shown, own) => themeOf(shown) === themeOf(own)],
  [/^You often watch /, (shown) => [...user.watched.keys(), ...user.liked].filter((own) => themeOf(own) === themeOf(shown)).length >= 3],
  [/ again, as in /, (shown, own) => film[shown].people[0] === film[own].people[0]],
  [/^Follows on from /, (shown, own) => film[shown].name.startsWith(`${film[own].name}I`)],
  [/^Popular here/, (shown) => viewers(shown).length >= 3],
  [/^Trending here/, (shown) => viewers(shown).filter(({ watched }) => !(watched.get(shown) > 30)).length >= 3],
  [/^Just added|^Among the latest additions/, (shown) => film[shown].added_at > ago(14)],
  [/^You liked it/, (shown) => user.liked.has(shown)],
  [/^You watched it a while ago/, (shown) => user.watched.get(shown) > 180],
  [/^Picked for you|^Also in the catalogue/, () => true],
];

test('every claim in every reason and heading is true of the data', async ({ db }) => {
  const seen = new Set();
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 1e6 }), async (seed) => {
    const world = await simulate(db, seed);
    const { library, film } = world;
    for (const user of world.users) {
      const rows = [
        ...(await library.recommend(user.id, { max_results: 40 })),
        ...(await library.recommend(user.id, { method: ['taste', 'neighbors', 'popular', 'trending'][seed % 4] })),
        ...(await library.call('shelves', { user_id: user.id, max_results: 5 })),
        ...(await library.call('similar_items', { item_id: `space${seed % 10}`, max_results: 40 })),
      ];
      for (const { item_id, reason, source, based_on, shelf_kind, shelf } of rows) {
        for (const sentence of reason.split(/(?<=Just added\.) /)) {
          const [pattern, holds] = claimsOf(world, user).find(([one]) => one.test(sentence)) ?? expect.fail(`unchecked: ${sentence}`);
          expect(holds(item_id, based_on[0]), `${item_id}: ${sentence}`).toBe(true);
          if (holds.length === 2) expect(sentence).toContain(` ${film[based_on[0]].name}.`);
          seen.add(pattern);
        }
        if (['auto', 'taste', 'neighbors'].includes(source))
          expect(based_on.filter((own) => user.watched.has(own) || user.liked.has(own)).slice(0, 3)).toEqual(based_on);
        if (shelf_kind === 'because') expect([...user.watched.keys()].map((id) => `Because you watched ${film[id].name}`)).toContain(shelf);
        if (shelf_kind === 'interest') expect(shelf).toBe(`More ${themeOf(item_id)}`);
        if (shelf_kind === 'new') expect(film[item_id].added_at > ago(14)).toBe(true);
      }
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 8, endOnFailure: true });
  expect(new Set([...seen].map(String)).size).toBeGreaterThanOrEqual(11);
});

test('reasons are in the user’s language, or else the server’s, and an admin’s wording wins', async ({ library, db }) => {
  await library.stock(5);
  await library.play(['ada', 'ben'], named('space', 3));
  await library.user('ben', { language: 'fr_CA' });
  await library.configure('language', 'de');
  await library.refresh();
  const reasonOf = async (user) => (await library.recommend(user, { method: 'taste' }))[0].reason;
  expect([await reasonOf('ada'), await reasonOf('ben')]).toEqual([
    expect.stringMatching(/^Weil du Film space. gesehen hast\.$/),
    expect.stringMatching(/^Parce que vous avez regardé /),
  ]);

  await db.query("INSERT INTO taste.templates VALUES ('fr-ca', 'because', 'Vu : {titles}')");
  expect(await reasonOf('ben')).toMatch(/^Vu : Film space/);
  await expectRefusal(library.user('cleo', { language: 'Klingon' }), 'Klingon');
});

test('each shipped language has every template, marked as model-written', async ({ db }) => {
  const counts = await db.query('SELECT language, count(*)::int FROM taste.templates WHERE model_written GROUP BY 1 ORDER BY 1');
  expect(counts).toEqual(['de', 'en', 'es', 'fr'].map((language) => ({ language, count: counts[1].count })));
});

test('search stems in the server’s language', async ({ library }) => {
  await library.add({ item_id: 'houses', overview: 'Zwischen alten Häusern.' }, { item_id: 'other' });
  await library.configure('language', 'de');
  await library.refresh();
  expect(idsOf(await library.call('search', { query: 'Haus' }))).toEqual(['houses']);
});
