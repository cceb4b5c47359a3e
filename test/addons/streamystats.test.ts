import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect } from 'vitest';
import { migrate } from '../../scripts/install/migrate.js';
import { connect } from '../support/database.js';
import { test as base, createDatabase, testWith } from '../support/fixtures.js';
import { named } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';
import { createHost } from './host.js';

const test = base.extend({
  host: async ({ closing }, use) => {
    const host = closing(await createHost());
    await host.attach();
    await use(host);
  },
});
const play = (host, columns) =>
  host.query(
    `INSERT INTO sessions (id, server_id, user_id, ${Object.keys(columns)}) VALUES (gen_random_uuid(), 1, 'ben', ${Object.values(columns)})`,
  );

test('attach brings everything over, reports it, and is safe to repeat', async ({ host }) => {
  expect(host.notices).toEqual(
    expect.arrayContaining([
      'took 1 servers, 4 users, 25 titles (24 with vectors, 1 with people), 2 episodes and seasons, 3 plays and 0 hides',
    ]),
  );
  expect(await host.row("SELECT runtime_seconds, people, added_at FROM taste.items WHERE item_id = 'space0'")).toEqual({
    runtime_seconds: 6000,
    people: ['A Director', 'An Actor'],
    added_at: new Date('2020-01-01Z'),
  });
  expect((await host.ids('ada')).slice(0, 3).sort()).toEqual(named('space', 3, 3));

  const before = await host.copy();
  await host.attach();
  expect(await host.copy()).toEqual(before);
});

test('plays follow the host’s quirks', async ({ host }) => {
  await play(host, { item_id: "'pilot'", play_duration: 1200, runtime_ticks: 7, start_time: "now() - interval '100 days'" });
  await play(host, { item_id: "'horror0'", play_duration: 0, is_inferred: true });
  expect(await host.history('ben')).toMatchObject([
    { item_id: 'horror0', completion: 1 },
    { item_id: 'show', completion: 1, decay: expect.closeTo(Math.exp(-0.35), 2) },
  ]);

  await host.query("UPDATE sessions SET item_id = 'horror1' WHERE item_id = 'horror0'; DELETE FROM items WHERE id = 'pilot'");
  expect(await host.history('ben')).toMatchObject([{ item_id: 'horror1' }]);
  await host.query("DELETE FROM sessions WHERE item_id = 'horror1'; DELETE FROM users WHERE id = 'ada'");
  expect([await host.history('ben'), await host.history('ada')]).toEqual([[], []]);
});

test('hides, deletions, rights and exclusions count on the next call', async ({ host }) => {
  const after = async (statement) => host.query(statement).then(async () => (await host.ids('ben')).length);

  expect(
    await after("INSERT INTO hidden_recommendations (server_id, user_id, item_id) VALUES (1, 'ben', 'space0'), (1, 'ben', 'space0')"),
  ).toBe(24);
  expect(await after('DELETE FROM hidden_recommendations WHERE id = 1')).toBe(24);
  expect(await after('TRUNCATE hidden_recommendations')).toBe(25);
  expect(await after("UPDATE items SET deleted_at = now() WHERE id = 'space0'")).toBe(24);
  expect(await after("UPDATE users SET enable_all_folders = false WHERE id = 'ben'")).toBe(0);
  expect(await after("UPDATE users SET enabled_folders = '{shows}' WHERE id = 'ben'")).toBe(1);
  expect(await after("UPDATE users SET is_administrator = true WHERE id = 'ben'")).toBe(24);
  expect(await after("UPDATE servers SET excluded_library_ids = '{shows}', excluded_user_ids = '{dev}'")).toBe(23);
  expect(await host.column('SELECT user_id FROM taste.users WHERE private')).toEqual(['dev']);
  expect(await after("DELETE FROM libraries WHERE id = 'films'")).toBe(0);
  await host.query('DELETE FROM servers');
  await host.query('CALL taste.refresh()');
  expect(await host.copy()).toEqual([]);
});

test('a list of folders is a limit although enable_all_folders is true, and a disabled user is out of the crowd', async ({ host }) => {
  await host.query("UPDATE users SET enabled_folders = '{shows}' WHERE id = 'ben'; UPDATE users SET is_disabled = true WHERE id = 'dev'");
  expect(await host.ids('ben')).toEqual(['show']);
  expect(await host.column('SELECT user_id FROM taste.users WHERE private')).toEqual(['dev']);
});

test('a resumed film that was finished is no bounce', async ({ host }) => {
  await play(host, { item_id: "'horror0'", play_duration: 240, completed: true, runtime_ticks: 6e10, end_time: 'now()' });
  await play(host, { item_id: "'horror1'", play_duration: 240, completed: true, start_time: "now() - interval '1 day'" });
  expect((await host.history('ben')).map(({ completion }) => completion)).toEqual([1, expect.closeTo(0.04)]);
});

test('likes, curation, tags and metadata survive a sync, and follow a film that is added again', async ({ host }) => {
  await host.query(`
    UPDATE items SET provider_ids = '{"Imdb": "tt1"}' WHERE id = 'horror0';
    UPDATE taste.items SET tags = '{gore}', metadata = '{"hdr": true}' WHERE item_id = 'horror0';
    INSERT INTO taste.feedback VALUES (1, 'ada', 'horror0', 'dislike'), (1, 'ben', 'horror0', 'like');
    INSERT INTO taste.curation VALUES (1, 'horror0');
    UPDATE items SET overview = 'Synced' WHERE id = 'horror0'`);
  await host.query(`INSERT INTO items (id, server_id, library_id, name, type, provider_ids)
                    VALUES ('again', 1, 'films', 'Film horror0', 'Movie', '{"Imdb": "tt1"}')`);
  await host.query("DELETE FROM items WHERE id = 'horror0'");

  expect(await host.column("SELECT kind FROM taste.feedback WHERE item_id = 'again' ORDER BY 1")).toEqual(['dislike', 'like']);
  expect(await host.row("SELECT tags, metadata FROM taste.items WHERE item_id = 'again'")).toEqual({
    tags: ['gore'],
    metadata: { hdr: true },
  });
  expect((await host.ids('cleo'))[0]).toBe('again');
});

test('a forgotten user stays forgotten', async ({ host }) => {
  await host.query("SELECT taste.forget_user('ada', 1); UPDATE sessions SET play_duration = 5000; UPDATE users SET name = 'Renamed'");
  await host.query('CALL taste.refresh(rebuild => true)');
  await host.attach();
  expect((await host.copy()).filter((row) => row.includes('ada'))).toEqual([]);
});

test('a database that release 0.1.0 attached keeps following after an upgrade, with its rights put right', async ({ closing }) => {
  const db = closing(await createDatabase({ empty: true }));
  const dump = gunzipSync(readFileSync(new URL('../compatibility/0.1.0/dump.sql.gz', import.meta.url)));
  await db.query(`${dump}; RESET ALL; DELETE FROM taste.servers`);
  const host = await createHost('public', db);
  await host.query("UPDATE users SET enabled_folders = '{shows}' WHERE id = 'cleo'");
  await host.attach();
  await migrate(db.url);

  expect(await host.ids('cleo')).toEqual(['show']);
  await host.query("DELETE FROM sessions WHERE id = 's0'");
  await play(host, { item_id: "'horror0'", play_duration: 6000 });
  expect([(await host.history('ada')).length, (await host.history('ben')).length]).toEqual([2, 1]);
});

test('an embedding reset and a slow refill at another dimension keep lists sensible', async ({ host }) => {
  const refill = (n) =>
    `UPDATE items SET embedding = ARRAY[(genres = '{space}')::int, (genres = '{horror}')::int, 0.2]::vector WHERE id LIKE '%${n}'`;
  for (const statement of [
    "UPDATE servers SET embedding_model = 'new'; UPDATE items SET embedding = NULL",
    ...[0, 1, 2, 3, 4, 5].map(refill),
  ]) {
    for (const step of [statement, 'CALL taste.refresh()']) {
      await host.query(step);
      const ids = await host.ids('ada');
      expect([ids.length, ids[0]]).toEqual([22, expect.stringMatching(/^space/)]);
    }
  }
  expect(await host.row('SELECT embedder, dimensions, state FROM taste.status')).toEqual({ embedder: 'model', dimensions: 3, state: 'ok' });
});

test('the host can drop a column that we read, and we say so and catch up when it is back', async ({ host }) => {
  await host.query(
    "ALTER TABLE items DROP COLUMN overview; ALTER TABLE sessions ALTER play_duration TYPE bigint; UPDATE items SET name = 'Renamed' WHERE id = 'space3'",
  );
  await play(host, { item_id: "'horror0'", play_duration: 6000 });
  expect(await host.advice()).toContain('lacks column public.items.overview');
  await host.query('CALL taste.refresh()');
  expect(await host.history('ben')).toHaveLength(1);

  await host.query('ALTER TABLE items ADD overview text');
  await host.query('CALL taste.refresh()');
  expect(await host.value("SELECT name FROM taste.items WHERE item_id = 'space3'")).toBe('Renamed');
  expect(await host.advice()).not.toContain('Streamystats');
});

test('writes made while the triggers were off are reconciled', async ({ host }) => {
  await host.query("ALTER TABLE sessions DISABLE TRIGGER USER; DELETE FROM sessions WHERE id = 's0'");
  expect(await host.advice()).toContain('triggers are missing or off on sessions');
  await host.query('CALL taste.refresh()');

  expect(await host.history('ada')).toHaveLength(2);
  expect(await host.advice()).not.toContain('Streamystats');
});

testWith('a real server')(
  'a host write goes through while our tables are locked, and a migration during a refresh',
  async ({ closing }) => {
    const host = closing(await createHost());
    await host.attach();
    const ours = closing(connect(host.url));
    await host.query("SET lock_timeout = '2s'");
    await ours.query('BEGIN; LOCK taste.sessions');
    await play(host, { item_id: "'horror0'", play_duration: 6000 });
    await ours.query('COMMIT');
    expect(await host.advice()).toContain('missed a change (sessions');

    const blocker = closing(connect(host.url));
    await blocker.query('BEGIN; LOCK _taste.links IN SHARE MODE');
    const refreshing = ours.query('CALL taste.refresh(rebuild => true)');
    await expect
      .poll(() => blocker.value('SELECT count(*)::int FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))'))
      .toBe(1);
    await host.query("ALTER TABLE items ADD extra int; ALTER TABLE sessions DROP client_name; UPDATE items SET name = 'Renamed'");
    await blocker.query('COMMIT');
    await refreshing;
    expect(await host.history('ben')).toHaveLength(1);
  },
);

testWith('a real server')('attaching while the app writes misses nothing', async ({ closing }) => {
  const host = closing(await createHost());
  const app = closing(connect(host.url));
  let attaching = true;
  const writing = (async () => {
    while (attaching) await play(app, { item_id: "'horror0'", play_duration: 60 });
  })();
  await Promise.all([writing, host.attach().finally(() => (attaching = false))]);
  await host.query('CALL taste.refresh()');

  expect(await host.value('SELECT count(*) FROM taste.sessions')).toBe(await host.value('SELECT count(user_id) FROM sessions'));
});

test('attach names a missing column, and detach leaves the host’s schema as it was', async ({ closing }) => {
  const host = closing(await createHost('Stats App'));
  const triggers = () =>
    host.column(
      'SELECT tgname FROM pg_trigger t JOIN pg_class c ON c.oid = tgrelid WHERE relnamespace = \'"Stats App"\'::regnamespace ORDER BY 1',
    );
  const before = await triggers();
  await expectRefusal(host.query('CALL taste.attach_streamystats()'), 'public.servers');
  await host.query('ALTER TABLE sessions RENAME is_inferred TO guessed');
  await expectRefusal(host.attach(), 'column sessions.is_inferred');
  await host.query('ALTER TABLE sessions RENAME guessed TO is_inferred');

  await host.attach();
  expect(await triggers()).not.toEqual(before);
  await host.query('SELECT taste.detach_streamystats()');
  expect(await triggers()).toEqual(before);
  expect(await host.history('ada')).toHaveLength(3);
});

test('after random host writes our data equals a fresh attach', async ({ host }) => {
  const statement = fc
    .record({
      item: fc.constantFrom('space0', 'space1', 'horror0', 'show', 'pilot', 'song', 'extra'),
      user: fc.constantFrom('ada', 'ben', 'noor'),
      n: fc.nat(5),
    })
    .chain(({ item, user, n }) =>
      fc.constantFrom(
        `INSERT INTO items (id, server_id, library_id, name, type) SELECT '${item}', 1, id, 'Again', 'Movie' FROM libraries LIMIT 1 ON CONFLICT (id) DO UPDATE SET genres = '{t${n}}'`,
        `UPDATE items SET type = '${n % 2 ? 'Audio' : 'Movie'}', runtime_ticks = ${n - 1}e10, series_id = 'show' WHERE id = '${item}'`,
        `UPDATE items SET embedding = ${n ? `array_fill(${n}, '{16}')::vector` : 'NULL'}, etag = 'e${n}' WHERE id = '${item}'`,
        `DELETE FROM items WHERE id = '${item}'`,
        `INSERT INTO users (id, server_id, name, enable_all_folders) VALUES ('${user}', 1, 'N', false) ON CONFLICT (id) DO UPDATE SET enabled_folders = '{l${n}}'`,
        `DELETE FROM users WHERE id = '${user}'`,
        `UPDATE servers SET excluded_user_ids = '{${user}}', name = 'S${n}'`,
        `INSERT INTO sessions (id, server_id, user_id, item_id, play_duration) SELECT 's${n}', 1, u.id, i.id, ${n * 900 - 1} FROM users u, items i
         WHERE u.id = '${user}' AND i.id = '${item}' ON CONFLICT (id) DO UPDATE SET item_id = excluded.item_id, is_inferred = NOT sessions.is_inferred`,
        `DELETE FROM sessions WHERE id = 's${n}'`,
        `INSERT INTO hidden_recommendations (server_id, user_id, item_id) SELECT 1, '${user}', id FROM items WHERE id = '${item}'`,
        `DELETE FROM hidden_recommendations WHERE id % 6 = ${n}`,
        `INSERT INTO item_people (server_id, item_id, person_id, type) SELECT 1, id, 'p${n % 3}', 'Actor' FROM items WHERE id = '${item}'`,
        `INSERT INTO people VALUES ('p${n % 3}', 1, 'Person ${n}') ON CONFLICT (id, server_id) DO UPDATE SET name = excluded.name`,
        `DELETE FROM people WHERE id = 'p${n % 3}'`,
        `TRUNCATE ${['sessions', 'item_people', 'people', 'hidden_recommendations', 'users CASCADE', 'sessions'][n]}`,
      ),
    );

  const property = fc.asyncProperty(fc.array(statement, { minLength: 15, maxLength: 25 }), async (statements) => {
    for (const one of statements) await host.query(one);
    // The limits of a user who has left stay, and a fresh attach knows nothing of them.
    await host.query('DELETE FROM taste.users WHERE user_id NOT IN (SELECT id FROM users) AND name IS NULL AND _taste.has_limits(users)');
    const atOnce = await host.copy();
    await host.query('UPDATE _taste.follows SET repaired_ids = 1e6'); // so that only the queue can bring the vectors
    await host.query('CALL taste.refresh()');
    const refreshed = await host.copy();
    await host.query('SELECT taste.detach_streamystats(); DELETE FROM taste.servers');
    await host.attach();
    const fresh = await host.copy();
    const butVectors = (rows) => rows.map((row) => row.replace(/"\[[-\d.,e]+\]"/, ''));
    expect(butVectors(atOnce)).toEqual(butVectors(fresh));
    expect(refreshed).toEqual(fresh);
  });
  await fc.assert(property, { seed: 7, numRuns: 10, endOnFailure: true });
});

test('the manual’s call for each of Streamystats’ features gives that feature', async ({ host }) => {
  const page = readFileSync(new URL('../../docs/streamystats.md', import.meta.url), 'utf8');
  const section = page.split(/^## /m).find((text) => text.includes('features as calls'));
  const [picks, similar, keyword, genres, users] = [...section.matchAll(/```sql\n([^`]*)```/g)].map(([, query]) => query);
  await host.query(`
    UPDATE users SET name = 'Ada' WHERE id = 'ada'; UPDATE items SET name = 'Alien' WHERE id = 'space0';
    UPDATE items SET overview = 'Home for Christmas.' WHERE id IN ('space1', 'comedy1', 'comedy2');
    UPDATE items SET genres = '{Horror}' WHERE genres = '{horror}';
    INSERT INTO hidden_recommendations (server_id, user_id, item_id) VALUES (1, 'ada', 'comedy2');
    INSERT INTO sessions (id, server_id, user_id, item_id, play_duration, end_time)
    SELECT who || n, 1, who, theme || n, 6000, now()
    FROM (VALUES ('ben', 'space'), ('cleo', 'western')) tastes (who, theme), generate_series(0, 2) n`);
  await host.query('CALL taste.refresh()');

  const [first] = await host.query(picks);
  expect(first.name).toMatch(/^Film space[345]/);
  expect(first.based_on).not.toEqual([]);
  expect(['Alien', 'Film space1', 'Film space2']).toEqual(expect.arrayContaining(first.based_on));
  expect((await host.column(similar)).slice(0, 5).sort()).toEqual(named('Film space', 5, 1));
  expect(await host.column(keyword)).toEqual(['Film comedy1']);
  expect((await host.column(genres)).sort()).toEqual(named('Film horror', 6));
  expect(await host.column(users)).toEqual(['ben', 'cleo']);
});
