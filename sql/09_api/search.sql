CREATE OR REPLACE FUNCTION taste.search(
  query text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, embedding vector DEFAULT NULL, user_id text DEFAULT NULL, text_limit int DEFAULT 200,
  vector_limit int DEFAULT 200)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_by_words taste._window := taste._side_window('text_limit', text_limit);
  v_by_vector taste._window := taste._side_window('vector_limit', vector_limit);
  v_shown taste._window := taste._window_of(max_results, skip);
  v_scope taste._scope := taste._scope_of(server_id);
  v_asker taste._asker := taste._asker_of(v_scope, user_id);
  v_goal taste._goal := taste._goal_of(item_type, filter);
  v_subject taste._subject := taste._search_subject(v_scope, query, embedding);
  v_page taste._pick[];
BEGIN
  v_scope := taste._search_scope(v_scope, v_subject);
  IF v_subject.words IS NULL OR v_subject.embedding IS NULL THEN
    RETURN QUERY SELECT * FROM taste._list('{words,vector}', v_scope, v_asker, v_goal, v_subject, v_shown);
    RETURN;
  END IF;
  v_page := ARRAY(
    SELECT pick FROM taste._fuse(v_scope, v_asker, v_goal, v_subject, v_by_words, v_by_vector) LIMIT v_shown.wanted);
  v_page := v_page[:v_shown.skip] || taste._describe('words', v_scope, v_asker, v_subject, v_page[v_shown.skip + 1:]);
  RETURN QUERY SELECT * FROM taste._rows(v_scope, v_asker, v_page, v_shown);
END $$;
COMMENT ON FUNCTION taste.search IS
  'Finds titles by words, by a vector, or by both fused. With both, each side offers at most its limit. '
  'user_id applies entitlements and breaks near-ties.';
