-- Puts back the lookups that pause_lookups.sql set aside: inside the upgrade, or after it has failed.
DO $$
DECLARE
  v_definition text;
BEGIN
  PERFORM pg_advisory_xact_lock(hashtextextended('pg_taste install', 0));
  IF to_regnamespace('taste_paused') IS NULL THEN
    RETURN;
  END IF;
  SET LOCAL client_min_messages = warning;
  SET LOCAL check_function_bodies = off;
  SET LOCAL lock_timeout = '10s';
  LOCK TABLE taste._migrations IN ACCESS EXCLUSIVE MODE;
  FOR v_definition IN
    SELECT pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = to_regnamespace('taste_paused')
  LOOP
    EXECUTE regexp_replace(v_definition, 'FUNCTION taste_paused[.]', 'FUNCTION taste.');
  END LOOP;
  DROP SCHEMA taste_paused CASCADE;
END $$;
