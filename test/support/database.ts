import postgres from 'postgres';

export function withDatabase(url, database, user?, password?) {
  const changed = new URL(url);
  changed.pathname = `/${database}`;
  if (user) Object.assign(changed, { username: user, password });
  return changed.href;
}

/** One connection, so that a test can hold a transaction or a setting on it. */
export function connect(url, options = {}) {
  const notices = [];
  const sql = postgres(url, { max: 1, onnotice: ({ message }) => notices.push(message), ...options });
  const query = async (text, ...values) => [...(await sql.unsafe(text, values))];
  const column = async (text, ...values) => (await query(text, ...values)).map((row) => Object.values(row)[0]);
  return {
    url,
    sql,
    notices,
    query,
    column,
    row: async (text, ...values) => (await query(text, ...values))[0],
    value: async (text, ...values) => (await column(text, ...values))[0],
    end: () => sql.end({ timeout: 0 }),
  };
}

/** What `work` returns, and how much it adds to a counter of the transaction's statistics, which `counter` selects. */
export async function counting(db, counter, work) {
  await db.query('BEGIN');
  const before = await db.value(counter);
  const result = await work();
  const count = (await db.value(counter)) - before;
  await db.query('COMMIT');
  return { result, count };
}

/** Removes the databases, roles and cron jobs of one run. */
export async function dropAll(url, prefix) {
  const db = connect(url);
  const home = await db.value("SELECT current_setting('cron.database_name', true)");
  if (home) {
    const cron = connect(withDatabase(url, home));
    if (await cron.value("SELECT to_regclass('cron.job')"))
      await cron.query('DELETE FROM cron.job WHERE starts_with(database, $1)', prefix);
    await cron.end();
  }
  const statements = await db.column(
    `SELECT format('DROP DATABASE %I WITH (FORCE)', datname) FROM pg_database WHERE starts_with(datname, $1)
     UNION ALL SELECT format('DROP ROLE %I', rolname) FROM pg_roles WHERE starts_with(rolname, $1)`,
    prefix,
  );
  for (const statement of statements) await db.query(statement);
  await db.end();
}
