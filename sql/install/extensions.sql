-- Creates the extensions that pg_taste needs, and sets the search_path that its functions pin to wherever they are.
DO $$
DECLARE
  v_is_extension constant boolean := current_setting('pg_taste.release')::jsonb -> 'isExtension';
  v_extension record;
  v_homes regnamespace[] := '{}';
  v_home regnamespace;
  v_vector_version text;
BEGIN
  -- Any role that may create a schema may create fuzzystrmatch. It goes into pgvector's schema.
  FOR v_extension IN
    SELECT * FROM (VALUES
      ('vector', 'pgvector', 'pgvector 0.8 or later (on Debian, the package postgresql-<version>-pgvector)'),
      ('fuzzystrmatch', 'fuzzystrmatch', 'PostgreSQL''s contrib modules')) needed (name, title, package)
  LOOP
    IF NOT EXISTS (SELECT FROM pg_available_extensions WHERE name = v_extension.name) THEN
      RAISE feature_not_supported USING
        MESSAGE = format('%s is not installed on this PostgreSQL server', v_extension.title),
        HINT = format('Install %s, then try again.', v_extension.package);
    ELSIF NOT EXISTS (SELECT FROM pg_extension WHERE extname = v_extension.name) THEN
      CONTINUE WHEN v_is_extension; -- extensions_at_commit.sql creates it
      BEGIN
        IF v_homes = '{}' AND to_regnamespace('public') IS NULL THEN
          CREATE SCHEMA public;
        END IF;
        EXECUTE format('CREATE EXTENSION %I SCHEMA %s', v_extension.name, coalesce(v_homes[1]::text, 'public'));
      EXCEPTION WHEN insufficient_privilege THEN
        RAISE insufficient_privilege USING
          MESSAGE = format('role %I may not create the extension %s', current_user, v_extension.name),
          HINT = CASE WHEN v_extension.name = 'vector' OR has_database_privilege(current_database(), 'CREATE')
            THEN format('Have a superuser run CREATE EXTENSION %s in this database, then try again.', v_extension.name)
            ELSE format('Run GRANT CREATE ON DATABASE %I TO %I, or install as its owner.',
                        current_database(), current_user) END;
      END;
    END IF;

    v_home := (SELECT extnamespace FROM pg_extension WHERE extname = v_extension.name);
    IF NOT has_schema_privilege(v_home, 'USAGE') THEN
      RAISE insufficient_privilege USING
        MESSAGE = format('role %I may not use schema %s, which holds %s', current_user, v_home, v_extension.title),
        HINT = format('Run GRANT USAGE ON SCHEMA %s TO %I.', v_home, current_user);
    END IF;
    IF v_home <> ALL (v_homes) THEN
      v_homes := v_homes || v_home;
    END IF;
  END LOOP;

  v_vector_version := (SELECT extversion FROM pg_extension WHERE extname = 'vector');
  IF string_to_array(substring(v_vector_version FROM '^[0-9]+[.][0-9]+'), '.')::int[] < '{0,8}' THEN
    RAISE feature_not_supported USING
      MESSAGE = format('pgvector %s is too old for pg_taste', v_vector_version),
      HINT = 'Install pgvector 0.8 or later, and run ALTER EXTENSION vector UPDATE.';
  END IF;
  PERFORM set_config('search_path', format('pg_catalog, %s, pg_temp', array_to_string(v_homes, ', ')), true);
END $$;
