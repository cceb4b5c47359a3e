CREATE OR REPLACE FUNCTION taste.search(
  query text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, embedding vector DEFAULT NULL, user_id text DEFAULT NULL, text_limit int DEFAULT 200,
  vector_limit int DEFAULT 200, unplayed boolean DEFAULT false)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request _taste.request := _taste.request(server_id, item_type, max_results, skip, filter);
  v_vector vector := _taste.checked_search(v_request, query, embedding, text_limit, vector_limit);
  v_words text := nullif(btrim(query, E' \t\r\n'), '');
  v_page _taste.candidate[];
BEGIN
  v_request := _taste.for_search(v_request, user_id, unplayed, v_vector);
  v_page := CASE WHEN v_words IS NULL OR v_vector IS NULL
    THEN _taste.searched(v_request, v_words, v_vector, v_request.wanted)
    ELSE ARRAY(SELECT _taste.as_candidate(f.item_id, f.score, 'search')
               FROM _taste.fused(v_request, v_words, v_vector, text_limit, vector_limit) f) END;
  RETURN QUERY SELECT * FROM unnest(_taste.explain(v_request, v_page, of_one_user => false, compared => v_vector));
END $$;
COMMENT ON FUNCTION taste.search IS
  'Finds titles by words, by a vector, or by both fused. With both, each side offers at most its limit. '
  'A word for a type, a genre or a decade narrows a search: see taste.synonyms. '
  'user_id applies that user''s limits and hides, and breaks near-ties. unplayed leaves out what they have had.';
