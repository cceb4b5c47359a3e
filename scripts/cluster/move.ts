import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { type Log, TasteError } from '../errors.js';
import { keepOutOfLogs, targetOf, value, withShard } from './router.js';

export interface Route {
  source: string;
  target: string;
  buckets: number[];
}

export interface Move extends Route {
  name: string;
  copies: boolean;
}

/** One move and its connections. Every step can be repeated, so a move that was killed is simply run again. */
interface Run {
  move: Move;
  /** The first keeps the move's record. */
  routers: pg.Client[];
  source: pg.Client;
  target: pg.Client;
  log: Log;
}

const MOVE_LOCK = "SELECT pg_advisory_lock(hashtextextended('pg_taste move', 0))";
const MOST_ERRORS = 5;

/** One move at a time, and not before the sessions of one that was killed have ended. */
export async function takeTurn(client: pg.Client): Promise<void> {
  await client.query(`SET lock_timeout = '20s'; ${MOVE_LOCK}; RESET lock_timeout`).catch((error) => {
    throw error.code === '55P03' ? new TasteError('another move is running', 'Let it end, or stop it and run this again.') : error;
  });
}

async function until(isDone: () => Promise<boolean>, seconds = Number.POSITIVE_INFINITY): Promise<boolean> {
  for (const end = Date.now() + seconds * 1000; !(await isDone()); await sleep(20)) if (Date.now() > end) return false;
  return true;
}

const serversOn = (shard: pg.Client, { buckets }: Move): Promise<number[]> =>
  value(shard, 'SELECT ARRAY(SELECT taste_shard.servers_in($1) UNION SELECT server_id FROM taste_shard.arrivals)', buckets);

async function clear(shard: pg.Client, move: Move): Promise<void> {
  for (const server of await serversOn(shard, move)) await shard.query('SELECT taste_shard.clear($1)', [server]);
}

const unpublish = ({ source, move }: Run): Promise<boolean> => until(() => value(source, 'SELECT taste_shard.unpublish($1)', move.name));

async function copy(run: Run): Promise<void> {
  const { move, routers, source, target, log } = run;
  log('  copying');
  if (!(await value(target, 'SELECT EXISTS (SELECT FROM pg_subscription WHERE subname = $1)', move.name))) {
    await unpublish(run);
    await source.query('SELECT taste_shard.publish($1, $2)', [move.name, move.buckets]);
    await source.query("SELECT pg_create_logical_replication_slot($1, 'pgoutput')", [move.name]);
    await keepOutOfLogs(target);
    await target.query('SELECT taste_shard.subscribe($1, $2)', [move.name, await targetOf(routers[0], move.source)]);
    await target.query('RESET log_min_messages');
  }
  const errors = (): Promise<number> =>
    value(target, 'SELECT (apply_error_count + sync_error_count)::int FROM pg_stat_subscription_stats WHERE subname = $1', move.name);
  const before = await errors();
  await until(async () => {
    if ((await errors()) > before + MOST_ERRORS)
      throw new TasteError('the copy keeps failing', `The log of shard ${move.target} says why.`);
    const ready = "SELECT every(srsubstate = 'r') FROM pg_subscription_rel JOIN pg_subscription s ON s.oid = srsubid WHERE subname = $1";
    return value(target, ready, move.name);
  });
}

/** Waits until the target has all that the source has committed. */
async function catchUp({ move, routers, target }: Run, seconds?: number): Promise<void> {
  const beacon = await withShard(routers[0], move.source, (shard) =>
    value(shard, 'INSERT INTO taste_shard.beacons DEFAULT VALUES RETURNING beacon'),
  );
  if (!(await until(() => value(target, 'SELECT EXISTS (SELECT FROM taste_shard.beacons WHERE beacon = $1)', beacon), seconds)))
    throw new TasteError(`shard ${move.target} did not catch up within ${seconds} s`, 'Nothing was switched. Run the move again.');
}

async function build(run: Run): Promise<void> {
  const { move, target, log } = run;
  const servers = await serversOn(target, move);
  log(`  building the lists of ${servers.length} servers`);
  for (const server of servers) {
    await target.query('SELECT taste_shard.settle($1)', [server]);
    await target.query('CALL taste.refresh($1)', [server]).catch((error) => {
      if (error.code !== '22023') throw error; // deleted meanwhile
    });
  }
  await catchUp(run);
}

/** Writes wait on the routers' locks meanwhile. Until the source commits, a failure leaves everything as it was. */
async function handOver(run: Run): Promise<void> {
  const { move, source, target } = run;
  await source.query("BEGIN; SET LOCAL lock_timeout = '10s'");
  await source.query('DELETE FROM taste_shard.owned WHERE bucket = ANY ($1)', [move.buckets]);
  if (move.copies) await catchUp(run, 10);
  else if ((await serversOn(source, move)).length > 0)
    throw new TasteError('a server has arrived in a bucket that was empty', 'Run the move with --undo, and then again.');
  const keepsakes = await value(source, 'SELECT taste_shard.keepsakes($1)', move.buckets);
  await source.query('COMMIT');
  await target.query('SELECT taste_shard.take_over($1, $2, $3)', [move.name, move.buckets, keepsakes]);
}

async function finish(run: Run, isHandedOver: boolean): Promise<void> {
  const { move, routers, source, log } = run;
  if (!isHandedOver && move.copies) await copy(run).then(() => build(run));

  log('  switching');
  for (const router of routers) await router.query('BEGIN; SELECT taste_router.lock_tables()');
  if (!isHandedOver) await handOver(run);
  for (const router of routers) await router.query('SELECT taste_router.place($1, $2)', [move.target, move.buckets]);
  for (const router of routers) await router.query('COMMIT');

  log('  clearing up');
  // A lookup that read the old map may still be on its way.
  for (const router of move.copies ? routers : []) {
    const now = await value(router, 'SELECT now()::text');
    const ended =
      'SELECT NOT EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND backend_xmin IS NOT NULL AND xact_start < $1)';
    await until(() => value(router, ended, now), 10);
  }
  await unpublish(run);
  await clear(source, move);
}

async function cancel(run: Run): Promise<void> {
  const { move, source, target } = run;
  await source.query('INSERT INTO taste_shard.owned SELECT unnest($1::int[]) ON CONFLICT DO NOTHING', [move.buckets]);
  const subscription = await value(target, 'SELECT oid FROM pg_subscription WHERE subname = $1', move.name);
  // With its slot, so that those of the tables that were being copied go too.
  if (subscription) await target.query(`DROP SUBSCRIPTION ${target.escapeIdentifier(move.name)}`);
  await unpublish(run);
  await clear(target, move);
}

/** Ends a move either way. Returns false if it was to be undone but had gone too far, and so was finished. */
export function conclude(move: Move, routers: pg.Client[], undo: boolean, log: Log): Promise<boolean> {
  return withShard(routers[0], move.source, (source) =>
    withShard(routers[0], move.target, async (target) => {
      for (const shard of [source, target]) await takeTurn(shard);
      const run = { move, routers, source, target, log };
      const isHandedOver = await value<boolean>(
        target,
        'SELECT EXISTS (SELECT FROM taste_shard.owned WHERE bucket = ANY ($1))',
        move.buckets,
      );
      await (undo && !isHandedOver ? cancel(run) : finish(run, isHandedOver));
      await routers[0].query('DELETE FROM taste_router.moves WHERE name = $1', [move.name]);
      return !(undo && isHandedOver);
    }),
  );
}
