import { expect } from 'vitest';
import { connect } from '../support/database.js';
import { createDatabase, test, testWith } from '../support/fixtures.js';
import { ago, idsOf, named, openLibrary } from '../support/library.js';
import { tablesWhere } from './tables-where.js';

const HOLDS_ZEBULON = "t::text LIKE '%zebulon%'";

async function watchedByThree(library) {
  await library.stock(6);
  await library.user('zebulon', { name: 'Z' });
  await library.play(['ada', 'ben', 'cleo', 'zebulon'], named('western', 3), { daysAgo: 1 });
  await library.play(['ada', 'ben', 'zebulon'], 'horror0', { daysAgo: 1 });
  await library.play('zebulon', ['space0', 'space1'], { daysAgo: 1 });
  await library.feedback('zebulon', 'like', 'comedy0');
  await library.refresh();
}

test('a forgotten user is in no table at once, and in no signal after a refresh', async ({ db, library }) => {
  await watchedByThree(library);
  await library.query("SELECT taste.record_impressions('zebulon', $1, '{space2}')");
  expect(await tablesWhere(db, HOLDS_ZEBULON)).toEqual(expect.arrayContaining(['_taste.viewers', '_taste.changes', 'taste.impressions']));
  expect(idsOf(await library.call('trending'))).toContain('horror0');

  await library.call('forget_user', { user_id: 'zebulon' });
  expect(await tablesWhere(db, HOLDS_ZEBULON)).toEqual([]);
  await library.refresh();

  expect(await tablesWhere(db, HOLDS_ZEBULON)).toEqual([]);
  expect(idsOf(await library.call('trending'))).toEqual(named('western', 3));
  const crowdShares = (await library.explain('cleo', 'space0')).filter(({ signal }) => /^(links|sequence|popular|trending)$/.test(signal));
  expect(crowdShares.filter(({ share }) => share !== 0)).toEqual([]);
});

test.for([{ max_rating: 'PG' }, { libraries: [] }, { blocked_tags: ['gore'] }, { private: true }])(
  'the limit %j is all that stays of a user',
  async (limit, { library }) => {
    await library.user('kid', { name: 'Kim', method: 'popular', language: 'de', ...limit });
    await library.call('forget_user', { user_id: 'kid' });
    expect(await library.query('SELECT * FROM taste.users WHERE server_id = $1')).toMatchObject([
      { user_id: 'kid', name: null, method: null, language: null, ...limit },
    ]);
  },
);

test('erased rows do not come back by any statement, and new ones count', async ({ db, library }) => {
  const plays = [
    { session_id: 'old', user_id: 'yara', item_id: 'old', ended_at: ago(3) },
    { session_id: 'ahead', user_id: 'yara', item_id: 'ahead', ended_at: ago(-1) },
    { session_id: 'other', user_id: 'ben', item_id: 'other', ended_at: ago(3) },
  ];
  const like = { user_id: 'yara', item_id: 'liked', kind: 'like', created_at: ago(3) };
  const upsert = (target, rows) => library.query('SELECT taste.upsert($2, $1, $3::text::jsonb)', target, JSON.stringify(rows));
  const load = () => upsert('sessions', plays).then(() => upsert('feedback', like));
  const forgottenAt = async (user_id) => (await library.call('forgotten_at', { user_id }))[0].forgotten_at;
  await load();
  await library.call('forget_user', { user_id: 'yara' });

  await load();
  await library.insert('sessions', plays.slice(0, 2));
  await library.insert('feedback', [like]);
  expect(await tablesWhere(db, "t::text LIKE '%yara%'")).toEqual([]);
  expect([await forgottenAt('yara'), await forgottenAt('ben')]).toEqual([expect.any(Date), null]);

  await library.insert('sessions', [{ user_id: 'yara', item_id: 'new' }]);
  await library.refresh();
  expect(idsOf(await library.query('SELECT item_id FROM taste.sessions WHERE server_id = $1 ORDER BY 1'))).toEqual(['new', 'other']);
});

testWith('a real server')('old rows that commit after the erasure go at the next refresh', async ({ closing }) => {
  const library = await openLibrary(closing(await createDatabase()), 1);
  const loader = closing(connect(library.db.url));
  await loader.query("BEGIN; INSERT INTO taste.sessions (server_id, user_id, item_id, ended_at) VALUES (1, 'yara', 'old', '2020-01-01')");
  await library.call('forget_user', { user_id: 'yara' });
  await loader.query('COMMIT');
  await library.refresh();
  expect(await library.db.query('TABLE taste.sessions')).toEqual([]);
});

test('deleting a server erases all of it, and nothing of another', async ({ db, library }) => {
  const other = await openLibrary(db);
  for (const each of [library, other]) await watchedByThree(each);
  await library.configure('diversity', 0);
  const before = await other.recommend('ada');

  await library.query('DELETE FROM taste.servers WHERE server_id = $1');

  expect(await tablesWhere(db, `server_id = ${library.server}`, 'server_id')).toEqual([]);
  expect(await other.recommend('ada')).toEqual(before);
  await db.query('TRUNCATE taste.servers');
  expect(await tablesWhere(db, 'server_id IS NOT NULL', 'server_id')).toEqual([]);
});
