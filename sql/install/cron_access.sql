-- Runs in pg_cron's own database, with the row of cron_plan.sql in the setting pg_taste.plan. It names any grant that
-- is missing, and leaves the session in the role that has the jobs.
DO $$
DECLARE
  v_plan jsonb := current_setting('pg_taste.plan');
  v_lacking text;
  v_holder text;
BEGIN
  SET LOCAL client_min_messages = warning;
  PERFORM pg_advisory_xact_lock(hashtextextended('pg_taste cron', 0));
  BEGIN
    CREATE EXTENSION IF NOT EXISTS pg_cron;
  EXCEPTION WHEN unique_violation OR insufficient_privilege THEN
    NULL; -- another installer got there first, or the hint below says what to do
  END;

  SELECT concat_ws(' ',
    CASE WHEN cron IS NULL THEN 'CREATE EXTENSION pg_cron;' END,
    CASE WHEN has_schema_privilege(cron, 'USAGE') IS NOT TRUE THEN 'GRANT USAGE ON SCHEMA cron TO %1$I;' END,
    CASE WHEN NOT EXISTS (SELECT FROM pg_proc WHERE pronamespace = cron AND proname = 'schedule_in_database'
                            AND has_function_privilege(oid, 'EXECUTE'))
         THEN 'GRANT EXECUTE ON FUNCTION cron.schedule_in_database TO %1$I;' END,
    CASE WHEN cron IS NULL AND v_plan -> 'is_guess' = 'true'
         THEN 'If pg_cron lives in another database, also GRANT pg_read_all_settings TO %1$I;' END)
  INTO v_lacking FROM to_regnamespace('cron') cron;
  IF v_lacking <> '' THEN
    RAISE insufficient_privilege USING MESSAGE = format('role %I may not use it yet', current_user),
      HINT = format('Have an admin run this in database %s: %s', current_database(), format(v_lacking, current_user));
  END IF;

  -- The same names under another role would be further jobs.
  v_holder := coalesce((SELECT min(username) FROM cron.job WHERE v_plan -> 'names' ? jobname), v_plan ->> 'holder',
                       current_user);
  IF NOT pg_has_role(v_holder, 'MEMBER') THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('the jobs belong to role %s, and were left as they are', v_holder),
      HINT = format('To change them, connect as %s.', v_holder);
  END IF;
  PERFORM set_config('role', v_holder, false);
END $$;
