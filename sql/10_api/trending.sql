CREATE OR REPLACE FUNCTION taste.trending(
  server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, within interval DEFAULT '7 days', user_id text DEFAULT NULL,
  unplayed boolean DEFAULT false)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request _taste.request := _taste.request(server_id, item_type, max_results, skip, filter);
  v_since timestamptz := now() - _taste.positive_interval('within', coalesce(trending.within, '7 days'));
BEGIN
  v_request := _taste.load_user(v_request, user_id);
  v_request.barred := CASE WHEN unplayed THEN v_request.barred ELSE '{}' END;
  v_request.since := v_since;
  RETURN QUERY SELECT * FROM unnest(_taste.explain(v_request, _taste.fill(v_request, '{watched_since}')));
END $$;
COMMENT ON FUNCTION taste.trending IS
  'The titles with the most viewers in a window of whole UTC days, as of the last refresh. '
  'Only those with min_viewers or more: the list is never padded. '
  'user_id applies that user''s limits and hides, and unplayed leaves out what they have had.';
