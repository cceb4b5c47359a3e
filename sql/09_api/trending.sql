CREATE OR REPLACE FUNCTION taste.trending(
  server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, within interval DEFAULT '7 days', user_id text DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_scope taste._scope := taste._scope_of(server_id);
  -- The whole of the first day counts, since plays are dated only to the day.
  v_since timestamptz := taste._day_start(
    now() - taste._positive_interval('within', coalesce(trending.within, '7 days')))
                         - interval '1 second';
BEGIN
  RETURN QUERY SELECT * FROM taste._list(
    '{window}', v_scope, taste._asker_of(v_scope, user_id), taste._goal_of(item_type, filter),
    taste._subject_of(since => v_since), taste._window_of(max_results, skip));
END $$;
COMMENT ON FUNCTION taste.trending IS
  'The titles with the most viewers in a window of whole UTC days, as of the last refresh. '
  'Only those with min_viewers or more: the list is never padded.';
