-- Schedules the refresh if pg_cron is in this database or belongs here. Its absence never fails an install.
DO $$
DECLARE
  v_hint text;
BEGIN
  SET LOCAL client_min_messages = warning;
  IF _taste.is_restoring() THEN
    RETURN; -- the dump has the jobs
  ELSIF EXISTS (SELECT FROM pg_settings WHERE name = 'cron.database_name' AND setting = current_database()) THEN
    CREATE EXTENSION IF NOT EXISTS pg_cron;
  END IF;
  PERFORM _taste.apply_schedule();
EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_file OR invalid_parameter_value
            OR internal_error THEN
  GET STACKED DIAGNOSTICS v_hint = PG_EXCEPTION_HINT;
  RAISE WARNING 'the refresh was not scheduled: %', SQLERRM USING HINT = CASE
    WHEN EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_cron') THEN v_hint
    ELSE format('Have an admin run CREATE EXTENSION pg_cron and GRANT USAGE ON SCHEMA cron TO %I, '
                'then SELECT taste.schedule().', current_user) END;
END $$;
