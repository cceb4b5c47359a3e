import { beforeAll, describe, expect } from 'vitest';
import { createDatabase, test } from '../support/fixtures.js';
import { idsOf, named, openLibrary, range, themedFilms } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

const axis = range(16).map((at) => (at ? 0 : 1));
const forUser = (args) => (user_id) => ({ ...args, user_id });

// `recommends`: it leaves out what the user has played. `paged`: skip and max_results count titles.
const LISTS = [
  ...['auto', 'taste', 'neighbors', 'popular', 'trending'].map((method) => ({
    name: 'recommend',
    label: method,
    args: forUser({ method }),
    recommends: true,
  })),
  { name: 'similar_items', args: forUser({ item_id: 'western0' }) },
  { name: 'recommend_from', args: forUser({ liked: ['western0', 'space0'] }), recommends: true },
  { name: 'recommend_group', args: (user) => ({ user_ids: [user, 'noor'] }), recommends: true },
  { name: 'goes_with', args: forUser({ item_ids: ['western0'] }), recommends: true },
  { name: 'trending', args: forUser({}) },
  { name: 'search', label: 'words', args: forUser({ query: 'story' }) },
  { name: 'search', label: 'vector', args: forUser({ query: null, embedding: axis }) },
  { name: 'search', label: 'fused', args: forUser({ query: 'story', embedding: axis }) },
  { name: 'search_scores', args: forUser({ query: 'story', embedding: axis }) },
  { name: 'shelves', args: forUser({}), recommends: true, paged: false },
].map((list) => ({ label: '', paged: true, ...list }));

const OFF_LIMITS = {
  western3: { deleted_at: new Date() },
  western4: { library_id: 'adults' },
  western5: { library_id: 'excluded' },
  western6: { official_rating: 'R' },
  western7: { official_rating: null },
  western8: { tags: ['GORE'] },
  western9: { library_id: null },
};
const REFUSED = ['western10', 'western11'];
const PLAYED = ['western0', 'western1', 'western4', 'space0'];

let library: Awaited<ReturnType<typeof openLibrary>>;

beforeAll(async () => {
  const db = await createDatabase();
  library = await openLibrary(db);
  const films = themedFilms(16).map((film) => ({ ...film, library_id: 'family', official_rating: 'G' }));
  await library.add(films, { item_id: 'episode', type: 'Episode', overview: 'story', library_id: 'family', official_rating: 'G' });
  await library.play(['secret-ben', 'secret-cleo', 'secret-dev'], idsOf(films));
  await library.play(['kid', 'ada'], PLAYED);
  await library.refresh();

  // None of this is refreshed.
  for (const [item, changes] of Object.entries(OFF_LIMITS)) await library.update(item, changes);
  await library.query("UPDATE taste.servers SET excluded_libraries = '{excluded}' WHERE server_id = $1");
  await library.user('kid', { libraries: ['family', 'excluded'], max_rating: 'PG', blocked_tags: ['gore'] });
  await library.user('locked-out', { libraries: [] });
  await library.feedback('kid', 'hide', REFUSED[0]);
  await library.feedback('kid', 'dislike', REFUSED[1]);
  await library.play('kid', 'western2');
  return db.end;
});

test('every list function is held to the promises', async () => {
  // Each my_… function is tested to give what one of these does.
  const names = await library.db.column(
    "SELECT proname FROM pg_proc WHERE pronamespace = 'taste'::regnamespace AND proname !~ '^(my)?_' AND 'max_results' = ANY (proargnames) AND 'filter' = ANY (proargnames)",
  );
  expect(new Set(names)).toEqual(new Set(LISTS.map(({ name }) => name)));
});

describe.each(LISTS)('$name $label', ({ name, args, recommends, paged }) => {
  const list = (user, more = {}) => library.call(name, { ...args(user), ...more });

  test('holds only what the user may see, with no refresh', async () => {
    const rows = await list('kid', { max_results: 100 });
    const unseen = [...Object.keys(OFF_LIMITS), ...REFUSED, 'episode'];
    const barred = recommends ? [...PLAYED, 'western2'] : name === 'similar_items' ? ['western0'] : [];

    expect(idsOf(rows).sort()).toEqual(
      idsOf(themedFilms(16))
        .filter((id) => !unseen.includes(id) && !barred.includes(id))
        .sort(),
    );
    expect(JSON.stringify(rows)).not.toMatch(new RegExp(`(${unseen.join('|')})\\b`));
    expect(await list('locked-out')).toEqual([]);
  });

  test('cites nobody else, and none of their titles', async () => {
    const rows = await list('ada', { max_results: 30 });

    expect(rows.length).toBeGreaterThanOrEqual(30);
    expect(JSON.stringify(rows)).not.toContain('secret');
    const cited = rows.flatMap(({ based_on = [], reason = '' }) => [...based_on, ...(reason.match(/(?<=Film )\w+/g) ?? [])]);
    expect(cited.filter((id) => !PLAYED.includes(id))).toEqual([]);
  });

  test('is full under a narrow filter', async () => {
    const wanted = ['comedy14', 'horror3', 'space9'];
    expect(idsOf(await list('ada', { filter: { item_id: { $in: wanted } }, max_results: 3 })).sort()).toEqual(wanted);
  });

  test('is the same on every call, and its pages join up', async () => {
    for (const user of ['ada', 'kid']) {
      const whole = await list(user, { max_results: 21 });
      expect(await list(user, { max_results: 21 })).toEqual(whole);
      if (!paged) continue;
      const pages = await Promise.all([0, 7, 14].map((skip) => list(user, { max_results: 7, skip })));
      expect(pages.flat()).toEqual(whole);
      expect(whole.map(({ rank }) => rank)).toEqual(range(21, 1));
    }
  });

  test('only reads', async ({ onTestFinished }) => {
    await library.db.query('BEGIN READ ONLY');
    onTestFinished(() => library.db.query('ROLLBACK'));

    expect(await list('kid')).not.toEqual([]);
    expect(await library.db.value('SELECT pg_current_xact_id_if_assigned()')).toBeNull();
  });

  test('takes NULL for the default', async () => {
    const rows = await list('ada', { item_type: null, max_results: null, skip: null, filter: null });
    expect(rows).toEqual(await list('ada'));
    if (paged) expect(rows).toHaveLength(20);
  });

  test('refuses bad input by name', async () => {
    await expectRefusal(list('ada', { max_results: -1 }), 'max_results', -1);
    await expectRefusal(list('ada', { max_results: 1001 }), 1001);
    await expectRefusal(list('ada', { skip: -1 }), 'skip', -1);
    await expectRefusal(list('ada', { skip: 2147483647 }), 2147483647);
    if (paged) await expectRefusal(list('ada', { skip: 9990 }), 10010);
    await expectRefusal(list('ada', { server_id: 404 }), 404);
    await expectRefusal(list('ada', { server_id: null }), 'server_id');
    await expectRefusal(list('ada', { filter: { colour: 'red' } }), 'colour');
  });

  test('treats text as data', async () => {
    const hostile = "'); DELETE FROM taste.items; --\\%";
    expect(await list(hostile, { item_type: hostile })).toEqual([]);
    expect(await list(hostile, { filter: { item_id: { $nin: [hostile, ...named('x', 2)] } } })).toEqual(await list('stranger'));
  });
});
