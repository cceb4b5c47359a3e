CREATE OR REPLACE FUNCTION taste.recommend_from(
  liked text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, disliked text[] DEFAULT NULL, user_id text DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_most constant int := 1000;
  v_request _taste.request := _taste.request(server_id, item_type, max_results, skip, filter);
  v_page _taste.candidate[];
BEGIN
  PERFORM _taste.within('the number of titles in liked and disliked',
                        coalesce(cardinality(liked), 0) + coalesce(cardinality(disliked), 0), 0, v_most);
  v_request := _taste.load_user(v_request, user_id);
  v_request.examples := _taste.known_titles(server_id, liked);
  v_request.avoided := _taste.known_titles(server_id, disliked);
  v_request.barred := v_request.barred || v_request.examples || v_request.avoided;
  IF v_request.examples = '{}' THEN
    v_page := _taste.fill(v_request, '{popular,pack,newest}');
  ELSE
    v_request := _taste.in_space_of(v_request, v_request.examples);
    v_page := _taste.fill(v_request, '{examples}');
  END IF;
  RETURN QUERY SELECT * FROM unnest(_taste.explain(v_request, v_page, of_one_user => false));
END $$;
COMMENT ON FUNCTION taste.recommend_from IS
  'A list from liked and disliked examples, with no stored user. Unlike examples each get their share. '
  'Unknown ids are passed over, and with no liked title left the list is the popular titles. '
  'user_id leaves out what that user may not see or has played.';
