-- A list in five stages: 1 load the user, 2 retrieve, 3 filter, 4 rerank, 5 explain.
CREATE OR REPLACE FUNCTION taste.recommend(
  user_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, method text DEFAULT NULL, played tstzrange DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_method text := _taste.checked_method(method);
  v_request _taste.request := _taste.request(server_id, item_type, max_results, skip, filter);
  v_user text := _taste.required('user_id', user_id);
  v_is_finished boolean;
  v_rows taste.recommendation[];
  v_page _taste.candidate[];
  v_user_vector _taste.user_vector;
BEGIN
  SELECT is_finished, CASE WHEN is_same_edition THEN first_rows END,
         CASE WHEN NOT is_finished OR cardinality(first_rows) < v_request.wanted THEN head END
  INTO v_is_finished, v_rows, v_page FROM _taste.cached(v_request, v_user, v_method) WHERE played IS NULL;
  IF v_is_finished AND cardinality(v_rows) >= v_request.wanted THEN
    RETURN QUERY SELECT * FROM unnest(v_rows[v_request.skip + 1:v_request.wanted]);
    RETURN;
  END IF;

  v_request := _taste.load_user(v_request, v_user);                                                          -- 1
  IF played IS NOT NULL THEN
    v_request.history := _taste.read_history(server_id, v_user, played);
    v_request.reread := NULL;
  END IF;
  v_method := _taste.method(v_request.config, v_request.method, v_method);
  v_request := _taste.for_method(v_request, v_method);

  IF v_page IS NOT NULL THEN
    v_page := _taste.filter(v_request, v_page);
    v_rows := _taste.stored_page(v_request, v_page, v_rows);
    IF v_rows IS NOT NULL THEN
      RETURN QUERY SELECT * FROM unnest(v_rows);
      RETURN;
    END IF;
  END IF;

  v_user_vector := CASE v_method WHEN 'auto' THEN _taste.user_vector(v_request) END;
  v_page := _taste.fill(v_request, _taste.with_fallbacks(v_request, v_method), v_page, v_user_vector);       -- 2 to 4
  v_page := _taste.with_reasons(v_request, v_page, v_user_vector);                                           -- 5
  RETURN QUERY SELECT * FROM unnest(_taste.explain(v_request, v_page));
END $$;
COMMENT ON FUNCTION taste.recommend IS
  'The best titles that a user has not played. method: auto, taste, neighbors, popular, trending or again. '
  'played: only plays in this window shape the ranking.';
