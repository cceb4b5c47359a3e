import type pg from 'pg';
import { upgrade } from '../cluster/membership.js';
import { isRouter } from '../cluster/router.js';
import { withClient } from '../connection/connect.js';
import { parseTarget, type Target } from '../connection/target.js';
import type { Log } from '../errors.js';
import { schedule } from './cron.js';
import { installSql, type Release, readRelease, readSql, version } from './release.js';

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

async function applyRelease(client: pg.Client, release: Release, log: Log): Promise<string[]> {
  const [prepare, ...steps] = installSql(release);
  const ledger = async (): Promise<string[]> => (await client.query('SELECT name FROM taste._migrations')).rows.map(({ name }) => name);
  await client.query(`${release.manifest}\n${readSql('sql/install/pause_lookups.sql').text}`);
  try {
    await client.query(`BEGIN ISOLATION LEVEL READ COMMITTED;\n${prepare}`);
    const before = await ledger();
    for (const step of steps) await client.query(step);
    await client.query('COMMIT');
    const applied = release.migrations.map(({ name }) => name).filter((name) => !before.includes(name));
    log(`pg_taste ${version} is installed (${applied.length} ${applied.length === 1 ? 'migration' : 'migrations'} applied).`);
    return applied;
  } catch (error) {
    // If this fails too, lookups still work, and the next install tidies up.
    await client.query(`ROLLBACK;\n${readSql('sql/install/resume_lookups.sql').text}`).catch(() => {});
    throw error;
  }
}

export function install(release: Release, target: Target, log: Log = () => {}): Promise<MigrateResult> {
  return withClient(target, log, async (client) => {
    if (await isRouter(client)) {
      const shards: MigrateResult[] = [];
      await upgrade(client, async (shard, say) => shards.push(await install(release, shard, say)), log);
      return {
        version,
        applied: [...new Set(shards.flatMap(({ applied }) => applied))],
        scheduled: shards.every(({ scheduled }) => scheduled),
      };
    }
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
