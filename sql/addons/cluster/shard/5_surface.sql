-- Writes a router's type, tables, views and grants from this shard's catalogue, and joins them to its functions.

CREATE OR REPLACE FUNCTION taste_shard.columns_of(relation regclass)
RETURNS TABLE (name text, type text, default_sql text)
LANGUAGE sql STABLE AS $$
  SELECT quote_ident(attname), format_type(atttypid, atttypmod), pg_get_expr(adbin, adrelid)
  FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
  WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped ORDER BY attnum
$$;

-- postgres_fdw sends every column, so the defaults must be the router's too. The checks stay the shard's.
CREATE OR REPLACE FUNCTION taste_shard.table_sql(relation regclass) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format('CREATE TABLE IF NOT EXISTS %1$s (server_id int) PARTITION BY HASH (server_id);
                 ALTER TABLE %1$s %2$s; ALTER TABLE %1$s %3$s', relation,
                string_agg(format('ADD IF NOT EXISTS %s %s', name, type), ', '),
                string_agg(format('ALTER %s SET DEFAULT %s', name, coalesce(default_sql, 'NULL')), ', '))
  FROM taste_shard.columns_of(relation)
$$;

-- A view asks for one server's rows at a time, so that a condition on server_id spares the other shards.
CREATE OR REPLACE FUNCTION taste_shard.view_sql(relation regclass, view text) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format('CREATE OR REPLACE VIEW %s AS SELECT %s FROM %s, jsonb_to_record(given) r (%s); %s', relation,
           string_agg(CASE name WHEN 'server_id' THEN 's.' ELSE 'r.' END || name, ', '),
           format(CASE WHEN bool_or(name = 'server_id')
                       THEN 'taste_router.servers() s, taste_router.rows_of(%L, s.server_id) given'
                       ELSE 'taste_router.rows_of(%L, NULL) given' END, view),
           string_agg(name || ' ' || type, ', '),
           CASE WHEN NOT bool_or(name = 'server_id') THEN format(
             'CREATE OR REPLACE TRIGGER written INSTEAD OF INSERT OR UPDATE OR DELETE ON %s
              FOR EACH ROW EXECUTE FUNCTION taste_router.write_common()', relation) END)
  FROM taste_shard.columns_of(relation)
$$;

CREATE OR REPLACE FUNCTION taste_shard.router_sql() RETURNS SETOF text
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
  WITH relations AS (
    SELECT oid::regclass AS relation, relname::text AS name, relacl,
           relname IN (SELECT taste_cluster.routed_tables()) AS is_routed
    FROM pg_class WHERE relnamespace = 'taste'::regnamespace AND relkind IN ('r', 'v') AND relname !~ '^_'
  ), grants AS (
    SELECT relation::text AS object, a.* FROM relations, aclexplode(relacl) a
    UNION ALL
    SELECT 'ROUTINE ' || routine::regprocedure, a.*
    FROM taste_shard.routines() JOIN pg_proc ON oid = routine, aclexplode(proacl) a
    UNION ALL
    SELECT 'SCHEMA taste', a.* FROM pg_namespace, aclexplode(nspacl) a WHERE nspname = 'taste'
  ), statements (stage, statement) AS (
    SELECT 1, format('DO $type$ BEGIN CREATE TYPE taste.recommendation AS (%s);
                      EXCEPTION WHEN duplicate_object THEN NULL; END $type$', string_agg(name || ' ' || type, ', '))
    FROM taste_shard.columns_of('taste.recommendation')
    UNION ALL SELECT 2, 'DROP SCHEMA IF EXISTS taste_remote CASCADE; CREATE SCHEMA taste_remote'
    UNION ALL SELECT 3, taste_shard.remote_sql(r) FROM taste_shard.routines() r WHERE NOT is_local
    UNION ALL SELECT 4, taste_shard.proxy_sql(r) FROM taste_shard.routines() r
    UNION ALL SELECT 5, CASE WHEN is_routed THEN taste_shard.table_sql(relation)
                             ELSE taste_shard.view_sql(relation, name) END FROM relations
    UNION ALL SELECT 6, format('GRANT %s ON %s TO %s', privilege_type, object, grantee::regrole) FROM grants
    WHERE pg_get_userbyid(grantee) IN ('taste_viewer', 'taste_reader', 'taste_writer', 'taste_admin')
  )
  SELECT statement FROM statements ORDER BY stage
$$;

REVOKE ALL ON ALL ROUTINES IN SCHEMA taste_shard FROM PUBLIC;
