import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ago, idsOf, named, openLibrary, range, seeded } from '../support/library.js';

const [TITLES, CLUBS, USERS] = [120, 6, 90];

/** Simulated lists with no dates. Each user likes titles of one club, the first of them most, and a fifth is hidden. */
function simulateLists() {
  const random = seeded(7);
  return range(USERS).map((user) => {
    const pick = () => (user % CLUBS) * (TITLES / CLUBS) + Math.floor(random() ** 1.5 * (TITLES / CLUBS));
    const liked = [...new Set(range(22).map(() => (random() < 0.85 ? pick() : Math.floor(random() * TITLES))))];
    return { user_id: `u${user}`, known: liked.filter((_, at) => at % 5), hidden: liked.filter((_, at) => at % 5 === 0) };
  });
}

/** Loads the lists as plays or as stars, with each title under the id that `idOf` gives it, and returns the mean nDCG@10. */
async function qualityOf(library, idOf, table = 'sessions') {
  const lists = simulateLists();
  const opinion = table === 'sessions' ? { played_seconds: 6000, ended_at: ago(1) } : { kind: 'rating', stars: 4.5, created_at: ago(1) };
  await library.add(range(TITLES).map((title) => ({ item_id: idOf(title), name: 'Untitled' })));
  await library.insert(
    table,
    lists.flatMap(({ user_id, known }) => known.map((title) => ({ user_id, item_id: idOf(title), ...opinion }))),
  );
  await library.refresh();

  const gain = (places) => places.reduce((sum, place) => sum + 1 / Math.log2(place + 2), 0);
  let total = 0;
  for (const { user_id, hidden } of lists) {
    const shown = await library.ids(user_id, { max_results: 10 });
    total += gain(hidden.map((title) => shown.indexOf(idOf(title))).filter((place) => place >= 0)) / gain(range(hidden.length));
  }
  return total / lists.length;
}

const inOrder = (title) => `t${String(title).padStart(3, '0')}`;
const isFitted = async (library) => (await library.query('SELECT origin FROM taste.weights WHERE server_id = $1'))[0].origin === 'fitted';

test('shuffling the item ids of an undated log leaves its quality the same, and so does giving it as stars', async ({ db, library }) => {
  const [shuffled, rated] = [await openLibrary(db), await openLibrary(db)];
  const quality = await qualityOf(library, inOrder);
  const byChance = 0.07;

  expect(quality).toBeGreaterThan(5 * byChance);
  expect(Math.abs((await qualityOf(shuffled, (title) => inOrder((title * 53 + 11) % TITLES))) / quality - 1)).toBeLessThan(0.06);
  expect(await qualityOf(rated, inOrder, 'feedback')).toBeCloseTo(quality, 2);
  expect([await isFitted(library), await isFitted(shuffled), await isFitted(rated)]).toEqual([true, true, true]);
});

async function rateBooks(library, readers, stars = 5) {
  await library.insert(
    'feedback',
    readers.flatMap((user_id) => ['b41', 'b42'].map((item_id) => ({ user_id, item_id, kind: 'rating', stars }))),
  );
}
const addBooks = (library) => library.add(named('b', 60).map((item_id) => ({ item_id, name: 'Untitled', runtime_seconds: null })));

test('stars alone give popularity, trends, links and a pack', async ({ library }) => {
  await addBooks(library);
  await library.query("UPDATE taste.items SET provider_ids = jsonb_build_object('isbn', substr(item_id, 2)) WHERE server_id = $1");
  await rateBooks(library, named('r', 30));
  await library.feedback('me', 'like', 'b41');
  await library.refresh();
  await library.query("CALL taste.learn_pack('stars', ARRAY[$1::int])");

  expect(await library.ids('newcomer', { max_results: 2 })).toEqual(['b41', 'b42']);
  expect(idsOf(await library.call('trending'))).toEqual(['b41', 'b42']);
  expect((await library.recommend('me'))[0]).toMatchObject({ item_id: 'b42', source: 'auto', based_on: ['b41'] });
  expect(await library.db.row("SELECT titles, viewers FROM taste.packs WHERE name = 'stars'")).toEqual({ titles: 2, viewers: 31 });
});

test('a title that was played and rated counts once, and bad or private ratings lift nothing', async ({ library }) => {
  await addBooks(library);
  await rateBooks(library, named('r', 4));
  await library.play(named('r', 4), 'b41');
  await rateBooks(library, named('critic', 5), 1);
  await rateBooks(library, ['shy']);
  await library.user('shy', { private: true });
  await library.refresh();

  expect(await library.recommend('newcomer', { max_results: 2 })).toMatchObject([
    { item_id: 'b41', score: 4 },
    { item_id: 'b42', score: 4 },
  ]);
});

test('a list that a whole household imported at one time is no family night', async ({ library }) => {
  await library.stock(30);
  const imported = [...named('horror', 10), ...named('comedy', 2)];
  await library.insert(
    'sessions',
    ['ada', 'ben', 'cleo'].flatMap((user_id) =>
      imported
        .filter((id) => user_id === 'ada' || id.startsWith('horror'))
        .map((item_id) => ({ user_id, item_id, played_seconds: 6000, ended_at: ago(1) })),
    ),
  );
  await library.refresh();

  expect((await library.ids('ada', { max_results: 5 })).filter((id) => id.startsWith('horror'))).toHaveLength(5);
});
