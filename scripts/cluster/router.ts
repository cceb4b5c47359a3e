import type pg from 'pg';
import { withClient } from '../connection/connect.js';
import type { Target } from '../connection/target.js';
import { explained, type Log, TasteError } from '../errors.js';
import { readRelease, readSql, sqlFilesIn } from '../install/release.js';

export async function value<T>(client: pg.Client, query: string, ...values: unknown[]): Promise<T> {
  return Object.values((await client.query(query, values)).rows[0] ?? {})[0] as T;
}

export const isRouter = (client: pg.Client): Promise<boolean> => value(client, "SELECT to_regnamespace('taste_router') IS NOT NULL");

export const shardNames = (router: pg.Client): Promise<string[]> =>
  value(router, 'SELECT ARRAY(SELECT name FROM taste_router.shards ORDER BY place)');

export async function targetOf(router: pg.Client, shard: string): Promise<Target> {
  const target = await value<Target | null>(router, 'SELECT taste_router.target_of($1)', shard);
  if (!target) throw new TasteError(`there is no shard "${shard}"`, 'See pg-taste cluster status.');
  return target;
}

/** A shard's address as this program connects to it. The router stores it in libpq's terms. */
export const reachOf = async (router: pg.Client, shard: string): Promise<Target> => ({
  ...(await targetOf(router, shard)),
  uselibpqcompat: 'true',
});

/** For statements that carry a password: the server logs nothing of this session, not even its errors. */
export async function keepOutOfLogs(client: pg.Client): Promise<void> {
  await client.query("SET log_min_messages = panic; SET pg_stat_statements.track = 'none'");
}

export function withRouter<T>(target: Target, log: Log, work: (router: pg.Client) => Promise<T>): Promise<T> {
  return withClient(target, log, async (router) => {
    if (!(await isRouter(router))) throw new TasteError(`database ${target.dbname} is no router`, 'Run pg-taste cluster init first.');
    return work(router);
  });
}

/** Whatever fails names the shard: the one whose query failed, since `work` may be talking to several. */
export async function withShard<T>(router: pg.Client, shard: string, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const named = (error: unknown): never => {
    const { message, hint, code } = explained(error);
    const said = message.startsWith('shard ') ? message : `shard ${shard}: ${message}`;
    throw new TasteError(said, hint?.replace('DATABASE_URL', 'its URL'), code);
  };
  return withClient(await reachOf(router, shard), undefined, (client) => {
    const query = client.query.bind(client);
    return work(Object.assign(client, { query: (text: string, values?: unknown[]) => query(text, values).catch(named) }));
  }).catch(named);
}

/** What makes a database a router or a shard. It runs inside a transaction. */
export function roleSql(role: 'router' | 'shard'): string {
  const files = ['common', role].flatMap((part) => sqlFilesIn(`sql/addons/cluster/${part}`));
  return files.map(({ text }) => text).join('\n');
}

/** Makes a database a shard, or brings that up to date. It backs off from a lock rather than deadlock with the app. */
export async function equipShard(shard: pg.Client, andThen: () => Promise<unknown> = async () => {}): Promise<void> {
  for (let attemptsLeft = 100; ; attemptsLeft--) {
    try {
      await shard.query("BEGIN; SET LOCAL lock_timeout = '100ms'");
      await shard.query(roleSql('shard'));
      await andThen();
      await shard.query('COMMIT');
      return;
    } catch (error) {
      if ((error as { code?: string }).code !== '55P03' || attemptsLeft === 0) throw error;
      await shard.query('ROLLBACK; SELECT pg_sleep(0.2)');
    }
  }
}

/** Writes the router's functions, tables and views from a shard's. */
export async function writeSurface(router: pg.Client, shard: pg.Client): Promise<void> {
  await router.query(`${readSql('sql/install/roles.sql').text}; SELECT taste_router.lock_tables()`);
  await router.query(roleSql('router'));
  const step = (name: string): string => readSql(`sql/install/${name}.sql`).text;
  const surface = await value<string>(shard, "SELECT string_agg(statement, ';') FROM taste_shard.router_sql() statement");
  await router.query([readRelease().manifest, step('outgrow'), `${surface};`, step('public_recommend'), step('succeed')].join('\n'));
  await router.query('SELECT taste_router.place(shard, array_agg(bucket)) FROM taste_router.buckets GROUP BY shard');
}

export const ownedBuckets = (shard: pg.Client): Promise<number[]> => value(shard, 'SELECT ARRAY(TABLE taste_shard.owned ORDER BY 1)');
