CREATE OR REPLACE FUNCTION taste.similar_items(
  item_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, user_id text DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_scope taste._scope := taste._scope_of(server_id);
  v_title text[] := ARRAY[taste._require_title(server_id, item_id)];
BEGIN
  RETURN QUERY SELECT * FROM taste._list(
    '{similar,similar_by_text,similar_by_genre,newest}', v_scope, taste._asker_of(v_scope, user_id),
    taste._goal_of(item_type, filter, v_title), taste._subject_of(liked => v_title),
    taste._window_of(max_results, skip));
END $$;
COMMENT ON FUNCTION taste.similar_items IS
  'Titles like this one, by content and by co-watching. An episode stands for its series. '
  'user_id applies that user''s entitlements and hides.';
