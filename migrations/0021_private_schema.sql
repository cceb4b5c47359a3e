-- Everything private moves to schema _taste, and loses the underscore that marked it. The ledger stays where it is.
CREATE SCHEMA _taste;
COMMENT ON SCHEMA _taste IS 'The private routines, tables and types of pg_taste. Any release may change them.';

DO $$
DECLARE
  v_object record;
BEGIN
  FOR v_object IN
    SELECT CASE relkind WHEN 'S' THEN 'SEQUENCE' WHEN 'c' THEN 'TYPE' ELSE 'TABLE' END AS kind,
           relname::text AS name
    FROM pg_class c
    WHERE relnamespace = 'taste'::regnamespace AND relkind IN ('r', 'S', 'c') AND starts_with(relname, '_')
      AND NOT starts_with(relname, '_migrations')
      -- A column's sequence moves with its table.
      AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND relkind = 'S' AND deptype IN ('a', 'i'))
    UNION ALL
    SELECT 'COLLATION', collname FROM pg_collation WHERE collnamespace = 'taste'::regnamespace
  LOOP
    EXECUTE format('ALTER %1$s taste.%2$I SET SCHEMA _taste; ALTER %1$s _taste.%2$I RENAME TO %3$I',
                   v_object.kind, v_object.name, substr(v_object.name, 2));
  END LOOP;

  -- Renaming a key's constraint renames its index too.
  FOR v_object IN
    SELECT conrelid::regclass AS relation, conname AS name FROM pg_constraint
    WHERE connamespace = '_taste'::regnamespace AND starts_with(conname, '_')
  LOOP
    EXECUTE format('ALTER TABLE %s RENAME CONSTRAINT %I TO %I',
                   v_object.relation, v_object.name, substr(v_object.name, 2));
  END LOOP;
  FOR v_object IN
    SELECT CASE relkind WHEN 'S' THEN 'SEQUENCE' ELSE 'INDEX' END AS kind, relname AS name FROM pg_class
    WHERE relnamespace = '_taste'::regnamespace AND relkind IN ('S', 'i') AND starts_with(relname, '_')
  LOOP
    EXECUTE format('ALTER %s _taste.%I RENAME TO %I', v_object.kind, v_object.name, substr(v_object.name, 2));
  END LOOP;

  -- Earlier upgrades left these behind for an app's views. Under this name, the installer moves the views off them.
  FOR v_object IN
    SELECT oid::regprocedure AS routine, replace(proname, '_former_', 'outgrown_') AS name FROM pg_proc
    WHERE pronamespace = 'taste'::regnamespace AND starts_with(proname, '_former_')
  LOOP
    EXECUTE format('ALTER ROUTINE %s RENAME TO %I', v_object.routine, v_object.name);
  END LOOP;

  -- After the types, since a routine is named with the types of its arguments.
  FOR v_object IN
    SELECT proname AS name, pg_get_function_identity_arguments(oid) AS arguments FROM pg_proc
    WHERE pronamespace = 'taste'::regnamespace AND starts_with(proname, '_')
  LOOP
    EXECUTE format('ALTER ROUTINE taste.%1$I(%2$s) SET SCHEMA _taste; ALTER ROUTINE _taste.%1$I(%2$s) RENAME TO %3$I',
                   v_object.name, v_object.arguments, substr(v_object.name, 2));
  END LOOP;
END $$;

-- An index's column is named after the function that it calls.
ALTER TABLE taste.ratings_by_key RENAME _rating_key TO rating_key;

-- Whoever could use schema taste could reach what has now moved.
DO $$
DECLARE
  v_role regrole;
BEGIN
  FOR v_role IN
    SELECT grantee FROM pg_namespace, aclexplode(nspacl)
    WHERE nspname = 'taste' AND privilege_type = 'USAGE' AND grantee NOT IN (0, nspowner)
  LOOP
    EXECUTE format('GRANT USAGE ON SCHEMA _taste TO %s', v_role);
  END LOOP;
END $$;

-- Its body names a function that has moved.
CREATE OR REPLACE FUNCTION _taste.refuse_session(user_id text, item_id text, played_seconds int, ended_at timestamptz)
RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN CASE
    WHEN NOT isfinite(ended_at) THEN _taste.refuse(
      format('a session of item %L has ended_at %s', item_id, ended_at), 'Use a real date, or leave it out for now.')
    WHEN '' IN (user_id, item_id) THEN _taste.refuse(
      format('a session has user_id %L and item_id %L', user_id, item_id), 'Neither may be empty.')
    WHEN played_seconds < 0 THEN _taste.refuse(
      format('a session of item %L has played_seconds %s', item_id, played_seconds),
      'Use 0 or more, or NULL for "marked as watched".')
    ELSE _taste.refuse(
      format('a session of user %L has an id of over 800 bytes', left(user_id, 40)), 'Use a shorter id, or its hash.')
  END;
END $$;

-- What a dump and a cluster's move do with each table. Every install fills it, through _taste.declare_table.
CREATE TABLE _taste.declared_tables (
  name text PRIMARY KEY,
  kind text NOT NULL CHECK (kind IN ('stored', 'local', 'derived'))
);
