CREATE OR REPLACE FUNCTION taste.search_scores(
  query text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, embedding vector DEFAULT NULL, user_id text DEFAULT NULL, text_limit int DEFAULT 200,
  vector_limit int DEFAULT 200, unplayed boolean DEFAULT false)
RETURNS TABLE (rank int, item_id text, name text, score float8, text_rank int, text_score float8, vector_rank int,
               vector_score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request _taste.request := _taste.request(server_id, item_type, max_results, skip, filter);
  v_vector vector := _taste.checked_search(v_request, query, embedding, text_limit, vector_limit);
BEGIN
  RETURN QUERY
  SELECT f.ordinality::int, f.item_id, i.name, f.score, f.text_rank, f.text_score, f.vector_rank, f.vector_score
  FROM _taste.fused(_taste.for_search(v_request, user_id, unplayed, v_vector), nullif(btrim(query, E' \t\r\n'), ''),
                    v_vector, text_limit, vector_limit) WITH ORDINALITY f,
       _taste.item(v_request.server_id, f.item_id) i
  WHERE f.ordinality BETWEEN v_request.skip + 1 AND v_request.wanted ORDER BY 1;
END $$;
COMMENT ON FUNCTION taste.search_scores IS 'The rows of a fused search, with each side''s rank and score.';
