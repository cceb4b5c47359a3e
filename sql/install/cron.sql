-- Schedules the refresh if pg_cron is in this database or belongs here. Its absence never fails an install.
DO $$
BEGIN
  BEGIN
    IF EXISTS (SELECT FROM pg_settings WHERE name = 'cron.database_name' AND setting = current_database()) THEN
      CREATE EXTENSION IF NOT EXISTS pg_cron;
    END IF;
    IF taste._apply_schedule() THEN
      UPDATE taste._schedule SET cron_database = current_database(), scheduled_in = taste._database_identity();
    END IF;
  EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_file THEN
    RAISE WARNING 'the refresh was not scheduled: %', SQLERRM
      USING HINT = format(
        'Have a superuser run CREATE EXTENSION pg_cron and GRANT USAGE ON SCHEMA cron TO %I, then install again.',
        current_user);
  END;
END $$;
