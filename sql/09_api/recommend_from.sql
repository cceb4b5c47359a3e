CREATE OR REPLACE FUNCTION taste.recommend_from(
  liked text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, disliked text[] DEFAULT NULL, user_id text DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_most constant int := 1000;
  v_scope taste._scope := taste._scope_of(server_id);
  v_asker taste._asker := taste._asker_of(v_scope, user_id);
  v_liked text[];
  v_disliked text[];
BEGIN
  PERFORM taste._within('the number of titles in liked and disliked',
                        cardinality(liked) + coalesce(cardinality(disliked), 0),
                        0, v_most),
          taste._within('the number of titles in liked', taste._required('liked', cardinality(liked)::text)::int,
                        1, v_most);
  v_liked := ARRAY(SELECT DISTINCT taste._require_title(server_id, unnest(liked)) ORDER BY 1);
  v_disliked := ARRAY(SELECT DISTINCT taste._require_title(server_id, unnest(disliked)) ORDER BY 1);
  RETURN QUERY SELECT * FROM taste._list(
    '{examples,examples_by_text,examples_by_genre,newest}', v_scope, v_asker,
    taste._goal_of(item_type, filter, v_asker.played || v_liked || v_disliked),
    taste._subject_of(liked => v_liked, disliked => v_disliked), taste._window_of(max_results, skip));
END $$;
COMMENT ON FUNCTION taste.recommend_from IS
  'A list from liked and disliked examples, with no stored user. Unlike examples each get their share. '
  'user_id leaves out what that user may not see or has played.';
