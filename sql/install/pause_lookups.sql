-- Runs before an upgrade, in a transaction of its own. A lookup that waited for a table would wake up halfway through
-- code that is gone. So each is set aside in schema taste_paused, and its name given to a gate. The gate waits for the
-- upgrade, and then calls whatever is there. resume_lookups.sql undoes this.
DO $pause$
DECLARE
  v_fingerprint text := 'sql/ ' || (current_setting('pg_taste.release')::jsonb ->> 'fingerprint');
  v_owner oid := (SELECT relowner FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
                  WHERE nspname = 'taste' AND relname = '_migrations' AND pg_has_role(relowner, 'MEMBER')
                    AND has_database_privilege(relowner, current_database(), 'CREATE')
                    AND obj_description(c.oid, 'pg_class') IS DISTINCT FROM v_fingerprint);
  v_lookup record;
BEGIN
  PERFORM pg_advisory_xact_lock(hashtextextended('pg_taste install', 0));
  IF v_owner IS NULL OR EXISTS (SELECT FROM pg_namespace WHERE nspname = 'taste_paused') THEN
    RETURN;
  END IF;
  PERFORM set_config('role', pg_get_userbyid(v_owner), true), set_config('search_path', 'pg_catalog, pg_temp', true),
          set_config('check_function_bodies', 'off', true);
  CREATE SCHEMA taste_paused;
  FOR v_lookup IN
    SELECT proname, oid, pg_get_functiondef(oid) AS definition,
           (SELECT string_agg('$' || n, ', ') FROM generate_series(1, pronargs) n) AS arguments,
           coalesce((SELECT string_agg(quote_ident(name), ', ') FROM unnest(proargnames[pronargs + 1:]) name), '*')
             AS columns
    FROM pg_proc WHERE pronamespace = 'taste'::regnamespace AND proname !~ '^_' AND provolatile = 's' AND proretset
      AND prosecdef AND pronargs > 0 AND proowner = v_owner
  LOOP
    EXECUTE regexp_replace(v_lookup.definition, 'FUNCTION taste[.]', 'FUNCTION taste_paused.');
    -- Volatile, so that it sees what the upgrade wrote.
    EXECUTE format(
      'CREATE OR REPLACE FUNCTION taste.%I(%s) RETURNS %s LANGUAGE plpgsql SECURITY DEFINER
       SET search_path = pg_catalog, pg_temp AS %L',
      v_lookup.proname, pg_get_function_arguments(v_lookup.oid), pg_get_function_result(v_lookup.oid), format($gate$
        BEGIN
          PERFORM FROM taste._migrations LIMIT 0;
          RETURN QUERY EXECUTE format(%L, coalesce(to_regnamespace('taste_paused')::text, 'taste')) USING %s;
        END $gate$, format('SELECT %s FROM %%s.%I(%s)', v_lookup.columns, v_lookup.proname, v_lookup.arguments),
        v_lookup.arguments));
  END LOOP;
END $pause$;
