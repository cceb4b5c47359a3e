CREATE OR REPLACE FUNCTION taste.recommend_from(
  liked text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0, filter jsonb DEFAULT NULL,
  disliked text[] DEFAULT NULL, user_id text DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER
SET search_path FROM CURRENT SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request taste._request;
BEGIN
  PERFORM taste._within('the number of titles in liked and disliked', cardinality(liked) + coalesce(cardinality(disliked), 0), 0, 1000),
          taste._within('the number of titles in liked', taste._required('liked', cardinality(liked)::text)::int, 1, 1000);
  v_request := taste._for_user(taste._open(server_id, item_type, max_results, skip, filter), user_id);
  v_request.liked := ARRAY(SELECT DISTINCT taste._require_title(server_id, unnest(liked)) ORDER BY 1);
  v_request.disliked := ARRAY(SELECT DISTINCT taste._require_title(server_id, unnest(disliked)) ORDER BY 1);
  v_request.barred := v_request.barred || v_request.liked || v_request.disliked;
  RETURN QUERY SELECT * FROM taste._rows(v_request, taste._collect(v_request, '{examples,examples:text,newest}'));
END $$;
COMMENT ON FUNCTION taste.recommend_from IS
  'A list from liked and disliked examples, with no stored user. Unlike examples each get their share. user_id leaves out what that user may not see or has played.';
