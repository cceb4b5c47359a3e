-- pg_cron keeps a job for each role, and hides it from the others. So we remember whose ours are.
ALTER TABLE taste._schedule ADD scheduled_by text;
UPDATE taste._schedule SET scheduled_by = current_user WHERE cron_database IS NOT NULL;
