/** Those of pg_taste's tables, or of the ones with this column, in which a row `t` meets the condition. */
export async function tablesWhere(db, condition, column?) {
  const tables = await db.column(
    `SELECT oid::regclass::text FROM pg_class WHERE relnamespace::regnamespace::text LIKE '%taste%' AND relkind = 'r'
       AND ($1::text IS NULL OR oid IN (SELECT attrelid FROM pg_attribute WHERE attname = $1)) ORDER BY 1`,
    column ?? null,
  );
  return db.column(tables.map((table) => `SELECT '${table}' WHERE EXISTS (SELECT FROM ${table} t WHERE ${condition})`).join(' UNION ALL '));
}
