import { once } from 'node:events';
import { formatTable } from '../commands/terminal.js';
import { withClient } from '../connection/connect.js';
import { parseTarget } from '../connection/target.js';
import { type Log, TasteError } from '../errors.js';
import { readSql } from '../install/release.js';
import { addShard, clusterStatus, init } from './commands.js';
import { type Cluster, findLocalPostgres, type LocalPostgres, startCluster } from './local-server.js';

const HOUSEHOLDS = 9;

export const startShard = (local: LocalPostgres, settings: Record<string, string> = {}, primary?: Cluster): Promise<Cluster> =>
  startCluster(
    local,
    {
      wal_level: 'logical',
      wal_retrieve_retry_interval: '100ms',
      ...(local.hasCron && { shared_preload_libraries: 'pg_cron', 'cron.host': '127.0.0.1' }),
      ...settings,
    },
    primary,
  );

/** The demo as server 1, and copies of it as further households. */
async function load(url: string, print: Log): Promise<void> {
  await withClient(parseTarget(url), undefined, async (router) => {
    for (const name of ['catalogue', 'household']) await router.query(readSql(`demo/${name}.sql`).text);
    for (const table of ['servers', 'items', 'users', 'sessions', 'feedback']) {
      await router.query(`
        INSERT INTO taste.${table} SELECT copy.* FROM generate_series(2, ${HOUSEHOLDS}) server, taste.${table} original,
        jsonb_populate_record(original, jsonb_build_object('server_id', server)) copy WHERE original.server_id = 1`);
    }
    await router.query('CALL taste.refresh()');
    const statement = "SELECT rank, name, reason FROM recommend('ada', 7, 'Movie', 3)";
    print(`${statement};\n${formatTable((await router.query(statement)).rows)}`);
  });
}

/** A router and three shards on loopback, until interrupted. */
export async function demoCluster(print: Log): Promise<void> {
  const local = await findLocalPostgres();
  if (!local?.hasProxy) {
    throw new TasteError(
      local ? 'PL/Proxy is not installed' : 'no installed PostgreSQL has pgvector',
      'A cluster needs PostgreSQL 15 or later with pgvector and PL/Proxy. On Debian 12, run .ci/install-postgres as root. Elsewhere, install postgresql-<version>-plproxy.',
    );
  }
  const interrupted = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  const running: Cluster[] = [];
  try {
    print(`Starting a router and three shards, and loading ${HOUSEHOLDS} copies of the demo's simulated household…`);
    running.push(await startCluster(local));
    const [{ url }] = running;
    await init(parseTarget(url), () => {});
    for (const name of ['a', 'b', 'c']) {
      running.push(await startShard(local));
      await addShard(parseTarget(url), name, running[running.length - 1].url, () => {});
    }
    await load(url, print);
    await clusterStatus(parseTarget(url), print);
    print(`The cluster runs until you press Ctrl-C. Reach its router with:\n\n  psql "${url}"\n`);
    // A signal's listener does not keep Node running.
    const alive = setInterval(() => {}, 2 ** 30);
    await interrupted.finally(() => clearInterval(alive));
  } finally {
    await Promise.all(running.map((server) => server.stop()));
  }
}
