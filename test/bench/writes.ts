import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { readSql } from '../../scripts/install/release.js';
import { range } from '../support/library.js';
import { duration, inTurns, median, megabytes, progress, sample, time, times, withSimulation } from './measure.js';

/** Times `work` with the table's triggers off and on, in turns, so that drift hits both alike. */
async function overhead(db, table, work, report, label, reset = async () => {}) {
  const rounds = [];
  for (const round of range(8)) {
    const pair = {};
    for (const state of round % 2 ? ['ENABLE', 'DISABLE'] : ['DISABLE', 'ENABLE']) {
      await reset();
      await db.query(`ALTER TABLE ${table} ${state} TRIGGER USER`);
      pair[state] = await time(work);
    }
    rounds.push(pair);
  }
  await db.query(`ALTER TABLE ${table} ENABLE TRIGGER USER`);
  const ratio = median(rounds.map(({ ENABLE, DISABLE }) => ENABLE / DISABLE));
  report(label, duration(median(rounds.map(({ ENABLE }) => ENABLE))), `${times(ratio)} without our triggers`);
}

export function measureBulkLoads(cluster, { quick }, report) {
  progress('bulk loads');
  return withSimulation(cluster, async (db) => {
    await db.query('CALL bench.add_titles(1, $1)', quick ? 500 : 3000);
    for (const [table, source, columns = ''] of [
      [
        'sessions',
        `bench.plays(1, 3000, ${quick ? 100 : 1000}, 100)`,
        '(server_id, session_id, user_id, item_id, played_seconds, ended_at)',
      ],
      ['items', 'taste.items'],
    ]) {
      const file = await (await db.sql.unsafe(`COPY (SELECT * FROM ${source}) TO STDOUT`).readable()).toArray();
      const bytes = Buffer.concat(file);
      const copy = async () =>
        pipeline(Readable.from([bytes]), await db.sql.unsafe(`COPY taste.${table} ${columns} FROM STDIN`).writable());
      const empty = () => db.query('TRUNCATE taste.sessions, taste.items, _taste.changes, _taste.item_marks, _taste.user_marks');
      if (table === 'sessions')
        await overhead(db, 'taste.sessions', copy, report, 'COPY of sessions', () => db.query('TRUNCATE taste.sessions'));
      else await overhead(db, 'taste.items', copy, report, 'COPY of items with vectors', empty);
    }
  });
}

export function measureStreamystats(cluster, { quick }, report) {
  const titles = quick ? 1000 : 20_000;
  progress('Streamystats');
  return withSimulation(cluster, async (db) => {
    await db.query(readSql('test/support/streamystats-tables.sql').text);
    await db.query(readSql('test/bench/simulate-streamystats.sql').text);
    await db.query('CALL bench.fill_streamystats($1)', titles);
    await db.query('VACUUM ANALYZE');
    const size = () => db.value('SELECT pg_database_size(current_database())::float8');
    const before = await size();
    const attach = await time(() => db.query('CALL taste.attach_streamystats()'));
    const refreshed = await db.value('SELECT extract(epoch FROM finished_at - started_at)::float8 * 1000 FROM taste.runs');
    report(`Streamystats: attach ${titles.toLocaleString('en')} titles`, duration(attach), `of which the refresh ${duration(refreshed)}`);
    report('Streamystats: extra disk', megabytes((await size()) - before), `the host takes ${megabytes(before)}`);

    // As the app's sync does it: every column of an item is written again, but for its vector.
    const ids = await db.column('SELECT id FROM items ORDER BY hashtext(id) LIMIT $1', quick ? 1000 : 10_000);
    const touch = (some) => db.sql`UPDATE items SET etag = gen_random_uuid(), updated_at = now() WHERE id = ANY (${some})`;
    const sync = (some) => db.sql`
      INSERT INTO items SELECT * FROM items WHERE id = ANY (${some})
      ON CONFLICT (id) DO UPDATE SET (name, overview, genres, tags, provider_ids, raw_data, updated_at)
        = (excluded.name, excluded.overview, excluded.genres, excluded.tags, excluded.provider_ids, excluded.raw_data, now())`;
    // The app writes these two one row to a statement.
    const films = await db.column("SELECT id FROM items WHERE type = 'Movie' ORDER BY hashtext(id) LIMIT 300");
    const vectors = await db.column('SELECT v::text FROM bench.directions LIMIT 7');
    let turn = 0;
    const embed = ([id]) => db.sql`UPDATE items SET embedding = ${vectors[turn++ % vectors.length]}, processed = true WHERE id = ${id}`;
    const play = ([id]) => db.sql`
      INSERT INTO sessions (id, server_id, user_id, item_id, play_duration, start_time, completed)
      VALUES (gen_random_uuid(), 1, 'u1', ${id}, 5000, now(), true) ON CONFLICT DO NOTHING`;

    // A statement of one row is mostly its commit, so those are also timed as a real host runs them.
    for (const fsync of ['on', 'off']) {
      for (const statement of [`ALTER SYSTEM SET fsync = ${fsync}`, 'SELECT pg_reload_conf()']) await db.query(statement);
      for (const [label, table, write, batch, rows] of [
        ['vectors', 'items', embed, 1, films],
        ['imported plays', 'sessions', play, 1, films],
        ['updates of unread columns', 'items', touch, 1, ids.slice(0, 300)],
        ['a library sync', 'items', sync, 1, ids.slice(0, 300)],
        ...(fsync === 'off' ? [['a library sync', 'items', sync, 500, ids]] : []),
      ]) {
        const inBatches = async () => {
          for (let at = 0; at < rows.length; at += batch) await write(rows.slice(at, at + batch));
        };
        await overhead(db, table, inBatches, report, `Streamystats: ${label}, ${batch} a statement, fsync ${fsync}`);
      }
    }
  });
}

async function followPlays(db, count) {
  await db.query(`
    CREATE TABLE play (id serial PRIMARY KEY, user_id int, film_id int, seconds int);
    INSERT INTO play (user_id, film_id) SELECT n % 500, n % 3000 FROM generate_series(1, ${count}) n`);
  await db.query(`CALL taste.follow('sessions', 'SELECT 1 AS server_id, id AS session_id, user_id, film_id AS item_id,
                    seconds AS played_seconds FROM play', '{"play": "id"}')`);
}

const addPlay = (db, n) => db.sql`INSERT INTO play (user_id, film_id, seconds) VALUES (${n}, ${n}, 6000)`;

/** A followed play here and in the template `baseline`, in turns. Without fsync, so that the commit hides nothing. */
export function compareFollowedPlay(cluster, { quick, baseline }, report) {
  progress(`a followed play, here and at ${baseline}`);
  const compare = async (...databases) => {
    for (const db of databases) {
      await followPlays(db, quick ? 10_000 : 30_000);
      await db.query('VACUUM ANALYZE');
    }
    const [now, before] = await inTurns(quick ? 20 : 60, databases, (db) => sample(50, (n) => addPlay(db, n)));
    report('A followed play', duration(now), `${times(now / before)} the time at ${baseline}`);
  };
  return withSimulation(cluster, (now) => withSimulation(cluster, (before) => compare(now, before), 'baseline'));
}

/** One-row writes to a plain table of plays and one of ratings, in which one user has rated 2,000 films and one of them twice. */
export function measureFollows(cluster, { quick }, report) {
  progress('follows');
  return withSimulation(cluster, async (db) => {
    await followPlays(db, 30_000);
    await db.query(`
      CREATE TABLE rating (id serial PRIMARY KEY, user_id int, film_id int); CREATE INDEX ON rating (user_id);
      INSERT INTO rating (user_id, film_id) SELECT 1, n % 2000 FROM generate_series(0, 2000) n`);
    await db.query(`CALL taste.follow('feedback', 'SELECT 1 AS server_id, user_id, film_id AS item_id, ''like'' AS kind FROM rating',
                      '{"rating": "user_id"}')`);
    for (const statement of ['VACUUM ANALYZE', 'ALTER SYSTEM SET fsync = on', 'SELECT pg_reload_conf()']) await db.query(statement);
    for (const [label, table, write] of [
      ['a play', 'play', (n) => addPlay(db, n)],
      ['a play that is unusable', 'play', (n) => db.sql`INSERT INTO play (user_id, film_id, seconds) VALUES (${n}, ${n}, -1)`],
      ['a rating beside a repeated one', 'rating', (n) => db.sql`INSERT INTO rating (user_id, film_id) VALUES (1, ${n})`],
    ]) {
      const oneByOne = async () => {
        for (const n of range(quick ? 100 : 300)) await write(n);
      };
      await overhead(db, table, oneByOne, report, `A followed write, fsync on: ${label}`);
    }
    for (const statement of ['ALTER SYSTEM SET fsync = off', 'SELECT pg_reload_conf()']) await db.query(statement);
  });
}
