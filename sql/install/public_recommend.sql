-- The unqualified recommend(), unless public is closed to us or the name is the app's.
DO $install$
DECLARE
  v_mark constant text := 'Calls taste.recommend, so that the name needs no schema.';
  v_ours constant text := 'public.recommend(text, int, text, int, int, jsonb, text, tstzrange)';
  v_role text;
BEGIN
  IF NOT coalesce(has_schema_privilege(to_regnamespace('public'), 'CREATE'), false) THEN
    RAISE WARNING 'public.recommend was not created, since % may not create in schema public', current_user
      USING HINT = 'Call taste.recommend.';
    RETURN;
  ELSIF EXISTS (SELECT FROM pg_proc WHERE pronamespace = 'public'::regnamespace AND proname = 'recommend'
                  AND prorettype <> 'taste.recommendation'::regtype)
                  AND obj_description(to_regprocedure(v_ours), 'pg_proc') IS DISTINCT FROM v_mark THEN
    RAISE WARNING 'schema public already has a recommend, which was left alone' USING HINT = 'Call taste.recommend.';
    RETURN;
  END IF;

  CREATE OR REPLACE FUNCTION public.recommend(
    user_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
    filter jsonb DEFAULT NULL, method text DEFAULT NULL, played tstzrange DEFAULT NULL)
  RETURNS SETOF taste.recommendation
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 20
  BEGIN ATOMIC
    SELECT * FROM taste.recommend(user_id, server_id, item_type, max_results, skip, filter, method, played);
  END;
  EXECUTE format('COMMENT ON FUNCTION %s IS %L', v_ours, v_mark);
  EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', v_ours);
  -- Supabase grants each new function in public to its API's roles.
  FOR v_role IN
    SELECT DISTINCT pg_get_userbyid(grantee) FROM pg_default_acl, aclexplode(defaclacl)
    WHERE defaclobjtype = 'f' AND grantee <> 0 AND NOT has_function_privilege(
      grantee, 'taste.recommend(text, int, text, int, int, jsonb, text, tstzrange)'::regprocedure, 'EXECUTE')
  LOOP
    EXECUTE format('REVOKE ALL ON FUNCTION %s FROM %I', v_ours, v_role);
  END LOOP;
  FOR v_role IN SELECT rolname FROM pg_roles WHERE rolname IN ('taste_reader', 'taste_admin') LOOP
    EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO %I', v_ours, v_role);
  END LOOP;
END $install$;
