import { createHash } from 'node:crypto';
import { readRelease } from '../../scripts/install/release.js';

const APP_TABLES = ['servers', 'items', 'sessions', 'users', 'feedback', 'curation'];

export const migrationHashes = () =>
  Object.fromEntries(readRelease().migrations.map(({ name, text }) => [name, createHash('sha256').update(text).digest('hex')]));

/** One line for each public argument and column. A later release may add lines, and must keep these. */
export const publicSurface = (db) =>
  db.column(`
    WITH routines AS (
      SELECT *, concat(pronamespace::regnamespace, '.', proname, CASE proname WHEN 'configure' THEN '/' || proargtypes[1]::regtype END) AS name
      FROM pg_proc WHERE (pronamespace = 'taste'::regnamespace OR proname = 'recommend') AND proname !~ '^_'
    )
    SELECT format('%s %s returns %s, needs %s', CASE prokind WHEN 'p' THEN 'procedure' ELSE 'function' END, name, prorettype::regtype, pronargs - pronargdefaults)
    FROM routines
    UNION ALL
    SELECT CASE WHEN place <= pronargs THEN format('%s argument %s: %s %s', name, place, label, type::regtype) || coalesce(' = ' || pg_get_function_arg_default(oid, place::int), '')
                ELSE format('%s column %s: %s %s', name, place - pronargs, label, type::regtype) END
    FROM routines, unnest(proargnames, coalesce(proallargtypes, proargtypes::oid[])) WITH ORDINALITY a (label, type, place)
    UNION ALL
    SELECT format('%s column %s: %s %s', c.oid::regclass, attnum, attname, atttypid::regtype)
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'taste'::regnamespace AND relkind IN ('r', 'v', 'c') AND relname !~ '^_'
    ORDER BY 1`);

/** What apps and admins wrote. */
export async function storedData(db) {
  await db.query("SET TimeZone = 'UTC'");
  const data = { settings: await db.query('SELECT key, server_id, value FROM taste.settings WHERE server_id IS NOT NULL ORDER BY 1') };
  for (const table of APP_TABLES) data[table] = await db.column(`SELECT to_jsonb(t) FROM taste.${table} t ORDER BY t::text COLLATE "C"`);
  return data;
}
