import type pg from 'pg';
import type { Target } from '../connection/target.js';
import { type Log, TasteError } from '../errors.js';
import { applyJobs, readPlan, reloadJobs } from './cron.js';
import { readSql } from './release.js';

/** Drops pg_taste, its data and its jobs, wherever pg_cron keeps them. */
export async function dropInstall(target: Target, client: pg.Client, log: Log): Promise<void> {
  const { rowCount: isCurrent } = await client.query("SELECT FROM pg_namespace WHERE nspname = '_taste'");
  if (!isCurrent) throw new TasteError('this database has an earlier release of pg_taste', 'Run pg-taste migrate, then uninstall again.');
  const plan = await readPlan(client, { isRemoving: true });
  await client.query(readSql('sql/install/uninstall.sql').text);
  await reloadJobs(client);
  if (plan.holder && plan.home !== plan.database) {
    await applyJobs(target, plan, log).catch(({ message }) => log(`The jobs are still in pg_cron, in database ${plan.home}: ${message}.`));
  }
}
