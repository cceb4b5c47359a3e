-- Runs first, inside the install's transaction: checks the database and fixes the search_path that functions pin.
SET LOCAL client_min_messages = warning;
SET LOCAL standard_conforming_strings = on;
SET LOCAL search_path = pg_catalog, pg_temp;
-- Function bodies name each other in any order. The tests and plpgsql_check cover them.
SET LOCAL check_function_bodies = off;

DO $$
DECLARE
  v_is_extension boolean := current_setting('pg_taste.release')::jsonb -> 'isExtension';
  v_vector record;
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
  ELSIF NOT EXISTS (SELECT FROM pg_available_extensions WHERE name = 'vector') THEN
    RAISE feature_not_supported USING
      MESSAGE = 'pgvector is not installed on this PostgreSQL server',
      HINT = 'Install pgvector 0.8 or later (on Debian, the package postgresql-<version>-pgvector), then try again.';
  END IF;

  IF NOT EXISTS (SELECT FROM pg_extension WHERE extname = 'vector') THEN
    BEGIN
      CREATE SCHEMA IF NOT EXISTS public;
      CREATE EXTENSION vector SCHEMA public;
    EXCEPTION WHEN insufficient_privilege THEN
      RAISE insufficient_privilege USING
        MESSAGE = format('role %I may not create the extension vector', current_user),
        HINT = 'Have a superuser run CREATE EXTENSION vector in this database, then try again.';
    END;
  END IF;

  SELECT extversion AS version, extnamespace::regnamespace AS home INTO v_vector FROM pg_extension
  WHERE extname = 'vector';
  IF string_to_array(substring(v_vector.version FROM '^[0-9]+[.][0-9]+'), '.')::int[] < '{0,8}' THEN
    RAISE feature_not_supported USING
      MESSAGE = format('pgvector %s is too old for pg_taste', v_vector.version),
      HINT = 'Install pgvector 0.8 or later, and run ALTER EXTENSION vector UPDATE.';
  ELSIF NOT has_schema_privilege(v_vector.home, 'USAGE') THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('role %I may not use schema %s, which holds pgvector', current_user, v_vector.home),
      HINT = format('Run GRANT USAGE ON SCHEMA %s TO %I.', v_vector.home, current_user);
  END IF;
  PERFORM set_config('search_path', format('pg_catalog, %s, pg_temp', v_vector.home), true);

  IF to_regnamespace('taste') IS NULL THEN
    IF NOT has_database_privilege(current_database(), 'CREATE') THEN
      RAISE insufficient_privilege USING
        MESSAGE = format('role %I may not create a schema in database %I', current_user, current_database()),
        HINT = format('Run GRANT CREATE ON DATABASE %I TO %I, or install as its owner.', current_database(),
                      current_user);
    END IF;
    CREATE SCHEMA taste;
  ELSIF NOT (SELECT pg_has_role(nspowner, 'USAGE') FROM pg_namespace WHERE nspname = 'taste') THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('role %I does not own schema taste', current_user),
      HINT = format('Connect as %s.', (SELECT nspowner::regrole FROM pg_namespace WHERE nspname = 'taste'));
  ELSIF to_regclass('taste._migrations') IS NULL
        AND EXISTS (SELECT FROM pg_depend WHERE refobjid = 'taste'::regnamespace
                    AND refclassid = 'pg_namespace'::regclass AND deptype = 'n') THEN
    RAISE duplicate_schema USING
      MESSAGE = 'schema taste already holds objects that are not pg_taste''s',
      HINT = 'Rename that schema, or install into another database.';
  END IF;

  -- What an upgrade creates must have the owner of the rest, whoever runs it.
  PERFORM set_config('pg_taste.installer', current_setting('role'), true),
          set_config('role', pg_get_userbyid(relowner), true)
  FROM pg_class WHERE oid = to_regclass('taste._migrations') AND pg_get_userbyid(relowner) <> current_user;

  -- The ledger of migrations.
  CREATE TABLE IF NOT EXISTS taste._migrations (id serial PRIMARY KEY, name varchar(255) NOT NULL,
                                                run_on timestamp NOT NULL);
END $$;

-- The installer puts its version and the names of its migrations in pg_taste.release.
DO $$
DECLARE
  v_release jsonb := current_setting('pg_taste.release');
  v_newer text := (SELECT 'migration ' || max(name) FROM taste._migrations WHERE NOT v_release -> 'migrations' ? name);
  v_installed text := substring(obj_description('taste'::regnamespace, 'pg_namespace')
                                FROM '^pg_taste ([0-9]+[.][0-9]+[.][0-9]+)');
BEGIN
  IF string_to_array(v_installed, '.')::int[] > string_to_array(substring(v_release ->> 'version' FROM '^[0-9.]+'),
                                                                '.')::int[] THEN
    v_newer := 'version ' || v_installed;
  END IF;
  IF v_newer IS NOT NULL THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('this database is newer than pg_taste %s: it has %s', v_release ->> 'version', v_newer),
      HINT = 'Upgrade the pg-taste package, then try again.';
  END IF;
  EXECUTE format('COMMENT ON SCHEMA taste IS %L', format(
    'pg_taste %s: recommendations inside PostgreSQL. Start with taste.recommend and taste.status.',
    v_release ->> 'version'));
END $$;
