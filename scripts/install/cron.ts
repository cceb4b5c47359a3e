import type pg from 'pg';
import { withClient } from '../connection/connect.js';
import type { Target } from '../connection/target.js';
import { explained, type Log, TasteError } from '../errors.js';
import { readSql } from './release.js';

/** A row of sql/install/cron_plan.sql. */
export interface Plan {
  /** When the refresh runs. */
  times: string[];
  /** Brings pg_cron's jobs into line. */
  script: string;
  database: string;
  /** The database that pg_cron lives in. */
  home: string | null;
  /** The role that has the jobs now. */
  holder: string | null;
  zone: string;
}

export async function readPlan(client: pg.Client, { isRemoving = false }: { isRemoving?: boolean } = {}): Promise<Plan> {
  return (await client.query(readSql('sql/install/cron_plan.sql').text, [isRemoving])).rows[0];
}

/** Makes a pg_cron in the client's database read its jobs again. Does nothing where there is none. */
export const reloadJobs = (client: pg.Client): Promise<unknown> => client.query(readSql('sql/install/cron_reload.sql').text);

/** Runs the plan's script where pg_cron lives in another database. Returns the role that has them. */
export function applyJobs(target: Target, plan: Plan, log: Log): Promise<string> {
  return withClient({ ...target, dbname: plan.home as string }, log, async (cron) => {
    await cron.query("SELECT set_config('pg_taste.plan', $1, false)", [plan]);
    await cron.query(`${readSql('sql/install/cron_access.sql').text}\n${plan.script}`);
    await reloadJobs(cron);
    return (await cron.query('SELECT current_user')).rows[0].current_user;
  }).catch((error) => {
    if (error.code === '22023') throw new TasteError(error.message, "Run SELECT taste.schedule('17 3 * * *').");
    if (error.code !== '42501' || !/for database/.test(error.message)) throw error;
    throw new TasteError(error.message, `Have an admin run GRANT CONNECT ON DATABASE ${plan.home} TO ${target.user};`);
  });
}

const WITHOUT_CRON = 'Run "pg-taste refresh --every 5m", or have any scheduler run CALL taste.refresh().';

/** Passes the schedule on to pg_cron, and says how that went. Returns whether pg_cron runs the refresh. */
export async function schedule(target: Target, client: pg.Client, log: Log): Promise<boolean> {
  const plan = await readPlan(client);
  const times = plan.times.map((time) => `"${time}"`);
  if (!plan.home) {
    await client.query('UPDATE _taste.schedule SET cron_database = NULL, scheduled_by = NULL WHERE true');
    log(`pg_cron is not available, so no refresh is scheduled. ${WITHOUT_CRON}`);
    return false;
  }
  try {
    // The install has scheduled a pg_cron in this database, or warned of what is in the way.
    if (plan.home === plan.database) {
      if (!plan.holder) return false;
      await reloadJobs(client);
    } else {
      const holder = await applyJobs(target, plan, log);
      await client.query(
        'UPDATE _taste.schedule SET cron_database = $1, scheduled_by = $2, scheduled_in = _taste.database_identity() WHERE true',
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
