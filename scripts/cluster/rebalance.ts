import type pg from 'pg';
import { connect } from '../connection/connect.js';
import { parseTarget, type Target } from '../connection/target.js';
import { type Log, TasteError } from '../errors.js';
import { sync } from './membership.js';
import { conclude, type Move, type Route, takeTurn } from './move.js';
import { shardNames, targetOf, value, withRouter, withShard } from './router.js';

export interface MoveOptions {
  /** Move only this server's bucket, to the shard `to`. */
  server?: number;
  to?: string;
  undo?: boolean;
  /** The URLs of the cluster's other routers, which switch at the same moment. */
  router?: string[];
}

export async function readBuckets(router: pg.Client): Promise<{ shard: string; servers: number }[]> {
  const buckets = [];
  for (const shard of await shardNames(router)) {
    const counting =
      'SELECT bucket, (SELECT count(*)::int FROM taste_shard.servers_in(ARRAY[bucket])) AS servers FROM taste_shard.owned ORDER BY 1';
    const { rows } = await withShard(router, shard, (client) => client.query(counting));
    buckets.push(...rows.map((row) => ({ ...row, shard })));
  }
  return buckets;
}

async function start({ source, target, buckets }: Route, routers: pg.Client[], log: Log): Promise<void> {
  const servers = await withShard(routers[0], source, (shard) =>
    value<number>(shard, 'SELECT count(*)::int FROM taste_shard.servers_in($1)', buckets),
  );
  log(`Moving ${buckets.length} buckets with ${servers} servers from ${source} to ${target}.`);
  const { rows } = await routers[0].query<Move>(
    'INSERT INTO taste_router.moves (source, target, buckets, copies) VALUES ($1, $2, $3, $4) RETURNING *',
    [source, target, buckets, servers > 0],
  );
  await conclude(rows[0], routers, false, log);
}

async function plan(router: pg.Client, { server, to }: MoveOptions): Promise<Route[]> {
  if (server === undefined || to === undefined) {
    const now = [await shardNames(router), JSON.stringify(await readBuckets(router))];
    return (await router.query('SELECT source, target, moved AS buckets FROM taste_router.balance($1, $2)', now)).rows;
  }
  await targetOf(router, to);
  const { rows } = await router.query('SELECT taste_router.shard_of($1) AS source, ARRAY[taste_cluster.bucket($1)] AS buckets', [server]);
  return rows[0].source === to ? [] : [{ ...rows[0], target: to }];
}

export async function rebalance(routers: pg.Client[], options: MoveOptions, log: Log): Promise<void> {
  await takeTurn(routers[0]);
  const [open] = (await routers[0].query<Move>('TABLE taste_router.moves')).rows;
  if (open) {
    log(`${options.undo ? 'Undoing' : 'Resuming'} the move from ${open.source} to ${open.target}.`);
    const isDone = await conclude(open, routers, options.undo ?? false, log);
    if (!isDone) await start({ ...open, source: open.target, target: open.source }, routers, log);
  }
  if (options.undo) return log(open ? 'The move is undone.' : 'No move is under way, so there is none to undo.');

  for (const router of routers) await sync(router);
  const routes = await plan(routers[0], options);
  for (const route of routes) await start(route, routers, log);
  log(routes.length || open ? 'Done.' : 'There is nothing to move.');
}

export function move(target: Target, options: MoveOptions, log: Log): Promise<void> {
  if ((options.server === undefined) !== (options.to === undefined))
    throw new TasteError('--server and --to go together', 'Pass both, or neither to even out all shards.');
  return withRouter(target, log, async (router) => {
    const routers = [router];
    try {
      for (const url of options.router ?? []) routers.push(await connect(parseTarget(url), log));
      await rebalance(routers, options, log);
    } finally {
      for (const other of routers.slice(1)) await other.end();
    }
  });
}
