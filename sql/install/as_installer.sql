-- ledger.sql became the owner of schema taste. Whoever installs may also own the app's views, or may create pg_cron.
DO $$
BEGIN
  PERFORM set_config('role', installer, true) FROM current_setting('pg_taste.installer', true) installer
  WHERE installer <> '';
END $$;
