import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { addShard, init } from '../../scripts/cluster/commands.js';
import { startShard } from '../../scripts/cluster/demo.js';
import { startCluster } from '../../scripts/cluster/local-server.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { connect } from '../support/database.js';
import { backend } from '../support/fixtures.js';
import { named, openLibrary, THEMES } from '../support/library.js';

export const PASSWORD = "it's a\\ hunter2";
const LOGGING = { fsync: 'off', log_statement: 'all' };

/** A router and its shards, each a PostgreSQL process of its own that logs every statement. The shards want a password. */
export async function startSharded() {
  const [open, shards] = [[], {}];
  const keep = (thing) => open.unshift(thing) && thing;
  const server = keep(await startCluster(backend.local, LOGGING));
  const router = keep(connect(server.url));
  await init(parseTarget(server.url), () => {});

  const add = async (name) => {
    const shard = keep(await startShard(backend.local, { ...LOGGING, shared_preload_libraries: '' }));
    const db = keep(connect(shard.url));
    await db.query('SET log_statement = none');
    await db.query(`CREATE ROLE keeper SUPERUSER LOGIN PASSWORD $$${PASSWORD}$$`);
    writeFileSync(join(shard.folder, 'data/pg_hba.conf'), 'host all keeper all scram-sha-256\nhost all,replication postgres all trust');
    await db.query('SELECT pg_reload_conf()');
    const joinUrl = `postgres://keeper:${encodeURIComponent(PASSWORD)}@127.0.0.1:${shard.port}/postgres`;
    shards[name] = { ...shard, db, joinUrl };
    await addShard(parseTarget(server.url), name, joinUrl, () => {});
  };
  return {
    server,
    url: server.url,
    router,
    shards,
    add,
    shardOf: (id) => router.value('SELECT taste_router.shard_of($1)', id),
    stop: async () => {
      for (const thing of open) await (thing.end ?? thing.stop)();
    },
  };
}

/** A small household whose taste depends on its id. */
export async function household(db, server) {
  const library = await openLibrary(db, server);
  await library.stock(6);
  await library.update(['comedy4', 'comedy5'], { provider_ids: { Tmdb: '1' } });
  await library.query(
    `INSERT INTO taste.sessions (server_id, user_id, item_id, ended_at)
     SELECT $1, viewer, item, date_trunc('day', now()) - place * interval '1 day'
     FROM unnest('{ada,ben,cleo}'::text[]) viewer, unnest($2::text[]) WITH ORDINALITY p (item, place)`,
    named(THEMES[server % 4], 3),
  );
  await library.user('ada');
  await library.insert('feedback', [{ user_id: 'ada', item_id: 'comedy4', kind: 'hide', created_at: new Date('2020-01-01Z') }]);
  await library.insert('curation', [{ item_id: 'space5', boost: -1 }]);
  await library.configure('diversity', 0.1);
  return library;
}

export async function expectSameLists(ours, theirs) {
  for (const [name, args] of [
    ['recommend', { user_id: 'ada' }],
    ['recommend', { user_id: 'ben', method: 'taste', filter: { genres: { $ne: 'horror' } } }],
    ['shelves', { user_id: 'ada' }],
    ['similar_items', { item_id: 'space0' }],
    ['recommend_from', { liked: ['space0', 'horror1'] }],
    ['recommend_group', { user_ids: ['ada', 'ben'] }],
    ['trending', {}],
    ['search', { query: 'horor', embedding: Array(16).fill(1) }],
    ['search_scores', { query: 'space' }],
    ['explain', { user_id: 'ada', item_id: 'western4' }],
    ['history', { user_id: 'ada' }],
    ['similar_users', { user_id: 'ada' }],
  ]) {
    const expected = await theirs.call(name, args);
    expect(expected, name).not.toEqual([]);
    expect(await ours.call(name, args), name).toEqual(expected);
  }
}
