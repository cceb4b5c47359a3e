import { runner } from 'node-pg-migrate';
import type pg from 'pg';
import { type Log, parseUrl, withClient } from './connection.js';
import { applyJobs, readJobs } from './cron.js';
import { type Release, readRelease, version } from './sources.js';

export interface MigrateOptions {
  /** Defaults to the environment's DATABASE_URL. */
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

/** node-pg-migrate commits by itself. Keeping that from the server lets the migrations share a transaction with sql/. */
function insideOurTransaction(client: pg.Client): pg.Client {
  const query = (text: string | pg.QueryConfig, values?: unknown[]): Promise<unknown> =>
    typeof text === 'string' && /^(BEGIN|COMMIT|ROLLBACK);?$/.test(text) ? Promise.resolve({ rows: [] }) : client.query(text, values);
  return Object.create(client, { query: { value: query } });
}

async function applyMigrations(client: pg.Client, release: Release): Promise<string[]> {
  const quiet = (): void => {};
  const applied = await runner({
    dbClient: insideOurTransaction(client),
    dir: release.migrationsFolder,
    direction: 'up',
    migrationsSchema: 'taste',
    migrationsTable: '_migrations',
    singleTransaction: true,
    // prepare.sql holds our own lock until the commit.
    noLock: true,
    logger: { info: quiet, warn: quiet, error: quiet },
  });
  return applied.map(({ name }) => name);
}

async function schedule(url: URL, client: pg.Client, log: Log): Promise<boolean> {
  const jobs = await readJobs(client);
  const inThisDatabase: boolean = (await client.query('SELECT taste._has_cron() AS yes')).rows[0].yes;
  if (!inThisDatabase) {
    const home = await applyJobs(url, client, jobs, log);
    await client.query('UPDATE taste._schedule SET cron_database = $1, scheduled_in = taste._database_identity()', [home ?? null]);
    if (!home) {
      log(
        'pg_cron is not available, so no refresh is scheduled. Run "pg-taste refresh --every 5m", or have any scheduler run CALL taste.refresh().',
      );
      return false;
    }
  }
  const active = jobs.filter(({ cron }) => cron !== null);
  log(
    active.length ? `pg_cron refreshes at ${active.map(({ cron }) => `"${cron}"`).join(' and ')} (GMT).` : 'The refresh stays unscheduled.',
  );
  return active.length > 0;
}

export async function install(
  release: Release,
  { databaseUrl = process.env.DATABASE_URL, log = () => {} }: MigrateOptions,
): Promise<MigrateResult> {
  const url = parseUrl(databaseUrl);
  return withClient(url, log, async (client) => {
    // On an error the connection closes, which rolls everything back.
    await client.query('BEGIN ISOLATION LEVEL READ COMMITTED');
    await client.query(release.prepare);
    const applied = await applyMigrations(client, release);
    for (const { text } of release.definitions) await client.query(text);
    await client.query('COMMIT');
    log(`pg_taste ${version} is installed (${applied.length} migrations applied).`);
    return { version, applied, scheduled: await schedule(url, client, log) };
  });
}

/** Installs or upgrades pg_taste: all or nothing, and safe to repeat or to run twice at once. */
export function migrate(options: string | MigrateOptions = {}): Promise<MigrateResult> {
  return install(readRelease(), typeof options === 'string' ? { databaseUrl: options } : options);
}
