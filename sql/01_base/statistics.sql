-- A refresh often follows a bulk load at once, before autovacuum has told the planner about it. Or autovacuum came in
-- the middle of the load and found its pages but none of its rows, and then any index looks as good as the right one.
CREATE OR REPLACE FUNCTION _taste.analyze_grown() RETURNS void
LANGUAGE plpgsql SET default_statistics_target = 20 SET client_min_messages = error AS $$
DECLARE
  v_page_growth constant int := 2;
  v_few_pages constant int := 8;
  v_row_growth constant int := 10; -- wide, since the counters may hold a row twice
  v_few_rows constant int := 1000;
  v_table regclass;
  v_columns text;
BEGIN
  FOR v_table, v_columns IN
    -- Arrays take most of the time, and those of derived tables are never searched.
    SELECT oid, (SELECT '(' || string_agg(quote_ident(attname), ', ') || ')'
                 FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
                 WHERE attrelid = c.oid AND attnum > 0 AND typcategory <> 'A'
                   AND relnamespace = '_taste'::regnamespace)
    FROM pg_class c WHERE relnamespace IN ('taste'::regnamespace, '_taste'::regnamespace) AND relkind = 'r'
      AND (pg_relation_size(oid) / current_setting('block_size')::int > relpages * v_page_growth + v_few_pages
           OR pg_stat_get_live_tuples(oid) + pg_stat_get_xact_tuples_inserted(oid)
              - pg_stat_get_xact_tuples_deleted(oid) > reltuples * v_row_growth + v_few_rows)
    ORDER BY oid
  LOOP
    EXECUTE format('ANALYZE (SKIP_LOCKED) %s %s', v_table, v_columns);
  END LOOP;
END $$;
