import { join } from 'node:path';
import type { MigrationBuilder } from 'node-pg-migrate';
import type pg from 'pg';
import { clusterAt } from '../cluster/index.js';
import { withClient } from '../connection/connect.js';
import { parseTarget, type Target } from '../connection/target.js';
import type { Log } from '../errors.js';
import { schedule } from './cron.js';
import { type Release, readRelease, readSql, root, type SqlFile, stepsOf, version } from './release.js';

export interface MigrateOptions {
  /** A URL or a string of keywords. Defaults to DATABASE_URL, and then to the PG* variables. */
  databaseUrl?: string;
  /** Receives progress and warnings, a line at a time. Silent by default. */
  log?: Log;
}

export interface MigrateResult {
  version: string;
  /** The migrations that this call applied. */
  applied: string[];
  /** Whether pg_cron runs the refresh. */
  scheduled: boolean;
}

async function updateExtension(client: pg.Client, release: Release, log: Log): Promise<string[]> {
  await client.query(`${release.manifest}\n${readSql('sql/install/update_extension.sql').text}`);
  await client.query(readSql('sql/install/cron.sql').text);
  log(`The extension pg_taste is at version ${version}.`);
  return [];
}

/** Has node-pg-migrate apply those that the ledger lacks, inside our transaction and under its lock. Returns their names. */
async function applyMigrations(client: pg.Client, migrations: SqlFile[]): Promise<string[]> {
  const { runner } = await import('node-pg-migrate');
  const units = migrations.map(({ name, text }) => ({
    id: `${name}.sql`,
    filePaths: [],
    actions: {
      up: (pgm: MigrationBuilder): void => {
        pgm.noTransaction();
        pgm.sql(text);
      },
    },
  }));
  const applied = await runner({
    dbClient: client,
    dir: join(root, 'migrations'),
    migrationLoaderStrategies: [{ extensions: ['.sql'], loader: async () => units }],
    direction: 'up',
    migrationsSchema: 'taste',
    migrationsTable: '_migrations',
    singleTransaction: false,
    noLock: true,
    // It would go by run_on, which has no time zone. ledger.sql has checked the names.
    checkOrder: false,
    log: () => {},
  });
  return applied.map(({ name }) => name);
}

async function applyRelease(client: pg.Client, release: Release, log: Log): Promise<string[]> {
  await client.query(`${release.manifest}\n${readSql('sql/install/pause_lookups.sql').text}`);
  try {
    const applied: string[] = [];
    await client.query('BEGIN ISOLATION LEVEL READ COMMITTED');
    for (const step of stepsOf(release)) {
      if (typeof step === 'string') await client.query(step);
      else applied.push(...(await applyMigrations(client, step)));
    }
    await client.query('COMMIT');
    log(`pg_taste ${version} is installed (${applied.length} ${applied.length === 1 ? 'migration' : 'migrations'} applied).`);
    return applied;
  } catch (error) {
    // If this fails too, lookups still work, and the next install tidies up.
    await client.query(`ROLLBACK;\n${readSql('sql/install/resume_lookups.sql').text}`).catch(() => {});
    throw error;
  }
}

export async function install(release: Release, target: Target, log: Log = () => {}): Promise<MigrateResult> {
  const cluster = await clusterAt(target);
  if (cluster) {
    const shards: MigrateResult[] = [];
    await cluster.upgrade(async (shard, say) => shards.push(await install(release, shard, say)), log);
    return {
      version,
      applied: [...new Set(shards.flatMap(({ applied }) => applied))],
      scheduled: shards.every(({ scheduled }) => scheduled),
    };
  }
  return withClient(target, log, async (client) => {
    const { rowCount: isExtension } = await client.query("SELECT FROM pg_extension WHERE extname = 'pg_taste'");
    const applied = await (isExtension ? updateExtension : applyRelease)(client, release, log);
    return { version, applied, scheduled: await schedule(target, client, log) };
  });
}

/** Installs or upgrades pg_taste: all or nothing, and safe to repeat or to run twice at once. */
export async function migrate(options: string | MigrateOptions = {}): Promise<MigrateResult> {
  const { databaseUrl = process.env.DATABASE_URL, log } = typeof options === 'string' ? { databaseUrl: options } : options;
  return install(readRelease(), parseTarget(databaseUrl), log);
}
