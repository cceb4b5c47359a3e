CREATE OR REPLACE FUNCTION taste.trending(
  server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, within interval DEFAULT '7 days', user_id text DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request taste._request := taste._request(server_id, item_type, max_results, skip, filter);
  v_since timestamptz := now() - taste._positive_interval('within', coalesce(trending.within, '7 days'));
  v_depth int := taste._head_depth();
  v_found taste._candidate[];
  v_page taste._candidate[] := '{}'::taste._candidate[];
BEGIN
  v_request := taste._load_user(v_request, user_id);
  v_request.barred := '{}';
  WHILE v_depth IS NOT NULL LOOP
    v_found := taste._watched_since(v_request, v_since, v_depth);
    v_page := taste._extend(v_page, taste._filter(v_request, v_found));
    v_depth := taste._deeper(v_depth, cardinality(v_found), cardinality(v_page), v_request.wanted);
    IF taste._filters_first(v_request, v_depth) THEN
      v_request := taste._narrowed(v_request);
    END IF;
  END LOOP;
  RETURN QUERY SELECT * FROM unnest(taste._explain(v_request, v_page));
END $$;
COMMENT ON FUNCTION taste.trending IS
  'The titles with the most viewers in a window of whole UTC days, as of the last refresh. '
  'Only those with min_viewers or more: the list is never padded.';
