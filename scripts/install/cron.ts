import type pg from 'pg';
import { withClient } from '../connection/connect.js';
import type { Target } from '../connection/target.js';
import { explained, type Log, TasteError } from '../errors.js';

interface Job {
  name: string;
  /** Null removes the job. */
  cron: string | null;
  command: string;
}

/** What is to be scheduled, and what this database knows of pg_cron. */
export interface Plan {
  jobs: Job[];
  database: string;
  /** The database that pg_cron lives in. A role that may not read the setting gets pg_cron's default. */
  home: string | null;
  isGuess: boolean;
  /** The role that has the jobs now. */
  holder: string | null;
  zone: string;
}

export async function readPlan(client: pg.Client): Promise<Plan> {
  const { rows } = await client.query(`
    SELECT (SELECT json_agg(j) FROM taste._jobs() j) AS jobs, current_database() AS database, taste._cron_zone() AS zone,
           coalesce(known, guessed) AS home, known IS NULL AS "isGuess",
           (SELECT min(scheduled_by) FROM taste._schedule JOIN pg_roles ON rolname = scheduled_by
            WHERE scheduled_in = taste._database_identity()) AS holder
    FROM coalesce((SELECT current_database()::text FROM pg_extension WHERE extname = 'pg_cron'),
                  (SELECT setting FROM pg_settings WHERE name = 'cron.database_name'),
                  (SELECT min(cron_database) FROM taste._schedule WHERE scheduled_in = taste._database_identity())) known
    LEFT JOIN (SELECT 'postgres' AS guessed FROM pg_available_extensions
               WHERE name = 'pg_cron' AND NOT pg_has_role('pg_read_all_settings', 'USAGE')) guess ON true`);
  return rows[0];
}

async function requireGrants(cron: pg.Client, { home, isGuess }: Plan): Promise<void> {
  const { rows } = await cron.query(`
    SELECT quote_ident(current_user) AS role, n.oid IS NOT NULL AS installed, has_schema_privilege(n.oid, 'USAGE') AS uses,
           (SELECT bool_or(has_function_privilege(oid, 'EXECUTE')) FROM pg_proc
            WHERE pronamespace = n.oid AND proname = 'schedule_in_database') AS schedules
    FROM (SELECT to_regnamespace('cron')::oid AS oid) n`);
  const [{ role, installed, uses, schedules }] = rows;
  const lacking = [
    !installed && 'CREATE EXTENSION pg_cron;',
    !uses && `GRANT USAGE ON SCHEMA cron TO ${role};`,
    !schedules && `GRANT EXECUTE ON FUNCTION cron.schedule_in_database TO ${role};`,
  ].filter(Boolean);
  const elsewhere = isGuess && !installed ? ` If pg_cron lives in another database, also GRANT pg_read_all_settings TO ${role};` : '';
  if (lacking.length > 0)
    throw new TasteError(`role ${role} may not use it yet`, `Have an admin run this in database ${home}: ${lacking.join(' ')}${elsewhere}`);
}

/** Takes on the role that has the jobs, since the same names under another role would be further jobs. */
async function actAsHolder(cron: pg.Client, { jobs, holder }: Plan): Promise<string> {
  const { rows } = await cron.query(
    `SELECT name, pg_has_role(name, 'MEMBER') AS may
     FROM coalesce((SELECT min(username) FROM cron.job WHERE jobname = ANY ($1)), $2, current_user) name`,
    [jobs.map(({ name }) => name), holder],
  );
  const [{ name, may }] = rows;
  if (!may) throw new TasteError(`the jobs belong to role ${name}, and were left as they are`, `To change them, connect as ${name}.`);
  await cron.query('SELECT cron.unschedule(jobid) FROM cron.job WHERE jobname = ANY ($1) AND username <> $2', [
    jobs.map((job) => job.name),
    name,
  ]);
  await cron.query("SELECT set_config('role', $1, true)", [name]);
  return name;
}

/** Makes pg_cron's jobs for this database match the plan's, wherever it lives. Returns the role that has them. */
export async function applyJobs(target: Target, plan: Plan, log: Log): Promise<string> {
  const work = async (cron: pg.Client): Promise<string> => {
    await cron.query('SET client_min_messages = warning; CREATE EXTENSION IF NOT EXISTS pg_cron').catch((error) => {
      // Another installer got there first, or requireGrants says what to do.
      if (!['23505', '42501'].includes(error.code)) throw error;
    });
    await cron.query("BEGIN; SELECT pg_advisory_xact_lock(hashtextextended('pg_taste cron', 0))");
    await requireGrants(cron, plan);
    const holder = await actAsHolder(cron, plan);
    for (const { name, cron: when, command } of plan.jobs) {
      if (when === null) await cron.query('SELECT cron.unschedule(jobid) FROM cron.job WHERE jobname = $1', [name]);
      else
        await cron.query('SELECT cron.schedule_in_database($1, $2, $3, $4)', [name, when, command, plan.database]).catch((error) => {
          if (!/invalid schedule/.test(error.message)) throw error;
          throw new TasteError(`"${when}" is an invalid schedule for this version of it`, "Run SELECT taste.schedule('17 3 * * *').");
        });
    }
    await cron.query('COMMIT');
    return holder;
  };
  return withClient({ ...target, dbname: plan.home as string }, log, work).catch((error) => {
    if (error.code !== '42501' || !/database/.test(error.message)) throw error;
    throw new TasteError(error.message, `Have an admin run GRANT CONNECT ON DATABASE ${plan.home} TO ${target.user};`);
  });
}

const WITHOUT_CRON = 'Run "pg-taste refresh --every 5m", or have any scheduler run CALL taste.refresh().';

/** Passes the schedule on to pg_cron, and says how that went. Returns whether pg_cron runs the refresh. */
export async function schedule(target: Target, client: pg.Client, log: Log): Promise<boolean> {
  const plan = await readPlan(client);
  const times = plan.jobs.flatMap(({ cron }) => (cron ? `"${cron}"` : []));
  if (!plan.home) {
    await client.query('UPDATE taste._schedule SET cron_database = NULL, scheduled_by = NULL WHERE true');
    log(`pg_cron is not available, so no refresh is scheduled. ${WITHOUT_CRON}`);
    return false;
  }
  try {
    // The install has scheduled a pg_cron in this database, or warned of what is in the way.
    if (plan.home === plan.database) {
      if (!plan.holder) return false;
    } else {
      const holder = await applyJobs(target, plan, log);
      await client.query(
        'UPDATE taste._schedule SET cron_database = $1, scheduled_by = $2, scheduled_in = taste._database_identity() WHERE true',
        [plan.home, holder],
      );
    }
  } catch (error) {
    const { message, hint = '' } = explained(error);
    log(`The schedule did not reach pg_cron in database ${plan.home}: ${message}.\n${hint}\nThen run pg-taste migrate again.`);
    if (!plan.holder) log(`Until then no refresh is scheduled. ${WITHOUT_CRON}`);
    return plan.holder !== null && times.length > 0;
  }
  log(times.length ? `pg_cron refreshes at ${times.join(' and ')} (${plan.zone}).` : 'The refresh stays unscheduled.');
  return times.length > 0;
}
