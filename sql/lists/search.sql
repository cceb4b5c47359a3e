CREATE OR REPLACE FUNCTION taste.search(
  query text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0, filter jsonb DEFAULT NULL,
  embedding vector DEFAULT NULL, user_id text DEFAULT NULL, text_limit int DEFAULT 200, vector_limit int DEFAULT 200)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER
SET search_path FROM CURRENT SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_text_limit int := taste._side_limit('text_limit', text_limit);
  v_vector_limit int := taste._side_limit('vector_limit', vector_limit);
  v_request taste._request := taste._for_search(
    taste._for_user(taste._open(server_id, item_type, max_results, skip, filter), user_id, barring_played => false), query, embedding);
  v_page taste._pick[];
BEGIN
  IF v_request.words IS NOT NULL AND v_request.targets IS NOT NULL THEN
    v_page := ARRAY(SELECT pick FROM taste._fuse(v_request, v_text_limit, v_vector_limit) LIMIT v_request.wanted);
    v_page := v_page[:v_request.skip] || taste._describe(v_request, 'search', v_page[v_request.skip + 1:]);
  ELSE
    v_page := taste._collect(v_request, '{search:words,search:vector}');
  END IF;
  RETURN QUERY SELECT * FROM taste._rows(v_request, v_page);
END $$;
COMMENT ON FUNCTION taste.search IS
  'Finds titles by words, by a vector, or by both fused. With both, each side offers at most its limit. user_id applies entitlements and breaks near-ties.';

CREATE OR REPLACE FUNCTION taste.search_scores(
  query text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0, filter jsonb DEFAULT NULL,
  embedding vector DEFAULT NULL, user_id text DEFAULT NULL, text_limit int DEFAULT 200, vector_limit int DEFAULT 200)
RETURNS TABLE (rank int, item_id text, name text, score float8, text_rank int, text_score float8, vector_rank int, vector_score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER
SET search_path FROM CURRENT SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request taste._request := taste._for_search(
    taste._for_user(taste._open(server_id, item_type, max_results, skip, filter), user_id, barring_played => false), query, embedding);
BEGIN
  RETURN QUERY
  SELECT f.ordinality::int, (f.pick).item_id, (f.pick).name, (f.pick).score, f.text_rank, f.text_score, f.vector_rank, f.vector_score
  FROM taste._fuse(v_request, taste._side_limit('text_limit', text_limit), taste._side_limit('vector_limit', vector_limit)) WITH ORDINALITY f
  WHERE f.ordinality BETWEEN v_request.skip + 1 AND v_request.wanted;
END $$;
COMMENT ON FUNCTION taste.search_scores IS 'The rows of a fused search, with each side''s rank and score.';
