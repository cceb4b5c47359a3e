-- Takes away what the last install defined, so that migrations meet only tables, and a private routine or type can
-- change with no migration. What a table depends on stays. So does everything, if the same release is installed again.
DO $$
DECLARE
  v_release constant jsonb := current_setting('pg_taste.release');
  v_fingerprint constant text := 'sql/ ' || (v_release ->> 'fingerprint');
  v_object text;
  v_dropped boolean := true;
BEGIN
  IF obj_description('taste._migrations'::regclass, 'pg_class') = v_fingerprint THEN
    RETURN;
  END IF;
  -- An app's views on ours must survive, so ours are emptied and not dropped. They can still gain columns.
  FOR v_object IN
    SELECT format('%s AS SELECT %s', c.oid::regclass, string_agg(
             format('NULL::%s AS %I', format_type(atttypid, atttypmod), attname), ', ' ORDER BY attnum))
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'taste'::regnamespace AND relkind = 'v' AND v_release -> 'publicViews' ? relname
    GROUP BY c.oid
  LOOP
    EXECUTE 'CREATE OR REPLACE VIEW ' || v_object;
  END LOOP;

  FOR v_object IN
    SELECT format('%I ON %s', tgname, tgrelid::regclass) FROM pg_trigger t JOIN pg_proc p ON p.oid = tgfoid
    WHERE pronamespace = '_taste'::regnamespace AND tgrelid::regclass::text ~ '^_?taste[.]'
  LOOP
    EXECUTE 'DROP TRIGGER ' || v_object;
  END LOOP;

  -- One may depend on another, so go round until none is left that can be dropped.
  WHILE v_dropped LOOP
    v_dropped := false;
    FOR v_object IN
      SELECT 'ROUTINE ' || oid::regprocedure FROM pg_proc
      WHERE pronamespace = '_taste'::regnamespace AND NOT v_release -> 'migratedRoutines' ? proname
      UNION ALL
      SELECT CASE relkind WHEN 'v' THEN 'VIEW ' ELSE 'TYPE ' END || oid::regclass FROM pg_class
      WHERE relnamespace = '_taste'::regnamespace AND relkind IN ('v', 'c')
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
