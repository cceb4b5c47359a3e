-- Makes schema taste and the ledger of migrations, and refuses a database that is newer than this release.
DO $$
DECLARE
  v_owner constant name := coalesce(
    (SELECT pg_get_userbyid(relowner) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
     WHERE nspname = 'taste' AND relname = '_migrations'), current_user);
BEGIN
  IF to_regnamespace('_taste') IS NULL AND NOT has_database_privilege(v_owner, current_database(), 'CREATE') THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('role %I may not create a schema in database %I', v_owner, current_database()),
      HINT = format('Run GRANT CREATE ON DATABASE %I TO %I, or install as its owner.', current_database(), v_owner);
  ELSIF to_regnamespace('taste') IS NULL THEN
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
  IF v_owner <> current_user THEN
    PERFORM set_config('pg_taste.installer', current_setting('role'), true), set_config('role', v_owner, true);
  END IF;

  -- The ledger has the shape that node-pg-migrate gives its own.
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
