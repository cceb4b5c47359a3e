-- When sql/ is not what was last installed, drops its private routines and the types that hold no stored data, so that
-- a signature or a field can change with no migration. What a table or trigger depends on stays, and is replaced.
DO $$
DECLARE
  v_fingerprint text := 'sql/ ' || (current_setting('pg_taste.release')::jsonb ->> 'fingerprint');
  -- The migrations own these.
  v_kept constant text[] := '{_refuse, _kind, _is_title, _rating_key, _watched}'::text[];
  v_object text;
  v_dropped boolean := true;
BEGIN
  IF obj_description('taste._migrations'::regclass, 'pg_class') = v_fingerprint THEN
    RETURN;
  END IF;
  -- A view of ours may have to gain a column. An app's views on it must survive, so it is hollowed out and not dropped.
  FOR v_object IN
    SELECT format('%s AS SELECT %s', c.oid::regclass, string_agg(
             format('NULL::%s AS %I', format_type(atttypid, atttypmod), attname), ', ' ORDER BY attnum))
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'taste'::regnamespace AND relkind = 'v'
      AND relname IN ('status', 'profiles', 'weights', 'settings', 'packs', 'follows') GROUP BY c.oid
  LOOP
    EXECUTE 'CREATE OR REPLACE VIEW ' || v_object;
  END LOOP;
  -- It has gained arguments and a column, which no CREATE OR REPLACE can add, and a second one would be an overload.
  DROP FUNCTION IF EXISTS taste.explain(text, int, text);
  -- One may depend on another, so go round until none is left that can be dropped.
  WHILE v_dropped LOOP
    v_dropped := false;
    FOR v_object IN
      SELECT 'ROUTINE ' || oid::regprocedure FROM pg_proc
      WHERE pronamespace = 'taste'::regnamespace AND proname ~ '^_' AND proname <> ALL (v_kept)
      UNION ALL
      SELECT 'TYPE ' || reltype::regtype FROM pg_class
      WHERE relnamespace = 'taste'::regnamespace AND relkind = 'c' AND relname ~ '^_' AND relname <> ALL (v_kept)
    LOOP
      BEGIN
        EXECUTE 'DROP ' || v_object;
        v_dropped := true;
      EXCEPTION WHEN dependent_objects_still_exist THEN
        NULL;
      END;
    END LOOP;
  END LOOP;
  EXECUTE format('COMMENT ON TABLE taste._migrations IS %L', v_fingerprint);
END $$;
