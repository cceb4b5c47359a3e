import { beforeAll, expect } from 'vitest';
import { loadDemo } from '../../scripts/commands/demo.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { createDatabase, test } from '../support/fixtures.js';
import { idsOf, named } from '../support/library.js';

let demo: Awaited<ReturnType<typeof createDatabase>>;

beforeAll(async () => {
  demo = await createDatabase();
  await loadDemo(parseTarget(demo.url));
  return demo.end;
});

test.for([
  ['sci-fi', 'Science Fiction'],
  ['scifi', 'Science Fiction'],
  ['scary', 'Horror'],
  ['funny', 'Comedy'],
  ['cartoon', 'Animation'],
  ['romcom', 'Romance'],
])('a search for %s finds %s', async ([query, genre]) => {
  expect(
    await demo.column("SELECT $2 = ANY (genres) FROM taste.search($1, 1, 'all', 5) JOIN taste.items USING (item_id)", query, genre),
  ).toEqual(Array(5).fill(true));
});

test.for([
  ['godfather 2', 'The Godfather Part II'],
  ['toy story ii', 'Toy Story 2'],
  ['a shark attacks a beach town', 'Jaws'],
])('a search for %s finds %s first', async ([query, name]) => {
  expect(await demo.value('SELECT name FROM taste.search($1, 1)', query)).toBe(name);
});

test.for([
  ['toy-story', /Sleepless/],
  ['dune', /Budapest|Moana/],
  ['se7en', /Sensibility/],
])('what is called similar to %s is never %s', async ([item, absurd]) => {
  const similar = await demo.column("SELECT name FROM taste.similar_items($1, 1) WHERE reason LIKE 'Similar%'", item);
  expect(similar.length).toBeGreaterThan(1);
  expect(similar.join()).not.toMatch(absurd);
});

test('no title is cited by over a third of anyone’s reasons', async () => {
  const most = await demo.value(`
    SELECT count(*)::int FROM unnest('{ada,ben,cleo,dev,eli}'::text[]) who, recommend(who, 1, 'Movie') r
    JOIN taste.items cited ON cited.item_id = r.based_on[1] AND strpos(r.reason, cited.name) > 0
    GROUP BY who, cited.item_id ORDER BY 1 DESC`);
  expect(most).toBeLessThanOrEqual(6);
});

test('stars decide a title’s weight however often it was played, and a middling one is never cited', async ({ library }) => {
  await library.stock(8);
  for (const daysAgo of [1, 2]) await library.play('ada', ['horror0', ...named('space', 3)], { daysAgo });
  await library.insert('feedback', [{ user_id: 'ada', item_id: 'horror0', kind: 'rating', stars: 2.5 }]);
  await library.refresh();

  expect((await library.history('ada')).find(({ item_id }) => item_id === 'horror0').weight).toBe(0);
  expect((await library.recommend('ada')).flatMap(({ based_on }) => based_on)).not.toContain('horror0');
});

test('explain gives the rank under the call’s filter', async ({ library }) => {
  await library.stock(8);
  await library.play('ada', named('space', 3));
  await library.refresh();
  const filter = { genres: 'horror' };
  const [, second] = await library.ids('ada', { filter });

  expect((await library.call('explain', { user_id: 'ada', item_id: second, filter }))[0].rank).toBe(2);
  expect(await library.call('explain', { user_id: 'ada', item_id: 'space5', filter })).toMatchObject([{ signal: 'excluded:filter' }]);
});

test('an episode is one across its files, and a stray click on it is no viewing', async ({ library }) => {
  const episode = (item_id, episode_number, more = {}) => ({
    item_id,
    type: 'Episode',
    series_id: 'show',
    season_number: 1,
    episode_number,
    ...more,
  });
  await library.add({ item_id: 'show', type: 'Series' }, episode('one', 1), episode('two', 2));
  const continued = async () =>
    idsOf((await library.call('shelves', { user_id: 'ada' })).filter(({ shelf_kind }) => /continue|new_ep/.test(shelf_kind)));
  await library.play('ada', 'one', { daysAgo: 2 });
  await library.play('ada', 'two', { seconds: 10, daysAgo: 1 });
  expect(await continued()).toEqual(['show']);

  await library.play('ada', 'two');
  await library.add(episode('two in 4K', 2, { added_at: new Date() }));
  expect(await continued()).toEqual([]);
});
