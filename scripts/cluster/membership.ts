import type pg from 'pg';
import { formatTable } from '../commands/terminal.js';
import { withClient } from '../connection/connect.js';
import { parseTarget, type Target } from '../connection/target.js';
import { explained, type Log, TasteError } from '../errors.js';
import { readSql } from '../install/release.js';
import {
  equipShard,
  isRouter,
  keepOutOfLogs,
  ownedBuckets,
  reachOf,
  roleSql,
  shardNames,
  targetOf,
  value,
  withRouter,
  withShard,
  writeSurface,
} from './router.js';

/** Installs or upgrades pg_taste in one database. */
export type Install = (target: Target, log: Log) => Promise<unknown>;

const PASSED_ON = ['host', 'port', 'dbname', 'user', 'password', 'sslmode', 'sslrootcert', 'sslcert', 'sslkey', 'sslcrl'];

function addressOf(url: string): Target {
  const target = parseTarget(url);
  if (target.sslmode === 'no-verify') target.sslmode = 'require';
  return Object.fromEntries(Object.entries(target).filter(([keyword]) => PASSED_ON.includes(keyword)));
}

export function init(target: Target, log: Log): Promise<void> {
  return withClient(target, log, async (client) => {
    await client.query(`BEGIN; ${readSql('sql/addons/cluster/init/check.sql').text} ${readSql('sql/install/roles.sql').text}`);
    await client.query(roleSql('router'));
    await client.query('COMMIT');
    log(`Database ${target.dbname} is a router. Give it shards with: pg-taste cluster add NAME URL`);
  });
}

/** Refuses a database that would mix its servers with the cluster's, or is one of its shards already. */
async function checkNewcomer(router: pg.Client, name: string, newcomer: pg.Client, others: string[]): Promise<void> {
  if (await isRouter(newcomer)) throw new TasteError('that database is a router', 'Give the URL of another database.');
  if (!(await value(newcomer, "SELECT to_regclass('taste.servers') IS NOT NULL"))) return;
  const isShard = await value(newcomer, "SELECT to_regnamespace('taste_shard') IS NOT NULL");
  if (!isShard && others.length > 0 && (await value(newcomer, 'SELECT EXISTS (SELECT FROM taste.servers)')))
    throw new TasteError(`the database for shard ${name} has servers of its own`, 'Only the first shard may. Add an empty database.');
  const identity = 'SELECT _taste.database_identity()';
  for (const other of isShard ? others : []) {
    if ((await withShard(router, other, (shard) => value(shard, identity)).catch(() => null)) === (await value(newcomer, identity)))
      throw new TasteError(`that database is shard ${other} already`, 'Give the URL of another database.');
  }
}

/** Gives a new shard the settings, ratings, templates, schedule and packs of another. */
async function copyCommon(from: pg.Client, to: pg.Client): Promise<void> {
  await to.query('SELECT taste_shard.take_common($1)', [await value(from, 'SELECT taste_shard.common()')]);
  for (const name of await value<string[]>(from, 'SELECT ARRAY(SELECT DISTINCT name FROM taste.packs)'))
    await to.query('SELECT taste.import_pack($1)', [await value(from, 'SELECT taste.export_pack($1)', name)]);
}

/** Installs pg_taste on a shard and joins it. One that has joined another router brings its buckets. Returns whether it is new. */
export async function add(router: pg.Client, name: string, url: string, install: Install, log: Log): Promise<boolean> {
  if (!/^[\w-]{1,40}$/.test(name))
    throw new TasteError('that is no name for a shard', 'Give a name of up to 40 letters, digits, _ and -, and then the URL.');
  const names = await shardNames(router);
  const others = names.filter((other) => other !== name);
  return withClient(parseTarget(url), log, async (shard) => {
    const isNew = await value<boolean>(shard, "SELECT to_regnamespace('taste_shard') IS NULL");
    if (isNew && names.includes(name)) throw new TasteError(`there is a shard ${name} already`, 'Give the new one another name.');
    await checkNewcomer(router, name, shard, others);
    await install(parseTarget(url), log);

    await equipShard(shard, async () => {
      if (isNew && others.length === 0) await shard.query('INSERT INTO taste_shard.owned SELECT taste_cluster.buckets()');
      else if (isNew) await withShard(router, others[0], (first) => copyCommon(first, shard));
    });
    // The schedule that it was given must reach its pg_cron.
    if (isNew && others.length > 0) await install(parseTarget(url), () => {});

    const claimant = await value(
      router,
      'SELECT shard FROM taste_router.buckets WHERE shard <> $1 AND bucket = ANY ($2)',
      name,
      await ownedBuckets(shard),
    );
    if (claimant)
      throw new TasteError(
        `shards ${name} and ${claimant} claim the same servers`,
        'Run pg-taste cluster sync. If they still do, they are of different clusters.',
      );

    await keepOutOfLogs(router);
    await router.query('BEGIN');
    await router.query('SELECT taste_router.add_shard($1, $2)', [name, addressOf(url)]);
    if (names.length === 0) await writeSurface(router, shard);
    await router.query('SELECT taste_router.place($1, $2)', [name, await ownedBuckets(shard)]);
    if (await value(router, 'SELECT taste_router.servers_on($1) IS NULL', name))
      throw new TasteError(`the router cannot reach shard ${name}`, 'Give a URL that works from the router’s machine too.');
    await router.query('COMMIT');
    log(`Shard ${name} has joined.`);
    return isNew;
  });
}

/** Reads the map from the shards again. */
export async function sync(router: pg.Client): Promise<void> {
  for (const name of await shardNames(router))
    await router.query('SELECT taste_router.place($1, $2)', [name, await withShard(router, name, ownedBuckets)]);
}

/** The shards go first: a router's calls work on every later release, so the cluster serves throughout. */
export async function upgrade(router: pg.Client, install: Install, log: Log): Promise<void> {
  const names = await shardNames(router);
  const failures: string[] = [];
  for (const name of names) {
    const target = await reachOf(router, name);
    await withShard(router, name, async (shard) => {
      await install(target, (line) => log(`shard ${name}: ${line}`));
      await equipShard(shard);
    }).catch((error) => failures.push(error.message));
  }
  if (failures.length > 0)
    throw new TasteError(
      failures.join('; '),
      'The other shards are upgraded, and the cluster serves as it is. Run pg-taste migrate again.',
    );
  await router.query('BEGIN');
  await (names.length > 0 ? withShard(router, names[0], (shard) => writeSurface(router, shard)) : router.query(roleSql('router')));
  await router.query('COMMIT');
  log(`The router and its ${names.length} shards are up to date.`);
}

/** Sends a shard's lookups to these replicas, or with none to the shard itself. */
export function useReplicas(target: Target, name: string, urls: string[], log: Log): Promise<void> {
  return withRouter(target, log, async (router) => {
    const own = await targetOf(router, name);
    await keepOutOfLogs(router);
    await router.query("SELECT taste_router.point_at($1, 'reads', $2)", [name, JSON.stringify(urls.length ? urls.map(addressOf) : [own])]);
    log(`The lookups of shard ${name} go to ${urls.length ? `${urls.length} of its replicas` : 'the shard itself'}.`);
  });
}

/** Prints each shard. Returns whether none needs attention. */
export function clusterStatus(target: Target, log: Log): Promise<boolean> {
  return withRouter(target, log, async (router) => {
    const rows = [];
    for (const name of await shardNames(router)) {
      const { host, port = '5432', dbname } = await targetOf(router, name);
      const mapped = await value<number[]>(
        router,
        'SELECT ARRAY(SELECT bucket FROM taste_router.buckets WHERE shard = $1 ORDER BY 1)',
        name,
      );
      const facts = await withShard(router, name, async (shard) => ({
        servers: await value(shard, 'SELECT count(*) FROM taste_shard.own_servers()'),
        version: await value(shard, "SELECT substring(obj_description('taste'::regnamespace, 'pg_namespace') FROM '[0-9.]+')"),
        state: `${await ownedBuckets(shard)}` === `${mapped}` ? 'ok' : 'the map is out of date: run pg-taste cluster sync',
      })).catch((error) => ({ servers: null, version: null, state: explained(error).message }));
      rows.push({ shard: name, address: `${host}:${port}/${dbname}`, buckets: mapped.length, ...facts });
    }
    log(rows.length ? formatTable(rows) : 'There are no shards yet. Run pg-taste cluster add NAME URL.');
    const moves = (await router.query('TABLE taste_router.moves')).rows;
    for (const move of moves)
      log(`A move from ${move.source} to ${move.target} has not ended. If it was cut short, run pg-taste cluster move, or add --undo.`);
    return moves.length === 0 && rows.every(({ state }) => state === 'ok');
  });
}
