-- Runs in pg_cron's own database after an install or an uninstall has committed, and makes pg_cron read its jobs again.
-- pg_cron hears of a changed job through PostgreSQL's queue of cache invalidations. A transaction as large as ours
-- overflows that queue, and pg_cron loses whatever comes before it next wakes, which it does once a second.
DO $$
DECLARE
  v_until_awake constant interval := '1.5 seconds';
BEGIN
  IF EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_cron') THEN
    PERFORM pg_sleep_for(v_until_awake);
    -- Any change will do, and no other session sees this job.
    PERFORM cron.unschedule(cron.schedule('@yearly', 'SELECT'));
  END IF;
EXCEPTION WHEN insufficient_privilege THEN
  NULL; -- a role that may not use pg_cron has changed no job
END $$;
