import { expect } from 'vitest';
import { startCluster } from '../../scripts/cluster/local-server.js';
import { migrate } from '../../scripts/install/migrate.js';
import { connect } from '../support/database.js';
import { backend, createDatabase, testWith } from '../support/fixtures.js';
import { idsOf, named, openLibrary, seeded, THEMES } from '../support/library.js';

const test = testWith('a real server');
const USERS = named('u', 6);

async function load(library) {
  await library.stock(10);
  await library.refresh();
  for (const [at, user] of USERS.entries()) await library.play(user, [...named(THEMES[at % 4], 4), 'comedy9'], { daysAgo: at });
  return library;
}
const listsOf = (library) => Promise.all(USERS.map((user) => library.ids(user)));

async function expectRecovery(library, advice = 'interrupted') {
  expect(await library.query('SELECT FROM taste.sessions WHERE server_id = $1')).toHaveLength(30);
  expect((await listsOf(library)).map((ids) => ids.length)).toEqual(USERS.map(() => 20));
  await expect.poll(async () => (await library.status()).advice[0]).toContain(advice);

  await library.refresh();
  const clean = await load(await openLibrary(library.db));
  await clean.refresh();
  expect(await listsOf(library)).toEqual(await listsOf(clean));
}

/** Starts a refresh, and holds it up as it writes the crowd's signals. */
async function stalledRefresh(library, blocker, worker) {
  await blocker.query('BEGIN; LOCK _taste.links IN SHARE MODE');
  const pid = await worker.value('SELECT pg_backend_pid()');
  const outcome = worker.query(`CALL taste.refresh(${library.server})`).catch((error) => error);
  return { pid, outcome, stalled: () => expect.poll(() => library.db.value('SELECT cardinality(pg_blocking_pids($1))', pid)).toBe(1) };
}

test('a backend killed mid-refresh loses nothing, and readers never waited for it', async ({ library, another }) => {
  const blocker = another();
  const { pid, outcome, stalled } = await stalledRefresh(await load(library), blocker, another());
  await stalled();
  expect(await library.status()).toMatchObject({ state: 'refreshing', profiles: 6, progress: expect.stringContaining('6 profiles') });
  expect(await library.ids('u0')).toHaveLength(20);

  await library.db.query('SELECT pg_terminate_backend($1)', pid);
  expect(await outcome).toBeInstanceOf(Error);
  await blocker.query('ROLLBACK');
  await expectRecovery(library);
});

test('a refresh cancelled by a timeout loses nothing', async ({ library, another }) => {
  const blocker = another();
  const { outcome } = await stalledRefresh(await load(library), blocker, another({ connection: { statement_timeout: 1500 } }));

  expect(await outcome).toMatchObject({ code: '57014' });
  await blocker.query('ROLLBACK');
  await expectRecovery(library, 'statement timeout');
});

test('a server that always times out does not starve the others', async ({ closing }) => {
  const db = closing(await createDatabase());
  const [slow, quick] = [await openLibrary(db), await openLibrary(db)];
  await slow.stock(1);
  await db.query(`
    CREATE FUNCTION time_out() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE query_canceled USING MESSAGE = ''statement timeout''; END';
    CREATE TRIGGER time_out BEFORE INSERT ON _taste.texts FOR EACH ROW EXECUTE FUNCTION time_out()`);
  for (const _ of ['first', 'second']) await expect(db.query('CALL taste.refresh()')).rejects.toMatchObject({ code: '57014' });

  expect(await slow.status()).toMatchObject({ last_refresh: null, last_error: 'statement timeout' });
  expect((await quick.status()).last_refresh).toBeInstanceOf(Date);
});

test('after a switch of model, two writers cannot bring two dimensions, even from an old snapshot', async ({ library, another }) => {
  await library.stock(1);
  await library.query("CALL taste.switch_model($1, 'new')");
  const old = another();
  await old.query('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM taste.items');
  await library.update('space0', { embedding: [1, 2, 3, 4] });
  const second = old.query("UPDATE taste.items SET embedding = '[1,2,3]' WHERE server_id = $1 AND item_id = 'horror0'", library.server);
  await expect(second).rejects.toMatchObject({ code: expect.stringMatching(/^(40001|22)/) });
});

testWith('server binaries')('a crash of the server mid-refresh loses nothing', async ({ closing }) => {
  const cluster = closing(await startCluster(backend.local));
  const another = () => closing(connect(cluster.url));
  await migrate(cluster.url);
  const library = await load(await openLibrary(another()));
  const { outcome, stalled } = await stalledRefresh(library, another(), another());
  await stalled();

  await cluster.crash();
  expect(await outcome).toBeInstanceOf(Error);
  await expectRecovery(library);
});

test('an upgrade under readers and writers fails none of them', async ({ library, another }) => {
  await (await load(library)).refresh();
  let upgrading = true;
  const lengths = new Set();
  const reading = async (db) => {
    while (upgrading) lengths.add((await library.call('recommend', { user_id: 'u0' }, db)).length);
  };
  const writing = async () => {
    while (upgrading) await library.play('u1', 'space0');
  };

  await Promise.all([reading(another()), writing(), migrate(library.db.url).finally(() => (upgrading = false))]);
  expect(lengths).toEqual(new Set([20]));
  await library.db.query('SELECT taste.unschedule()');
});

test('thirty seconds of concurrent writes, reads and refreshes give no deadlock', async ({ library, another }) => {
  await load(library);
  const random = seeded(9);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const film = () => `${pick(THEMES)}${Math.floor(random() * 4)}`;
  const server = library.server;
  const until = Date.now() + 30_000;
  const repeat = async (...actions) => {
    const db = another();
    // The pause leaves the machine to the other test files.
    while (Date.now() < until) await pick(actions)(db).then(() => db.query('SELECT pg_sleep(0.02)'));
  };
  const play = (db) =>
    db.query(
      'INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES ($1, $2, $3), ($1, $4, $5)',
      server,
      pick(USERS),
      film(),
      pick(USERS),
      film(),
    );
  const edit = (db) =>
    db.query('UPDATE taste.items SET overview = $3 WHERE server_id = $1 AND item_id = $2', server, film(), `Edit ${random()}`);
  const unplay = (db) => db.query('DELETE FROM taste.sessions WHERE server_id = $1 AND item_id = $2', server, film());
  const forget = (db) => library.call('forget_user', { user_id: pick(USERS) }, db);
  const refresh = (db) => db.query(`CALL taste.refresh(${server}, ${random() < 0.2})`);
  const switchModel = (db) => db.query("CALL taste.switch_model($1, 'next')", server);
  const embed = async (db) => {
    for (const { item_id, ticket } of await library.call('claim_embeddings', { max_items: 10 }, db)) {
      await library.call('store_embedding', { item_id, ticket, embedding: Array.from({ length: 16 }, random) }, db);
    }
  };
  const read = async (db) => expect(new Set(idsOf(await library.call('recommend', { user_id: pick(USERS) }, db))).size).toBe(20);

  await Promise.all([
    repeat(play, edit, unplay),
    repeat(play, play, edit, forget),
    repeat(embed),
    repeat(refresh),
    repeat(refresh, refresh, refresh, switchModel),
    repeat(read),
  ]);
  expect(await library.query('SELECT error FROM taste.runs WHERE server_id = $1 AND error IS NOT NULL')).toEqual([]);
  expect(await library.db.value('SELECT deadlocks::int FROM pg_stat_database WHERE datname = current_database()')).toBe(0);
});

test('provider ids that are edited during refreshes fail neither side', async ({ library, another }) => {
  await library.stock(10);
  await library.play(['ada', 'ben', 'cleo'], named('space', 3));
  const app = another();
  let isRefreshing = true;
  const editing = (async () => {
    for (let turn = 0; isRefreshing; turn++)
      await app.query(
        "UPDATE taste.items SET provider_ids = jsonb_build_object('Tmdb', 1 + abs(hashtext(item_id || $2)) % 15) WHERE server_id = $1",
        library.server,
        String(turn),
      );
  })();
  const refreshing = (async () => {
    for (let turn = 0; turn < 12; turn++) await library.refresh({ rebuild: true });
  })();
  await Promise.all([editing, refreshing.finally(() => (isRefreshing = false))]);
  expect(await library.refresh()).toMatchObject({ error: null });
});
