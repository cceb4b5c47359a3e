-- A refresh often follows a bulk load at once, before autovacuum has told the planner about it.
CREATE OR REPLACE FUNCTION taste._analyze_grown() RETURNS void
LANGUAGE plpgsql SET default_statistics_target = 20 SET client_min_messages = error AS $$
DECLARE
  v_table regclass;
BEGIN
  FOR v_table IN
    SELECT oid FROM pg_class WHERE relnamespace = 'taste'::regnamespace AND relkind = 'r'
      AND pg_relation_size(oid) / current_setting('block_size')::int > relpages * 2 + 8 ORDER BY oid
  LOOP
    EXECUTE format('ANALYZE (SKIP_LOCKED) %s', v_table);
  END LOOP;
END $$;
