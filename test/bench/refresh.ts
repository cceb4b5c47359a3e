import { setTimeout as sleep } from 'node:timers/promises';
import { profileOf, weightOf } from '../06_profiles/model.js';
import { connect } from '../support/database.js';
import { range } from '../support/library.js';
import {
  derivedBytes,
  duration,
  megabytes,
  percent,
  playSomething,
  progress,
  quantile,
  simulate,
  time,
  times,
  watched,
  withSimulation,
} from './measure.js';

const refresh = (db) => time(() => db.query('CALL taste.refresh()'));

async function clientSideJob({ sql }, users) {
  await sql`CREATE TABLE bench.client_profiles (user_id text PRIMARY KEY, embedding vector)`;
  for (const user of users) {
    const rows = await sql`
      SELECT t.type, h.runtime, h.plays, t.embedding::text
      FROM (SELECT coalesce(i.series_id, i.item_id) AS title, max(i.runtime_seconds) AS runtime,
                   json_agg(json_build_object('part', i.item_id, 'seconds', s.played_seconds, 'daysAgo', current_date - s.ended_at::date)) AS plays
            FROM taste.sessions s JOIN taste.items i USING (server_id, item_id) WHERE s.server_id = 1 AND s.user_id = ${user} GROUP BY 1) h
      JOIN taste.items t ON t.server_id = 1 AND t.item_id = h.title`;
    const weighed = rows.map(({ type, runtime, plays, embedding }) => ({
      weight: weightOf({ runtime, episodes: type === 'Series' }, plays, null),
      vector: JSON.parse(embedding),
    }));
    await sql`INSERT INTO bench.client_profiles VALUES (${user}, ${JSON.stringify(profileOf(weighed))})`;
  }
}

export async function measureRefresh(db, { titles, users }, report) {
  progress('the first refresh');
  const { ms: whole, peak: memory } = await watched(db, 'CALL taste.refresh()');
  const seconds = await db.value('SELECT seconds FROM taste.runs');
  const stages = ['texts', 'titles', 'profiles', 'crowd', 'lists'].map((stage) => `${stage} ${Math.round(seconds[stage])}`);
  report('A refresh of everything', duration(whole), `${stages.join(', ')} s`);
  if (memory) report('Its peak memory', megabytes(memory));
  await db.query('VACUUM ANALYZE');
  report(
    'Derived data',
    megabytes(await derivedBytes(db)),
    `items take ${megabytes(await db.value("SELECT pg_total_relation_size('taste.items')::float8"))}`,
  );
  const ofUsers = await db.value(`
    SELECT sum(pg_total_relation_size(attrelid))::float8 FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
    WHERE relnamespace = '_taste'::regnamespace AND relkind = 'r' AND attname = 'user_id'`);
  report('of which for each user', `${(ofUsers / users / 1000).toFixed(1)} kB`);

  progress('the client-side job');
  const client = await time(() =>
    clientSideJob(
      db,
      range(users, 1).map((n) => `u${n}`),
    ),
  );
  report(
    `Profiles of ${users.toLocaleString('en')} users`,
    duration(seconds.profiles * 1000),
    `${times(client / seconds.profiles / 1000)} faster than the client-side job`,
  );

  for (const n of range(Math.ceil(users / 100), 1)) await playSomething(db, `u${n}`, titles);
  for (const label of ['A refresh after 1% of users play', 'A refresh with no change']) {
    const ms = await refresh(db);
    report(label, duration(ms), `${percent(ms / whole)} of everything`);
  }
}

export async function measureUnderLoad(db, { titles, users, loadSeconds }, report) {
  progress('8 clients during a refresh and a stream of plays');
  const until = Date.now() + loadSeconds * 1000;
  const latencies = [];
  let errors = 0;
  const repeat = async (work) => {
    const client = connect(db.url);
    for (let n = 0; Date.now() < until; n++) await work(client, n).catch(() => errors++);
    await client.end();
  };
  const anyone = () => `u${1 + Math.floor(Math.random() * users)}`;
  await Promise.all([
    ...range(8).map(() =>
      repeat(async ({ sql }) => latencies.push(await time(() => sql`SELECT * FROM recommend(${anyone()}, 1, 'Movie', 20)`))),
    ),
    repeat((client) => playSomething(client, anyone(), titles).then(() => sleep(100))),
    repeat(refresh),
  ]);
  report(
    '8 clients, a refresh and 10 plays a second',
    `${Math.round(latencies.length / loadSeconds)} lists a second`,
    `p99 ${duration(quantile(latencies, 0.99))}, ${errors} errors`,
  );
}

export async function measureGrowth(cluster, { quick }, report) {
  const base = quick ? { servers: 1, titles: 200, users: 20, perUser: 8 } : { servers: 1, titles: 1000, users: 100, perUser: 30 };
  const small = { servers: quick ? 2 : 20, titles: 100, users: 5, perUser: 20 };
  const refreshOf = async ({ servers, ...sizes }, workers = 1) => {
    let ms = 0;
    await withSimulation(cluster, async (db) => {
      for (const server of range(servers, 1)) await simulate(db, { server, ...sizes });
      const clients = range(workers).map(() => connect(db.url));
      ms = await time(() => Promise.all(clients.map(refresh)));
      await Promise.all(clients.map((client) => client.end()));
    });
    return ms;
  };

  progress('growth');
  const [ofBase, ofSmall] = [await refreshOf(base), await refreshOf(small)];
  for (const [label, from, key, before] of [
    ['users', base, 'users', ofBase],
    ['plays', base, 'perUser', ofBase],
    ['titles', base, 'titles', ofBase],
    ['servers', small, 'servers', ofSmall],
  ]) {
    const after = await refreshOf({ ...from, [key]: from[key] * 10 });
    report(`Ten times the ${label}`, `${duration(before)} to ${duration(after)}`, times(after / before));
  }
  const shared = await refreshOf(small, 2);
  report(`Two workers on ${small.servers} servers`, duration(shared), `${times(ofSmall / shared)} faster than one`);

  progress('50 refreshes');
  await withSimulation(cluster, async (db) => {
    await simulate(db, { ...base, users: 10 });
    const sizes = [];
    for (const round of range(50)) {
      await playSomething(db, `u${1 + (round % 10)}`, base.titles);
      await refresh(db);
      // Autovacuum's part, which at this pace it would have no time for.
      await db.query('VACUUM');
      sizes.push(await derivedBytes(db));
    }
    report('Derived data after 10 and 50 refreshes', `${megabytes(sizes[9])} and ${megabytes(sizes[49])}`, times(sizes[49] / sizes[9]));
  });
}

export async function measureManyUsers(cluster, { quick }, report) {
  const sizes = quick ? { titles: 1000, users: 1000, perUser: 10 } : { titles: 10_000, users: 100_000, perUser: 20 };
  progress('many users');
  await withSimulation(cluster, async (db) => {
    await simulate(db, sizes);
    const fresh = connect(db.url);
    const { ms, peak } = await watched(fresh, 'CALL taste.refresh()');
    await fresh.end();
    report(`A refresh of ${sizes.users.toLocaleString('en')} users`, duration(ms), `${megabytes(peak)} at its peak`);
  });
}
