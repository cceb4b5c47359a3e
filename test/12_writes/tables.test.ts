import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'vitest';
import { test, testWith } from '../support/fixtures.js';
import { named, openLibrary } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

const film = { item_id: 'x', type: 'Movie', name: 'X' };

test.for([
  ['sessions', { user_id: 'ada', item_id: 'x', played_seconds: -5 }, '-5'],
  ['sessions', { user_id: '', item_id: 'x' }, "''"],
  ['sessions', { user_id: 'ada', item_id: 'x', ended_at: 'infinity' }, 'infinity'],
  ['sessions', { server_id: 9999, user_id: 'ada', item_id: 'x' }, '9999'],
  ['items', { ...film, server_id: 9999 }, '9999'],
  ['items', { ...film, type: 'Episode', series_id: 'x' }, 'its own series'],
  ['items', { ...film, type: ' ' }, "' '"],
  ['items', { ...film, runtime_seconds: -1 }, '-1'],
  ['items', { ...film, community_rating: 'NaN' }, 'NaN'],
  ['items', { ...film, provider_ids: [603] }, '603'],
  ['items', { ...film, embedding: Array(4097).fill(1) }, '4097'],
  ['users', { user_id: 'ada', method: 'magic' }, 'magic'],
  ['users', { user_id: 'ada', max_rating: 'PG-31' }, 'PG-31'],
  ['feedback', { user_id: 'ada', item_id: 'x', kind: 'love' }, 'love'],
  ['curation', { item_id: 'ghost', boost: 1 }, 'ghost'],
])('%s refuses nonsense (%#)', ([table, row, cited], { library }) => expectRefusal(library.insert(table, [row]), cited));

test('a second dimension is refused with both numbers and the way to switch', async ({ library }) => {
  await library.add(named('held', 2).map((item_id) => ({ item_id, embedding: Array(1920).fill(1) })));

  const error = await expectRefusal(library.add({ item_id: 'new', embedding: Array(1536).fill(1) }), 1536, 1920);
  expect(error.hint).toContain('taste.switch_model');
  await expectRefusal(library.update('held0', { embedding: [1, 2] }), 2, 1920);
  await library.update(named('held', 2), { embedding: [1, 2] });
  expect(await library.status()).toMatchObject({ dimensions: 2, titles: 2 });
});

test('one statement cannot bring two dimensions', ({ library }) =>
  expectRefusal(library.add({ item_id: 'a', embedding: [1, 2] }, { item_id: 'b', embedding: [1, 2, 3] }), 2, 3));

testWith('a real server')('two transactions cannot bring two dimensions', async ({ library, another }) => {
  const first = another();
  await first.query('BEGIN');
  await first.query(
    "INSERT INTO taste.items (server_id, item_id, type, name, embedding) VALUES ($1, 'a', 'Movie', 'A', '[1,2]')",
    library.server,
  );
  const second = expectRefusal(library.add({ item_id: 'b', embedding: [1, 2, 3] }), 2, 3);
  await expect
    .poll(() => first.value('SELECT count(*)::int FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))'))
    .toBe(1);
  await first.query('COMMIT');
  await second;
});

testWith('a real server')('COPY fills defaults, and its plays count at once', async ({ db, library }) => {
  await library.stock(2);
  const lines = named('western', 2).map((item) => `${library.server},,ada,${item},,\n`);
  await pipeline(
    Readable.from(lines),
    await db.sql`COPY taste.sessions (server_id, session_id, user_id, item_id, played_seconds, ended_at) FROM STDIN CSV`.writable(),
  );

  expect(await library.history('ada')).toMatchObject([{ weight: 1 }, { weight: 1 }]);
});

testWith('a real server')('writers never wait for each other, or for a refresh', async ({ library, another }) => {
  await library.stock(5);
  await library.play(['ada', 'ben'], named('western', 3));
  const holder = another();
  await holder.query('BEGIN');
  await holder.query("INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES ($1, 'ada', 'horror0')", library.server);
  await holder.query(`CALL taste.refresh(${library.server})`);

  const writer = another({ connection: { lock_timeout: 1000 } });
  await writer.query(
    "INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES ($1, 'ben', 'horror0'), ($1, 'ada', 'horror1')",
    library.server,
  );
  await writer.query(
    "UPDATE taste.items SET name = 'Renamed', embedding = NULL WHERE server_id = $1 AND item_id = 'western0'",
    library.server,
  );
  expect(await library.call('recommend', { user_id: 'ben', max_results: 50 }, writer)).toHaveLength(16);
  await holder.query('COMMIT');
});

test('two servers with the same ids share nothing', async ({ db, library }) => {
  const other = await openLibrary(db);
  await library.stock(5);
  await other.stock(5, { dimensions: 8 });
  await library.play(['ada', 'ben', 'cleo'], named('western', 3));
  await other.play('ada', named('space', 3));
  await other.feedback('ada', 'hide', 'western3');
  await db.query('CALL taste.refresh()');

  expect((await library.ids('ada', { max_results: 2 })).sort()).toEqual(['western3', 'western4']);
  expect((await other.ids('ada', { max_results: 2 })).sort()).toEqual(['space3', 'space4']);
  expect(await other.call('trending')).toEqual([]);
});

test('TRUNCATE of the plays counts on the next call', async ({ db, library }) => {
  await library.stock(2);
  await library.play('ada', named('western', 2));
  await library.refresh();
  await db.query('TRUNCATE taste.sessions');

  expect(await library.ids('ada')).toHaveLength(8);
});
