CREATE OR REPLACE FUNCTION taste.search_scores(
  query text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, embedding vector DEFAULT NULL, user_id text DEFAULT NULL, text_limit int DEFAULT 200,
  vector_limit int DEFAULT 200)
RETURNS TABLE (rank int, item_id text, name text, score float8, text_rank int, text_score float8, vector_rank int,
               vector_score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_shown taste._window := taste._window_of(max_results, skip);
  v_scope taste._scope := taste._scope_of(server_id);
  v_subject taste._subject := taste._search_subject(v_scope, query, embedding);
BEGIN
  RETURN QUERY
  SELECT f.ordinality::int, (f.pick).item_id, (f.pick).name, (f.pick).score, f.text_rank, f.text_score, f.vector_rank,
         f.vector_score
  FROM taste._fuse(
    taste._search_scope(v_scope, v_subject), taste._asker_of(v_scope, user_id), taste._goal_of(item_type, filter),
    v_subject, taste._side_window('text_limit', text_limit), taste._side_window('vector_limit', vector_limit)
  ) WITH ORDINALITY f
  WHERE f.ordinality BETWEEN v_shown.skip + 1 AND v_shown.wanted;
END $$;
COMMENT ON FUNCTION taste.search_scores IS 'The rows of a fused search, with each side''s rank and score.';
