-- Runs first, inside the install's transaction: refuses a database that this install does not suit.
SET LOCAL client_min_messages = warning;
SET LOCAL standard_conforming_strings = on;
SET LOCAL search_path = pg_catalog, pg_temp;
-- Function bodies name each other in any order. The tests and plpgsql_check cover them.
SET LOCAL check_function_bodies = off;

DO $$
DECLARE
  v_is_extension boolean := current_setting('pg_taste.release')::jsonb -> 'isExtension';
BEGIN
  PERFORM pg_advisory_xact_lock(hashtextextended('pg_taste install', 0));

  IF current_setting('server_version_num')::int < 150000 THEN
    RAISE feature_not_supported USING
      MESSAGE = format('PostgreSQL %s is too old for pg_taste', current_setting('server_version')),
      HINT = 'Upgrade to PostgreSQL 15 or later.';
  ELSIF current_setting('server_encoding') <> 'UTF8' THEN
    RAISE feature_not_supported USING
      MESSAGE = format('this database is encoded in %s', current_setting('server_encoding')),
      HINT = 'Install pg_taste in a database created with ENCODING ''UTF8''.';
  ELSIF v_is_extension AND to_regclass('taste._migrations') IS NOT NULL AND NOT EXISTS (
    SELECT FROM pg_depend WHERE objid = to_regclass('taste._migrations') AND deptype = 'e') THEN
    RAISE duplicate_schema USING
      MESSAGE = 'pg_taste is already in this database, and not as an extension',
      HINT = 'Keep it so, and upgrade it with pg-taste migrate.';
  ELSIF to_regnamespace('taste_router') IS NOT NULL THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = 'this database is a router', HINT = 'Run pg-taste migrate, which upgrades its shards too.';
  ELSIF NOT v_is_extension AND EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_taste') THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = 'pg_taste is an extension in this database', HINT = 'Run ALTER EXTENSION pg_taste UPDATE.';
  END IF;
END $$;
