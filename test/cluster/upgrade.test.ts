import { afterAll, beforeAll, expect } from 'vitest';
import { addShard, init, move } from '../../scripts/cluster/commands.js';
import { startShard } from '../../scripts/cluster/demo.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { migrate } from '../../scripts/install/migrate.js';
import { frozen, RELEASES, restore } from '../compatibility/frozen.js';
import { schemaOf } from '../install/schema.js';
import { connect, withDatabase } from '../support/database.js';
import { backend, testWith, uniqueName } from '../support/fixtures.js';

const test = testWith('server binaries with PL/Proxy');
const quiet = () => {};
/** Logical replication needs two. */
const servers = [];

beforeAll(async () => {
  if (!backend.has['server binaries with PL/Proxy']) return;
  for (const _ of ['old', 'new']) servers.push(await startShard(backend.local, { fsync: 'off', shared_preload_libraries: '' }));
});
afterAll(() => Promise.all(servers.map((server) => server.stop())));

async function database(closing, server) {
  const name = uniqueName();
  await closing(connect(server.url)).query(`CREATE DATABASE ${name}`);
  return closing(connect(withDatabase(server.url, name)));
}

/** A router and one shard, made by that release's own SQL. */
async function releasedCluster(closing, release) {
  const [router, shard] = [await database(closing, servers[0]), await database(closing, servers[0])];
  await restore(shard, release);
  await shard.query(`${frozen(release, 'shard')}; INSERT INTO taste_shard.owned SELECT taste_cluster.buckets()`);
  const surface = await shard.value("SELECT string_agg(statement, ';') FROM taste_shard.router_sql() statement");
  await router.query(`CREATE EXTENSION vector; ${frozen(release, 'router')}; ${surface}`);
  await router.query("SELECT taste_router.add_shard('a', $1::text::jsonb)", JSON.stringify(parseTarget(shard.url)));
  await router.query("SELECT taste_router.place('a', ARRAY(SELECT taste_cluster.buckets()))");
  return { router, shard };
}

for (const release of RELEASES.filter((name) => name !== '0.1.0')) {
  test(`a cluster of ${release} serves while it is upgraded, ends as a fresh one, and can then move a server`, async ({ closing }) => {
    const fresh = { router: await database(closing, servers[0]), shard: await database(closing, servers[0]) };
    await init(parseTarget(fresh.router.url), quiet);
    await addShard(parseTarget(fresh.router.url), 'a', fresh.shard.url, quiet);
    const { router, shard } = await releasedCluster(closing, release);
    await router.query("CREATE VIEW found AS SELECT item_id FROM taste.search('space', 1, 'all', 1)");
    const expectServing = async () => {
      expect(await router.column("SELECT item_id FROM taste.recommend('ada', 1, 'Movie', 2) ORDER BY 1")).toEqual(['space3', 'space4']);
      expect(await router.value('TABLE found')).toMatch(/^space/);
      await router.query("INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES (1, 'ada', 'space0')");
    };
    await expectServing();

    await migrate(shard.url);
    await expectServing();
    await migrate(router.url);
    await expectServing();
    expect(await schemaOf(router)).toEqual(await schemaOf(fresh.router));
    expect(await schemaOf(shard)).toEqual(await schemaOf(fresh.shard));

    await addShard(parseTarget(router.url), 'b', (await database(closing, servers[1])).url, quiet);
    await move(parseTarget(router.url), { server: 1, to: 'b' }, quiet);
    await expectServing();
    expect(await shard.query('SELECT FROM taste.items')).toEqual([]);
  });
}
