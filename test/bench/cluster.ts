import { addShard, init } from '../../scripts/cluster/commands.js';
import { startShard } from '../../scripts/cluster/demo.js';
import { findLocalPostgres, startCluster } from '../../scripts/cluster/local-server.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { readSql } from '../../scripts/install/release.js';
import { connect } from '../support/database.js';
import { range } from '../support/library.js';
import { duration, inTurns, median, progress, sample, simulate, time, times } from './measure.js';

/** A router over some shards, with the same number of simulated households on each. */
async function startSharded(local, count, households, keep) {
  const router = keep(connect(keep(await startCluster(local, { fsync: 'off' })).url));
  await init(parseTarget(router.url), () => {});
  const shards = [];
  for (const n of range(count)) {
    shards.push(keep(connect(keep(await startShard(local, { fsync: 'off', shared_preload_libraries: '' })).url)));
    await addShard(parseTarget(router.url), `s${n}`, shards[n].url, () => {});
  }
  for (const [n, shard] of shards.entries()) {
    const own = 'SELECT id FROM generate_series(1, 1000) id WHERE taste_router.shard_of(id) = $1 LIMIT $2';
    await shard.query(readSql('test/bench/simulate.sql').text);
    for (const server of await router.column(own, `s${n}`, households / count))
      await simulate(shard, { server, titles: 500, users: 10, perUser: 40 });
  }
  return { router, shards };
}

export async function measureCluster(_, { quick }, report) {
  const local = await findLocalPostgres();
  if (!local.hasProxy) return progress('no PL/Proxy, so no cluster');
  progress('a cluster');
  const open = [];
  const keep = (thing) => open.unshift(thing) && thing;
  const households = quick ? 2 : 16;
  try {
    const [one, two] = [await startSharded(local, 1, households, keep), await startSharded(local, 2, households, keep)];
    const rounds = [];
    const rebuild = ({ router }) => time(() => router.query('CALL taste.refresh(rebuild => true)'));
    for (const _ of range(7)) rounds.push([await rebuild(one), await rebuild(two)]);
    const speedUp = median(rounds.map(([alone, shared]) => alone / shared));
    report(`Two shards refresh ${households} servers`, duration(median(rounds.map(([, ms]) => ms))), `${times(speedUp)} faster than one`);

    const [direct, routed] = await inTurns(10, [one.shards[0], one.router], ({ sql }) =>
      sample(100, (n) => sql`SELECT * FROM recommend(${`u${1 + (n % 10)}`}, 1, 'Movie', 20)`),
    );
    report('A stored list through the router', duration(routed), `${times(routed / direct)} a direct one`);
  } finally {
    for (const thing of open) await (thing.end ?? thing.stop)();
  }
}
