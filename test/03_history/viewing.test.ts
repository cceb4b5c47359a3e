import { expect } from 'vitest';
import { test, testWith } from '../support/fixtures.js';
import { ago, idsOf, named, range, themedFilms, themeOf } from '../support/library.js';

const METHODS = ['auto', 'taste', 'neighbors', 'popular', 'trending'];

test('under a minute and under 2% in all is no play, and two such clicks can add up to one', async ({ library }) => {
  await library.add({ item_id: 'film' }, { item_id: 'clip', runtime_seconds: 300 });
  await library.play('ada', ['film', 'clip'], { seconds: 40 });
  expect(await library.ids('ada')).toEqual(['film']);
  await library.play('ada', 'film', { seconds: 40 });
  expect(await library.ids('ada')).toEqual([]);
});

test('marks made at one moment are history, and not this week’s viewing', async ({ library }) => {
  await library.stock(15);
  await library.play('ada', named('space', 4), { daysAgo: 3, seconds: 6000 });
  const backlog = (user_id) => named('western', 10).map((item_id) => ({ user_id, item_id, ended_at: ago(0) }));
  await library.insert('sessions', ['ada', 'ben', 'cleo'].flatMap(backlog));
  await library.refresh();

  expect(await library.call('trending')).toEqual([]);
  const shelves = await library.call('shelves', { user_id: 'ada' });
  expect(shelves.find(({ shelf_kind }) => shelf_kind === 'because').shelf).toBe('Because you watched Film space3');
  expect(idsOf(shelves).filter((id) => named('western', 10).includes(id))).toEqual([]);
});

test('an ignored title is in no list, and shapes nothing', async ({ library }) => {
  await library.stock(8);
  await library.play(['ada', 'ben'], named('space', 3));
  await library.play('ada', 'horror0');
  await library.feedback('ada', 'ignore', ['horror0', 'horror1']);
  await library.query("INSERT INTO taste.users (server_id, user_id, private) VALUES ($1, 'ada', true)");
  await library.refresh();

  const others = (await library.ids('ben', { max_results: 40 })).filter((id) => !['horror0', 'horror1'].includes(id));
  expect(await library.ids('ada', { max_results: 40 })).toEqual(others);
});

test('a liked title is no discovery, by any method', async ({ library }) => {
  await library.stock(4);
  await library.feedback('ada', 'like', named('space', 3));
  await library.refresh();
  for (const method of METHODS) expect((await library.ids('ada', { method })).filter((id) => themeOf(id) === 'space')).toEqual(['space3']);
});

test('a play of a title that arrived after the refresh shapes the next list', async ({ library }) => {
  const films = themedFilms(8);
  await library.add(films.filter(({ item_id }) => item_id !== 'horror0'));
  await library.refresh();
  await library.add(films.filter(({ item_id }) => item_id === 'horror0'));
  await library.play('ada', 'horror0');
  expect((await library.ids('ada', { max_results: 5 })).map(themeOf)).toEqual(Array(5).fill('horror'));
});

testWith('a real server')('a play and a hide count once the import that held their titles commits', async ({ library, another }) => {
  await library.stock(4);
  await library.play('ada', named('space', 3));
  const importer = another();
  await importer.query('BEGIN');
  await importer.query(
    "INSERT INTO taste.items (server_id, item_id, type, name) SELECT $1, id, 'Movie', id FROM unnest('{seen,hidden,other}'::text[]) id",
    library.server,
  );
  await library.play('ada', 'seen');
  await library.feedback('ada', 'hide', 'hidden');
  await library.refresh();
  await importer.query('COMMIT');

  for (const method of METHODS)
    expect((await library.ids('ada', { method })).filter((id) => ['seen', 'hidden', 'other'].includes(id))).toEqual(['other']);
});

test('after a play, a refresh that keeps the crowd repeats no title between pages', async ({ library }) => {
  await library.stock(15);
  for (const [at, user] of named('u', 60).entries()) await library.play(user, named(at % 2 ? 'space' : 'horror', 4, at % 5));
  await library.refresh();
  await library.play('u0', 'comedy0');
  const first = await library.ids('u0');
  expect((await library.refresh()).seconds).not.toHaveProperty('crowd');
  expect(new Set([...first, ...(await library.ids('u0', { skip: 20 }))]).size).toBe(40);
});

test('equal times are in another order for each user, which no new play or cut changes', async ({ library }) => {
  const films = named('film', 30);
  await library.add([...films, 'late'].map((item_id) => ({ item_id })));
  const playAll = (user_id, items) => items.map((item_id) => ({ user_id, item_id, played_seconds: 6000, ended_at: ago(9) }));
  await library.insert('sessions', [...playAll('ada', films), ...playAll('ben', films)]);
  await library.refresh();
  await library.insert('sessions', playAll('ada', ['late']));
  const orderOf = async (history) => idsOf(await library.query(`SELECT item_id FROM unnest(${history})`));

  const ada = idsOf(await library.history('ada'));
  expect(ada.filter((id) => id !== 'late')).not.toEqual(idsOf(await library.history('ben')));
  expect(await orderOf("(_taste.load_user(_taste.request($1), 'ada')).history")).toEqual(ada);
  const cut = await orderOf(`_taste.history_before(_taste.read_history($1, 'ada'), '${ago(9).toISOString()}'::timestamptz + '500 us')`);
  expect([cut.length > 5 && cut.length < 25, cut]).toEqual([true, ada.slice(-cut.length)]);
});

test('a good rating or a like counts for popularity once, played or not, and a private one never', async ({ library }) => {
  await library.add(['rated', 'liked', 'both', 'panned', 'secret'].map((item_id) => ({ item_id })));
  const rate = (item_id, stars, users = named('u', 3)) => users.map((user_id) => ({ user_id, item_id, kind: 'rating', stars }));
  await library.insert('feedback', [...rate('rated', 5), ...rate('both', 4), ...rate('panned', 1), ...rate('secret', 5, named('u', 3, 1))]);
  for (const n of range(3)) await library.feedback(`u${n}`, 'like', 'liked');
  await library.play(named('u', 3), 'both');
  await library.user('u3', { private: true });
  await library.refresh();

  const counts = (await library.call('trending')).map(({ item_id, score }) => [item_id, score]);
  expect(Object.fromEntries(counts)).toEqual({ rated: 3, liked: 3, both: 3 });
});

test('trending with unplayed leaves out what the user has had', async ({ library }) => {
  await library.add(['seen', 'rated', 'other'].map((item_id) => ({ item_id })));
  await library.play(named('u', 3), ['seen', 'rated', 'other']);
  await library.refresh();
  await library.play('ada', 'seen');
  await library.feedback('ada', 'like', 'rated');

  expect(await library.call('trending', { user_id: 'ada', unplayed: null })).toHaveLength(3);
  expect(idsOf(await library.call('trending', { user_id: 'ada', unplayed: true }))).toEqual(['other']);
});
