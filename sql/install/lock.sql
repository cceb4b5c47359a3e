-- Takes every lock at once and in one order. It gives them all up well within deadlock_timeout and tries again, so that
-- no other transaction is ever failed. Installing the same release again holds up only writers.
DO $$
DECLARE
  v_attempts constant int := 200;
  v_timeout text := current_setting('lock_timeout');
  v_release jsonb := current_setting('pg_taste.release');
  v_is_same boolean := obj_description('taste._migrations'::regclass, 'pg_class')
    IS NOT DISTINCT FROM 'sql/ ' || (v_release ->> 'fingerprint');
  -- The ledger comes first, since paused lookups wait on it.
  v_relations regclass[] := ARRAY(
    SELECT oid FROM pg_class WHERE relnamespace IN ('taste'::regnamespace, to_regnamespace('_taste'))
      AND pg_has_role(relowner, 'USAGE')
      AND CASE WHEN v_is_same THEN relkind = 'r' AND relhastriggers ELSE relkind IN ('r', 'v') END
    ORDER BY relname <> '_migrations', relkind DESC, oid);
  v_relation regclass;
  v_deadline timestamptz;
BEGIN
  FOR v_attempt IN 1..v_attempts LOOP
    BEGIN
      v_deadline := clock_timestamp() + least(current_setting('deadlock_timeout')::interval / 2, '500 ms');
      FOREACH v_relation IN ARRAY v_relations LOOP
        PERFORM set_config('lock_timeout', greatest(
          ceil(extract(epoch FROM v_deadline - clock_timestamp()) * 1000), 1)::text, true);
        EXECUTE format('LOCK TABLE %s IN %s MODE', v_relation,
                       CASE WHEN v_is_same THEN 'SHARE ROW EXCLUSIVE' ELSE 'ACCESS EXCLUSIVE' END);
      END LOOP;
      PERFORM set_config('lock_timeout', v_timeout, true);
      RETURN;
    EXCEPTION WHEN lock_not_available OR deadlock_detected THEN
      PERFORM pg_sleep(0.1);
    END;
  END LOOP;
  RAISE lock_not_available USING
    MESSAGE = 'other transactions have kept pg_taste''s tables in use for two minutes',
    HINT = 'Find them in pg_stat_activity, let them end, then try again.';
END $$;
