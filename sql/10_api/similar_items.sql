CREATE OR REPLACE FUNCTION taste.similar_items(
  item_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, user_id text DEFAULT NULL, unplayed boolean DEFAULT false)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request _taste.request := _taste.request(server_id, item_type, max_results, skip, filter);
  v_title text := _taste.require_title(server_id, item_id);
BEGIN
  v_request := _taste.load_user(v_request, user_id);
  v_request.barred := ARRAY[v_title] || CASE WHEN unplayed THEN v_request.barred END;
  v_request := _taste.in_space_of(v_request, ARRAY[v_title]);
  v_request.examples := ARRAY[v_title];
  RETURN QUERY SELECT * FROM unnest(_taste.explain(v_request, _taste.fill(v_request, '{similar}'), false));
END $$;
COMMENT ON FUNCTION taste.similar_items IS
  'Titles like this one, by content and by co-watching. An episode stands for its series. '
  'Rows that only fill the page come last, and have the source filler. '
  'user_id applies that user''s limits and hides, and unplayed leaves out what they have had.';
