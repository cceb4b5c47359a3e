-- When sql/ is not what was last installed, drops its private routines and the types that hold no stored data, so that
-- a signature or a field can change with no migration. What a table depends on stays, and is replaced.
DO $$
DECLARE
  v_fingerprint text := 'sql/ ' || (current_setting('pg_taste.release')::jsonb ->> 'fingerprint');
  -- The migrations own these.
  v_kept constant text[] := '{refuse, refuse_session, kind, is_title, rating_key, watched}'::text[];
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
      AND relname IN ('status', 'profiles', 'weights', 'settings', 'packs', 'follows', 'outcomes') GROUP BY c.oid
  LOOP
    EXECUTE 'CREATE OR REPLACE VIEW ' || v_object;
  END LOOP;
  -- Our triggers are made again, and must not keep a function that is gone.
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
      WHERE pronamespace = '_taste'::regnamespace AND proname <> ALL (v_kept)
      UNION ALL
      SELECT 'TYPE ' || reltype::regtype FROM pg_class
      WHERE relnamespace = '_taste'::regnamespace AND relkind = 'c' AND relname <> ALL (v_kept)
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

-- These have gained arguments. CREATE OR REPLACE cannot add one, and a second function would be an overload. So the old
-- one goes, and whoever could call it is noted for grants.sql. One that an app's view uses stays, under another name.
DO $$
DECLARE
  v_old record;
BEGIN
  PERFORM set_config('pg_taste.regrants', '', true);
  FOR v_old IN
    SELECT p.oid::regprocedure AS routine, proname, forwarding, (
             SELECT string_agg(format('GRANT EXECUTE ON FUNCTION taste.%I TO %s;', proname, grantee::regrole), '')
             FROM aclexplode(proacl) WHERE grantee NOT IN (0, proowner)) AS grants
    FROM (VALUES ('taste.explain(text, int, text)', 'SELECT signal, share, detail FROM taste.explain($1, $2, $3)'),
                 ('taste.my_play(text, int, int, timestamptz)', 'SELECT taste.my_play($1, $2, $3, $4)'),
                 ('taste.my_feedback(text, int, text)', 'SELECT taste.my_feedback($1, $2, $3)')
         ) old (signature, forwarding)
    JOIN pg_proc p ON p.oid = to_regprocedure(signature)
  LOOP
    PERFORM set_config('pg_taste.regrants', concat(current_setting('pg_taste.regrants'), v_old.grants), true);
    BEGIN
      EXECUTE 'DROP FUNCTION ' || v_old.routine;
    EXCEPTION WHEN dependent_objects_still_exist THEN
      EXECUTE format('CREATE OR REPLACE FUNCTION taste.%I(%s) RETURNS %s LANGUAGE sql AS %L', v_old.proname,
                     pg_get_function_arguments(v_old.routine), pg_get_function_result(v_old.routine), v_old.forwarding);
      EXECUTE format('ALTER FUNCTION %s RENAME TO %I', v_old.routine, '_former_' || v_old.proname);
    END;
  END LOOP;
END $$;
