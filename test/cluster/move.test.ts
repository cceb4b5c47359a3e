import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { cli, startScript } from '../support/commands.js';
import { connect, withDatabase } from '../support/database.js';
import { backend, testWith } from '../support/fixtures.js';
import { ago, openLibrary, range } from '../support/library.js';
import { expectSameLists, household, startSharded } from './cluster.js';

const test = testWith('server binaries with PL/Proxy');
const SERVERS = range(4, 1);
let cluster: Awaited<ReturnType<typeof startSharded>>;
const homes = {};

beforeAll(async () => {
  if (!backend.has['server binaries with PL/Proxy']) return;
  cluster = await startSharded();
  await cluster.add('a');
  for (const id of SERVERS) homes[id] = await household(cluster.router, id);
  await cluster.router.query('CALL taste.refresh()');
  await cluster.add('b');
});
afterAll(() => cluster?.stop());

const move = (...flags) => cli(cluster.url, ['cluster', 'move', ...flags]);
let writes = 0;

/** An app that inserts, updates, deletes and reads until it is stopped, and knows what was acknowledged. */
function startApp(closing, server) {
  const [writer, reader] = [closing(connect(cluster.url)), closing(connect(cluster.url))];
  const state = { acknowledged: [], refused: [], lists: new Set(), isRunning: true };
  const repeat = async (step) => {
    while (state.isRunning) await step();
  };
  const write = async (id) => {
    const upsert = (kind) => writer.query("SELECT taste.upsert('sessions', $1, $2::text::jsonb)", server, JSON.stringify(kind));
    await writer.query(
      "INSERT INTO taste.sessions (server_id, session_id, user_id, item_id) VALUES ($1, $2, 'load', 'absent')",
      server,
      id,
    );
    await upsert({ session_id: `${id}-`, user_id: 'load', item_id: 'absent' });
    await writer.query('UPDATE taste.sessions SET played_seconds = 1 WHERE server_id = $1 AND session_id = $2', server, id);
    await writer.query('DELETE FROM taste.sessions WHERE server_id = $1 AND session_id = $2', server, `${id}-`);
    state.acknowledged.push(id);
  };
  const list = () => reader.column("SELECT item_id FROM recommend('ada', $1, 'all', 3) ORDER BY 1", server).then(String, String);
  const running = Promise.all([
    repeat(() => write(`w${writes++}`).catch((error) => state.refused.push(error.message))),
    repeat(async () => state.lists.add(await list())),
  ]);
  const goesOn = async () => {
    const count = state.acknowledged.length;
    await expect.poll(() => state.acknowledged.length).toBeGreaterThan(count + 2);
  };
  const expectNothingLost = async () => {
    await goesOn();
    state.isRunning = false;
    await running;
    const stored = await writer.query(
      'SELECT session_id, played_seconds FROM taste.sessions WHERE server_id = $1 AND rtrim(session_id, \'-\') = ANY ($2) ORDER BY session_id COLLATE "C"',
      server,
      state.acknowledged,
    );
    expect(stored).toEqual(state.acknowledged.toSorted().map((session_id) => ({ session_id, played_seconds: 1 })));
    expect([...state.lists]).toEqual([expect.stringMatching(/^\w+,\w+,\w+$/)]);
  };
  return { state, goesOn, expectNothingLost };
}

async function expectTidy() {
  for (const [name, { db, folder }] of Object.entries(cluster.shards)) {
    const left = `SELECT slot_name FROM pg_replication_slots UNION ALL SELECT pubname FROM pg_publication
                  UNION ALL SELECT subname FROM pg_subscription UNION ALL SELECT server_id::text FROM taste_shard.arrivals`;
    await expect.poll(() => db.column(left)).toEqual([]);
    for (const id of await db.column('SELECT server_id FROM taste.items UNION SELECT server_id FROM _taste.titles'))
      expect(await cluster.shardOf(id)).toBe(name);
    expect(readFileSync(join(folder, 'log'), 'utf8')).not.toContain('hunter2');
  }
  expect((await cli(cluster.url, ['cluster', 'status'])).code).toBe(0);
}

test('a move evens out the shards while the app runs, which notices nothing', async ({ db, closing }) => {
  const apps = SERVERS.map((id) => startApp(closing, id));
  expect(await move()).toMatchObject({ code: 0, output: expect.stringContaining('with 2 servers from a to b') });
  for (const app of apps) await app.expectNothingLost();
  expect(apps.flatMap(({ state }) => state.refused)).toEqual([]);
  await expectTidy();
  expect((await move()).output).toContain('nothing to move');

  await cluster.router.query("DELETE FROM taste.sessions WHERE user_id = 'load'");
  await cluster.router.query('CALL taste.refresh()');
  for (const id of SERVERS) {
    const single = await household(db, id);
    await single.refresh();
    await expectSameLists(homes[id], single);
  }
});

/** A shop with variants, a story, a return, guests, a visitor who signed in and a customer who was erased. */
async function shop(db, server) {
  const library = await openLibrary(db, server);
  await library.configure('domain', 'shop');
  await library.add([
    ...['s', 'm'].map((size) => ({ item_id: `shirt-${size}`, type: 'Product', name: 'Shirt', variant_of: 'shirt' })),
    ...[1, 2].map((part) => ({ item_id: `book${part}`, type: 'Product', collection: 'Saga', part })),
    ...['mug', 'lamp'].map((item_id) => ({ item_id, type: 'Product' })),
  ]);
  const lines = [
    ...['ada', 'ben', 'cleo', null].flatMap((user_id) => ['shirt-s', 'mug', 'lamp'].map((item_id) => ({ user_id, item_id, quantity: 2 }))),
    { user_id: 'ada', item_id: 'lamp', quantity: -2 },
    { user_id: 'visitor', item_id: 'book1', quantity: 1 },
    { user_id: 'gone', item_id: 'mug', quantity: 1 },
  ];
  await library.insert(
    'sessions',
    lines.map((line, at) => ({ ...line, session_id: `line${at}`, ended_at: ago(2 - at / 100) })),
  );
  await library.user('gone', { max_rating: 'PG' });
  await library.call('merge_users', { from_user_id: 'visitor', into_user_id: 'ada' });
  await library.call('forget_user', { user_id: 'gone' });
  await library.refresh();
  return library;
}

const answersOf = (library) =>
  Promise.all([
    library.recommend('ada'),
    library.history('ada'),
    library.call('trending'),
    library.call('trending', { user_id: 'ada', unplayed: true }),
    library.call('search', { query: 'shirt', user_id: 'dev', unplayed: true }),
    library.call('similar_items', { item_id: 'book1', user_id: 'ben', unplayed: true }),
    library.query('SELECT user_id, item_id, quantity FROM taste.sessions WHERE server_id = $1 ORDER BY session_id'),
    library.query('SELECT user_id, max_rating FROM taste.users WHERE server_id = $1 ORDER BY 1'),
  ]);

test('a shop answers through the router as in one database, and a move takes all that it stored', async ({ db }) => {
  const server = 50;
  const [routed, single] = [await shop(cluster.router, server), await shop(db, server)];
  const expected = await answersOf(single);
  expect(expected).not.toContainEqual([]);
  expect(await answersOf(routed)).toEqual(expected);
  const stored = async () => {
    const { db: shard } = cluster.shards[await cluster.shardOf(server)];
    const tables = await shard.column(`
      SELECT name FROM _taste.declared_tables JOIN pg_attribute ON attrelid = name::regclass AND attname = 'server_id' WHERE kind = 'stored'`);
    return shard.column(
      `${tables.map((name) => `SELECT '${name}' || t::text FROM ${name} t WHERE server_id = $1`).join(' UNION ALL ')} ORDER BY 1`,
      server,
    );
  };
  const before = await stored();
  expect(before.join()).toMatch(/_taste\.forgotten.*_taste\.merged_users/);

  const target = (await cluster.shardOf(server)) === 'a' ? 'b' : 'a';
  expect(await move('--server', `${server}`, '--to', target)).toMatchObject({ code: 0 });
  expect([await cluster.shardOf(server), await stored()]).toEqual([target, before]);
  await routed.refresh();
  expect(await answersOf(routed)).toEqual(expected);
  expect(await routed.call('forgotten_at', { user_id: 'gone' })).toEqual([{ forgotten_at: expect.any(Date) }]);
  expect(await routed.call('changes')).not.toEqual([]);
  expect(await routed.status()).toMatchObject({ valid_list_share: 1, data_bytes: expect.anything() });
});

// A lock holds the move up at each step, so that it is killed exactly there.
const STEPS = {
  publishing: ['source', 'pg_publication IN SHARE MODE'],
  copying: ['target', 'taste.sessions'],
  building: ['target', '_taste.item_vectors'],
  fencing: ['source', 'taste_shard.owned IN SHARE MODE'],
  'taking over': ['target', 'taste_shard.owned IN SHARE MODE'],
  'switching the router': ['router', 'taste_router.buckets IN SHARE MODE'],
  'clearing up': ['source', '_taste.hits IN SHARE MODE'],
};

for (const [step, [side, lock]] of Object.entries(STEPS)) {
  for (const undo of [false, true]) {
    test(`a move killed while ${step} can be ${undo ? 'undone' : 'resumed'}, and loses nothing`, async ({ closing }) => {
      const source = await cluster.shardOf(1);
      const target = source === 'a' ? 'b' : 'a';
      const app = startApp(closing, 1);
      const blocker = closing(connect({ source: cluster.shards[source], target: cluster.shards[target], router: cluster }[side].url));
      await blocker.query(`BEGIN; LOCK ${lock}`);

      const flags = ['--server', '1', '--to', target];
      const mover = closing(startScript('scripts/cli.ts', ['cluster', 'move', ...flags], { env: { DATABASE_URL: cluster.url } }));
      await expect
        .poll(() => blocker.query('SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))'))
        .not.toEqual([]);
      mover.child.kill('SIGKILL');
      await mover.done;
      await blocker.query('ROLLBACK');

      expect(await move(...(undo ? ['--undo'] : flags))).toMatchObject({ code: 0 });
      await app.expectNothingLost();
      expect(await cluster.shardOf(1)).toBe(undo ? source : target);
      expect(app.state.refused.filter((message) => !message.includes('are not on this shard'))).toEqual([]);
      await expectTidy();
    });
  }
}

test('a move whose source crashes names the source, and can be resumed', async ({ closing }) => {
  const source = await cluster.shardOf(1);
  const target = source === 'a' ? 'b' : 'a';
  const blocker = closing(connect(cluster.shards[source].url));
  await blocker.query('BEGIN; LOCK taste_shard.owned IN SHARE MODE');
  const moving = move('--server', '1', '--to', target);
  await expect
    .poll(() => blocker.query('SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))'))
    .not.toEqual([]);
  await cluster.shards[source].crash();

  expect(await moving).toMatchObject({ code: 1, output: expect.stringContaining(`pg-taste: shard ${source}:`) });
  expect(await move('--server', '1', '--to', target)).toMatchObject({ code: 0 });
  expect(await cluster.shardOf(1)).toBe(target);
});

test('a second router switches with the first, and one that was left out refuses writes until it syncs', async ({ closing }) => {
  await cluster.router.query('CREATE DATABASE second');
  const second = closing(connect(withDatabase(cluster.url, 'second')));
  for (const args of [['init'], ...['b', 'a'].map((name) => ['add', name, cluster.shards[name].joinUrl])])
    expect(await cli(second.url, ['cluster', ...args])).toMatchObject({ code: 0 });
  const elsewhere = async () => ['--server', '2', '--to', (await cluster.shardOf(2)) === 'a' ? 'b' : 'a'];
  const rename = () => second.query("UPDATE taste.servers SET name = 'Renamed' WHERE server_id = 2 RETURNING name");

  await move(...(await elsewhere()), '--router', second.url);
  expect(await rename()).toHaveLength(1);
  await move(...(await elsewhere()));
  await expect(rename()).rejects.toMatchObject({ code: '55000', hint: expect.stringContaining('cluster sync') });
  await cli(second.url, ['cluster', 'sync']);
  expect(await rename()).toHaveLength(1);
});

test('balancing evens out the servers and the buckets, and moves nothing else', async () => {
  const buckets = range(64).map((bucket) => ({ bucket, shard: bucket % 2 ? 'a' : 'b', servers: bucket < 12 ? 5 : 0 }));
  const balance = (shards) =>
    cluster.router.query('SELECT * FROM taste_router.balance($1::text::text[], $2::text::jsonb)', shards, JSON.stringify(buckets));
  const routes = await balance('{a,b,c}');
  const moved = routes.flatMap((route) => route.moved);
  expect(routes.map(({ target }) => target)).toEqual(['c', 'c']);
  expect([moved.length, moved.filter((bucket) => bucket < 12).length]).toEqual([21, 4]);
  expect(await balance('{a,b}')).toEqual([]);
});
