import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { afterAll, beforeAll, expect } from 'vitest';
import { startShard } from '../../scripts/cluster/demo.js';
import { cli, scratch } from '../support/commands.js';
import { connect } from '../support/database.js';
import { backend, testWith } from '../support/fixtures.js';
import { named, openLibrary, range } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';
import { expectSameLists, household, startSharded } from './cluster.js';

const test = testWith('server binaries with PL/Proxy');
let cluster: Awaited<ReturnType<typeof startSharded>>;
/** A household on each shard. */
const homes = {};

beforeAll(async () => {
  if (!backend.has['server binaries with PL/Proxy']) return;
  cluster = await startSharded();
  for (const name of ['a', 'b', 'c']) await cluster.add(name);
  for (const id of range(20, 1)) homes[await cluster.shardOf(id)] ??= await household(cluster.router, id);
  await cluster.router.query('CALL taste.refresh()');
});
afterAll(() => cluster?.stop());

const onEveryShard = (query) => Promise.all(Object.values(cluster.shards).map(({ db }) => db.value(query)));

test('the router gives the lists and the views that one database does', async ({ db }) => {
  expect(Object.keys(homes).sort()).toEqual(['a', 'b', 'c']);
  for (const routed of Object.values(homes)) {
    const single = await household(db, routed.server);
    await single.refresh();
    await expectSameLists(routed, single);
    const views = (library) =>
      library.query(`SELECT state, titles, profiles, (SELECT json_agg(w) FROM taste.weights w WHERE server_id = $1) AS weights,
                            (SELECT json_agg(s ORDER BY key, server_id) FROM taste.settings s WHERE coalesce(server_id, $1) = $1) AS settings
                     FROM taste.status WHERE server_id = $1`);
    expect(await views(routed)).toEqual(await views(single));
  }
  expect(await onEveryShard('SELECT count(*)::int FROM taste.servers')).toEqual([1, 1, 1]);
  expect(await cluster.router.value("SELECT count(*)::int FROM taste.servers s, recommend('ada', s.server_id, 'all', 2)")).toBe(6);
});

test('every public routine, table and view is there, with its arguments and its roles', async ({ db }) => {
  const surface = `
    SELECT concat_ws(' ', proname, prokind, pg_get_function_arguments(oid), pg_get_function_result(oid), ARRAY(
             SELECT role FROM unnest($1::text[]) role WHERE has_function_privilege(role, oid, 'EXECUTE')))
    FROM pg_proc WHERE (pronamespace = 'taste'::regnamespace OR proname = 'recommend' AND pronamespace = 'public'::regnamespace) AND proname !~ '^_'
    UNION ALL
    SELECT concat_ws(' ', relname, attnum, attname, atttypid::regtype, ARRAY(
             SELECT role || may FROM unnest($1::text[]) role, unnest('{SELECT,INSERT}'::text[]) may WHERE has_table_privilege(role, c.oid, may)))
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'taste'::regnamespace AND relkind IN ('r', 'p', 'v') AND relname !~ '^_' ORDER BY 1`;
  const roles = ['public', 'taste_viewer', 'taste_reader', 'taste_writer', 'taste_admin'];
  expect(await cluster.router.column(surface, roles)).toEqual(await db.column(surface, roles));
});

test('every public table with a server is written through the router', async ({ db }) => {
  const tables = await db.column(`
    SELECT name FROM _taste.declared_tables JOIN pg_attribute ON attrelid = name::regclass AND attname = 'server_id'
    WHERE kind = 'stored' AND starts_with(name, 'taste.')`);
  expect((await cluster.router.column("SELECT 'taste.' || taste_cluster.routed_tables()")).sort()).toEqual(tables.sort());
});

test('errors keep their SQLSTATE, message and hint', async ({ db }) => {
  const [routed, single] = [await openLibrary(cluster.router, 100), await openLibrary(db, 100)];
  for (const attempt of [
    (library) => library.recommend('ada', { method: 'best' }),
    (library) => library.recommend('ada', { server_id: 404 }),
    (library) => library.recommend('ada', { server_id: null }),
    (library) => library.call('similar_items', { item_id: '] REMOTE ERROR: ' }),
    (library) => library.call('my_shelves'),
    (library) => library.configure('diversity', 7),
    (library) => library.add({ item_id: 'nameless', name: null }),
    (library) => library.db.query('CALL taste.refresh(404)'),
    (library) => library.query('CALL taste.switch_model($1, NULL)'),
  ]) {
    const { code, message, hint } = await expectRefusal(attempt(single));
    await expect(attempt(routed)).rejects.toMatchObject({ code, message, hint });
  }
  await expect(cluster.router.query('CALL taste.attach_jellystat()')).rejects.toMatchObject({ code: '0A000' });
});

test('a writer’s INSERT, COPY, UPDATE, DELETE and upsert reach the right shard, with their defaults', async ({ closing }) => {
  const app = closing(connect(cluster.url));
  await app.query('SET ROLE taste_writer; INSERT INTO taste.servers (server_id) SELECT generate_series(201, 206)');
  await app.query("INSERT INTO taste.items (server_id, item_id, type, name) SELECT generate_series(201, 206), 'heat', 'Movie', 'Heat'");
  const plays = Readable.from(range(6, 201).map((id) => `${id}\tada\theat\n`));
  await pipeline(plays, await app.sql`COPY taste.sessions (server_id, user_id, item_id) FROM STDIN`.writable());
  await app.query(
    'UPDATE taste.items SET deleted_at = now() WHERE server_id BETWEEN 201 AND 202; DELETE FROM taste.servers WHERE server_id = 206',
  );
  for (const kind of ['like', 'hide'])
    await app.query("SELECT taste.upsert('feedback', 203, $1::text::jsonb)", JSON.stringify({ user_id: 'ada', item_id: 'heat', kind }));

  for (const id of range(6, 201)) {
    const rows = await cluster.shards[await cluster.shardOf(id)].db.query(
      `SELECT owned, genres, deleted_at IS NOT NULL AS gone, length(session_id), feedback.kind FROM taste.items JOIN taste.sessions USING (server_id, item_id)
       LEFT JOIN taste.feedback USING (server_id, item_id) WHERE server_id = $1`,
      id,
    );
    expect(rows).toEqual(id === 206 ? [] : [{ owned: true, genres: [], gone: id < 203, length: 36, kind: id === 203 ? 'hide' : null }]);
  }
  await expect(app.query("SELECT recommend('ada', 201)")).rejects.toMatchObject({ code: '42501' });
});

test('the queue, erasure, a viewer’s claims and the importer pass through', async ({ closing }) => {
  const library = await household(cluster.router, 300);
  await library.query("CALL taste.switch_model($1, 'next')");
  const [{ item_id, ticket }] = await library.call('claim_embeddings', { max_items: 1 });
  expect(await library.call('store_embedding', { item_id, ticket, embedding: [1, 2] })).toEqual([{ store_embedding: true }]);
  await library.call('forget_user', { user_id: 'ben' });
  expect(await library.history('ben')).toEqual([]);

  const viewer = closing(connect(cluster.url));
  await viewer.query(`SET request.jwt.claims = '{"sub": "ada"}'; SET ROLE taste_viewer`);
  await library.call('my_play', { item_id: 'space4' }, viewer);
  expect(await library.call('my_recommendations', {}, viewer)).toEqual(await library.recommend('ada'));
  await viewer.query('RESET request.jwt.claims');
  await expect(library.call('my_recommendations', {}, viewer)).rejects.toMatchObject({ code: '42501' });

  const file = join(scratch(), 'ViewingHistory.csv');
  writeFileSync(file, 'Title,Date\nFilm space1,2024-01-31\n');
  expect((await cli(cluster.url, ['import', file, '--server', '300', '--user', 'noor'])).code).toBe(0);
  expect(await library.history('noor')).toMatchObject([{ item_id: 'space1' }]);
});

test('settings, ratings and packs reach every shard, and one that joins later', async () => {
  const crowd = await household(cluster.router, 400);
  await crowd.play(named('u', 5), named('space', 4));
  await cluster.router.query("CALL taste.learn_pack('shared', '{400}')");
  await cluster.router.query("SELECT taste.configure('fresh_days', 9); INSERT INTO taste.ratings VALUES ('Home', 4)");
  await cluster.router.query("UPDATE taste.ratings SET min_age = 5 WHERE rating = 'Home'");
  await cluster.add('d');

  const common = await onEveryShard(`SELECT concat_ws(' ', (SELECT value FROM taste.settings WHERE key = 'fresh_days'),
                                       (SELECT min_age FROM taste.ratings WHERE rating = 'Home'), md5(taste.export_pack('shared')))`);
  expect(common).toEqual(Array(4).fill(expect.stringMatching(/^9 5 /)));
  expect(new Set(common).size).toBe(1);
  expect(await cli(cluster.url, ['cluster', 'add', 'e', cluster.shards.a.joinUrl])).toMatchObject({
    code: 1,
    output: expect.stringContaining('is shard a already'),
  });
});

test('a shard killed under load fails only its own servers, by name, and loses no acknowledged write', async ({ closing }) => {
  const outcomes = { a: [], b: [] };
  let isRunning = true;
  const load = Object.entries(outcomes).map(async ([shard, seen]) => {
    const [app, { server }] = [closing(connect(cluster.url)), homes[shard]];
    for (let n = 0; isRunning; n++) {
      const write = app.query(
        "INSERT INTO taste.sessions (server_id, session_id, user_id, item_id) VALUES ($1, $2, 'load', 'space0')",
        server,
        `load${n}`,
      );
      seen.push(await write.then(() => `load${n}`).catch((error) => error));
      await app.query("SELECT recommend('ada', $1)", server).catch((error) => seen.push(error));
    }
  });
  const errors = (shard) => outcomes[shard].filter((outcome) => outcome instanceof Error).map(({ message }) => message);
  await expect.poll(() => outcomes.b.length).toBeGreaterThan(5);
  await cluster.shards.b.halt();
  await expect
    .poll(() => errors('b'))
    .toEqual(expect.arrayContaining(['shard b cannot be reached', 'could not connect to server "shard b"']));

  expect(await cluster.router.column('SELECT name FROM taste.status WHERE server_id IS NULL')).toEqual(['shard b']);
  await expect(cluster.router.query('CALL taste.refresh()')).rejects.toThrow('shard b cannot be reached');
  expect(await cli(cluster.url, ['cluster', 'status'])).toMatchObject({ code: 3 });
  expect(await cli(cluster.url, ['migrate'])).toMatchObject({
    code: 1,
    output: expect.stringMatching(/shard c: pg_taste .* is installed.*pg-taste: shard b: /s),
  });
  await cluster.shards.b.start();
  await expect.poll(() => outcomes.b.at(-1)).toBeTypeOf('string');
  expect(await cli(cluster.url, ['migrate'])).toMatchObject({ code: 0 });
  isRunning = false;
  await Promise.all(load);

  expect(errors('a')).toEqual([]);
  for (const [shard, seen] of Object.entries(outcomes)) {
    const stored = await cluster.router.column('SELECT session_id FROM taste.sessions WHERE server_id = $1', homes[shard].server);
    expect(stored).toEqual(expect.arrayContaining(seen.filter((outcome) => typeof outcome === 'string')));
  }
});

test('a shard that is a release ahead keeps serving, and migrate then gives the router what is new', async ({ closing }) => {
  const app = closing(connect(cluster.url));
  for (const { db } of Object.values(cluster.shards)) {
    await db.query(`ALTER TABLE taste.users ADD nickname text DEFAULT 'none';
                    CREATE FUNCTION taste.next(server_id int) RETURNS bigint RETURN (SELECT count(*) FROM taste.servers)`);
    await app.query('INSERT INTO taste.users (server_id, user_id) SELECT server_id, gen_random_uuid() FROM taste.servers');
    for (const library of Object.values(homes)) expect(await library.call('recommend', { user_id: 'ada' }, app)).not.toEqual([]);
  }
  expect((await cli(cluster.url, ['migrate'])).code).toBe(0);
  expect(await app.row('SELECT DISTINCT nickname, taste.next(server_id) > 0 AS works FROM taste.users')).toEqual({
    nickname: 'none',
    works: true,
  });
});

test('lookups can go to a shard’s replicas, while its writes do not', async ({ closing }) => {
  const library = homes.c;
  const replica = closing(await startShard(backend.local, { shared_preload_libraries: '' }, cluster.shards.c));
  expect((await cli(cluster.url, ['cluster', 'replicas', 'c', replica.url])).code).toBe(0);
  const before = await library.ids('ada');
  await closing(connect(replica.url)).query('SELECT pg_wal_replay_pause()');
  await library.call('upsert', { target: 'feedback', rows: { user_id: 'ada', item_id: before[0], kind: 'hide' } });
  expect(await library.ids('ada')).toEqual(before);

  await cli(cluster.url, ['cluster', 'replicas', 'c']);
  expect(await library.ids('ada')).not.toContain(before[0]);
});

testWith('server binaries with PL/Proxy', 'plpgsql_check')('plpgsql_check finds nothing on a router or a shard', async ({ closing }) => {
  for (const { url } of [cluster, cluster.shards.a]) {
    const db = closing(connect(url));
    await db.query('CREATE EXTENSION plpgsql_check; SET search_path = public, taste_router');
    // It cannot check a trigger without its table, or an argument that is any record.
    const findings = await db.column(`
      SELECT format('%s:%s %s', proname, lineno, message)
      FROM pg_proc p JOIN pg_language l ON l.oid = prolang AND lanname = 'plpgsql', plpgsql_check_function_tb(p.oid, extra_warnings => false)
      WHERE pronamespace::regnamespace::text IN ('taste_router', 'taste_shard') AND prorettype <> 'trigger'::regtype
        AND 'record'::regtype <> ALL (proargtypes)`);
    expect(findings).toEqual([]);
  }
});

test('no password reaches a log or a reader', async ({ closing }) => {
  for (const { folder } of [cluster.server, ...Object.values(cluster.shards)]) {
    const log = readFileSync(join(folder, 'log'), 'utf8');
    expect([log.includes('statement:'), log.includes('hunter2')]).toEqual([true, false]);
  }
  const admin = closing(connect(cluster.url));
  await admin.query('SET ROLE taste_admin');
  expect(await admin.column('SELECT DISTINCT umoptions FROM pg_user_mappings')).toEqual([null]);
  expect(await admin.value("SELECT string_agg(srvoptions::text, '') FROM pg_foreign_server")).not.toContain('hunter2');
  await expect(admin.query("SELECT taste_router.target_of('a')")).rejects.toMatchObject({ code: '42501' });
});
