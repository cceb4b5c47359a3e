import type pg from 'pg';
import { explained, type Log, withClient } from './connection.js';

export interface Job {
  name: string;
  /** Null removes the job. */
  cron: string | null;
  command: string;
}

export async function readJobs(client: pg.Client): Promise<Job[]> {
  return (await client.query<Job>('SELECT * FROM taste._jobs()')).rows;
}

/** The database that pg_cron lives in. Roles that may not read the setting get pg_cron's default. */
async function cronHome(client: pg.Client): Promise<string | undefined> {
  const { rows } = await client.query(`
    SELECT coalesce((SELECT setting FROM pg_settings WHERE name = 'cron.database_name'),
                    (SELECT 'postgres' FROM pg_available_extensions WHERE name = 'pg_cron' AND NOT pg_has_role('pg_read_all_settings', 'USAGE'))) AS home`);
  return rows[0].home ?? undefined;
}

/** Makes pg_cron's jobs for this database match `jobs`, wherever it lives. Returns that database, or nothing if there is no pg_cron. */
export async function applyJobs(url: URL, client: pg.Client, jobs: Job[], log: Log): Promise<string | undefined> {
  const { rows } = await client.query(
    "SELECT current_database() AS name, EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_cron') AS has_cron",
  );
  const database: string = rows[0].name;
  const home = rows[0].has_cron ? database : await cronHome(client);
  if (!home) return undefined;

  const homeUrl = new URL(url);
  homeUrl.pathname = `/${encodeURIComponent(home)}`;
  try {
    await withClient(homeUrl, log, async (cron) => {
      await cron.query(`BEGIN; SET LOCAL client_min_messages = warning; SELECT pg_advisory_xact_lock(hashtextextended('pg_taste cron', 0));
                        CREATE EXTENSION IF NOT EXISTS pg_cron`);
      for (const { name, cron: when, command } of jobs) {
        if (when === null) await cron.query('SELECT cron.unschedule(jobid) FROM cron.job WHERE jobname = $1', [name]);
        else await cron.query('SELECT cron.schedule_in_database($1, $2, $3, $4)', [name, when, command, database]);
      }
      await cron.query('COMMIT');
    });
    return home;
  } catch (error) {
    log(`Could not use pg_cron in database ${home}: ${explained(error).message}.`);
    return undefined;
  }
}
