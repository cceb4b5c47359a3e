CREATE OR REPLACE FUNCTION taste.similar_items(
  item_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0, filter jsonb DEFAULT NULL,
  user_id text DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER
SET search_path FROM CURRENT SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request taste._request := taste._for_user(taste._open(server_id, item_type, max_results, skip, filter), user_id, barring_played => false);
BEGIN
  v_request.liked := ARRAY[taste._require_title(server_id, item_id)];
  v_request.barred := v_request.liked;
  RETURN QUERY SELECT * FROM taste._rows(v_request, taste._collect(v_request, '{similar,similar:text,newest}'));
END $$;
COMMENT ON FUNCTION taste.similar_items IS
  'Titles like this one, by content and by co-watching. An episode stands for its series. user_id applies that user''s entitlements and hides.';
