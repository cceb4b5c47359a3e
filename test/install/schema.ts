/** Every definition in schema taste, with its grants and comment. */
export const schemaOf = (db) =>
  db.column(`
    SELECT concat_ws(' ', oid::regprocedure, md5(pg_get_functiondef(oid)), ARRAY(SELECT unnest(proacl)::text ORDER BY 1), proacl IS NULL, obj_description(oid, 'pg_proc'))
    FROM pg_proc WHERE pronamespace IN ('taste'::regnamespace, '_taste'::regnamespace) OR proname = 'recommend'
    UNION ALL
    SELECT concat_ws(' ', c.oid::regclass, ARRAY(SELECT unnest(relacl)::text ORDER BY 1), pg_get_indexdef(c.oid), pg_get_viewdef(c.oid), attname, format_type(atttypid, atttypmod), attnotnull, attstorage)
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped WHERE relnamespace IN ('taste'::regnamespace, '_taste'::regnamespace)
    UNION ALL
    SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace IN ('taste'::regnamespace, '_taste'::regnamespace)
    UNION ALL
    SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE tgrelid::regclass::text ~ '^_?taste[.]' AND NOT tgisinternal
    UNION ALL
    SELECT name FROM taste._migrations
    ORDER BY 1`);
