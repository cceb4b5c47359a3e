import { expect } from 'vitest';
import { createDatabase, test } from '../support/fixtures.js';
import { ago, openLibrary } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';
import { tablesWhere } from './tables-where.js';

const merge = (library, from_user_id, into_user_id) => library.call('merge_users', { from_user_id, into_user_id });

test('a visitor who signs in brings events, feedback and impressions, and the customer’s limit stays', async ({ library }) => {
  await library.configure('domain', 'shop');
  await library.add({ item_id: 'lamp' }, { item_id: 'mat' }, { item_id: 'knife', tags: ['blade'] });
  await library.user('me', { blocked_tags: ['blade'] });
  await library.insert('sessions', [{ user_id: 'visitor', item_id: 'lamp', kind: 'view' }]);
  await library.feedback('visitor', 'hide', 'mat');
  await library.query("SELECT taste.record_impressions('visitor', $1, '{lamp}')");
  await library.refresh();

  await merge(library, 'visitor', 'me');

  expect(await library.ids('me')).toEqual(['lamp']);
  expect(await library.history('visitor')).toEqual([]);
  expect(await library.query('SELECT user_id FROM taste.impressions WHERE server_id = $1')).toEqual([{ user_id: 'me' }]);
  await expectRefusal(merge(library, null, 'me'), 'from_user_id');
});

test.for([
  [{ max_rating: 'G' }, { max_rating: 'R' }, { max_rating: 'G' }],
  [{ max_rating: 'R' }, { max_rating: 'PG' }, { max_rating: 'PG' }],
  [{ max_rating: 'AU-PG' }, { max_rating: 'PG-13' }, { max_rating: '10' }],
  [{ libraries: ['a', 'b'] }, { libraries: ['b', 'c'] }, { libraries: ['b'] }],
  [{ blocked_tags: ['war'], private: true }, { blocked_tags: ['gore'] }, { blocked_tags: ['gore', 'war'], private: true }],
  [{ libraries: ['a'], name: 'Guest' }, null, { libraries: ['a'], name: null }],
])('merging %j into %j gives %j', async ([from, into, expected], { library }) => {
  await library.user('visitor', from);
  if (into) await library.user('me', into);
  await merge(library, 'visitor', 'me');
  expect(await library.query("SELECT * FROM taste.users WHERE server_id = $1 AND user_id = 'me'")).toMatchObject([expected]);
});

test('of two opinions of one title the later stays, and merging a user into themselves changes nothing', async ({ library }) => {
  const opinion = (user_id, item_id, kind, days) => ({ user_id, item_id, kind, created_at: ago(days) });
  await library.insert('feedback', [
    opinion('visitor', 'a', 'hide', 1),
    opinion('me', 'a', 'like', 2),
    opinion('visitor', 'b', 'dislike', 2),
    opinion('me', 'b', 'like', 1),
  ]);
  await merge(library, 'visitor', 'me');
  await merge(library, 'me', 'me');
  expect(await library.query('SELECT user_id, kind FROM taste.feedback WHERE server_id = $1 ORDER BY item_id')).toEqual([
    { user_id: 'me', kind: 'hide' },
    { user_id: 'me', kind: 'like' },
  ]);
});

test('a merge lasts under follows, through a second merge, until the customer is erased', async ({ closing }) => {
  const db = closing(await createDatabase());
  const library = await openLibrary(db, 1);
  await db.query(`
    CREATE TABLE event (id int, who text, film int, day date); CREATE TABLE hidden (who text, film int); CREATE TABLE account (id text, cap text);
    INSERT INTO event VALUES (1, 'cookie', 10, '2020-01-01'); INSERT INTO hidden VALUES ('cookie', 11), ('cookie', 12), ('mailbox', 13);
    INSERT INTO account VALUES ('customer', NULL)`);
  for (const [target, columns, table, id] of [
    ['sessions', 'id AS session_id, who AS user_id, film AS item_id, day AS ended_at', 'event', 'id'],
    ['feedback', "who AS user_id, film AS item_id, 'hide' AS kind", 'hidden', 'who'],
    ['users', 'id AS user_id, cap AS max_rating', 'account', 'id'],
  ])
    await db.query(`CALL taste.follow('${target}', $$SELECT 1 AS server_id, ${columns} FROM ${table}$$, '{"${table}": "${id}"}')`);
  const held = () =>
    db.column(
      `SELECT user_id || ':' || item_id FROM taste.sessions UNION ALL SELECT user_id || ':' || item_id FROM taste.feedback ORDER BY 1`,
    );
  await library.user('cookie', { max_rating: 'PG' });

  await merge(library, 'cookie', 'mailbox');
  await merge(library, 'mailbox', 'customer');
  await db.query(`DELETE FROM hidden WHERE film = 12;
                  INSERT INTO event VALUES (2, 'cookie', 14, '2020-01-02'); INSERT INTO event VALUES (3, 'cookie', 15, '2100-01-01')`);
  const merged = ['cookie:15', 'customer:10', 'customer:11', 'customer:13', 'customer:14'];
  expect(await held()).toEqual(merged);
  await library.refresh({ rebuild: true });
  expect(await held()).toEqual(merged);
  expect(await db.value("SELECT max_rating FROM taste.users WHERE user_id = 'customer'")).toBe('PG');

  await library.call('forget_user', { user_id: 'customer' });
  await library.refresh({ rebuild: true });
  expect(await held()).toEqual(['cookie:15']);
  expect(await db.value("SELECT max_rating FROM taste.users WHERE user_id = 'customer'")).toBe('PG');
  expect(await tablesWhere(db, "t::text LIKE '%customer%'", 'item_id')).toEqual([]);
});
