CREATE OR REPLACE FUNCTION taste.recommend_from(
  liked text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, disliked text[] DEFAULT NULL, user_id text DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_most constant int := 1000;
  v_request _taste.request := _taste.request(server_id, item_type, max_results, skip, filter);
  v_liked text[];
  v_disliked text[];
BEGIN
  PERFORM _taste.within('the number of titles in liked and disliked',
                        cardinality(liked) + coalesce(cardinality(disliked), 0), 0, v_most),
          _taste.within('the number of titles in liked', _taste.required('liked', cardinality(liked)::text)::int,
                        1, v_most);
  v_liked := ARRAY(SELECT DISTINCT _taste.require_title(server_id, unnest(liked)) ORDER BY 1);
  v_disliked := ARRAY(SELECT DISTINCT _taste.require_title(server_id, unnest(disliked)) ORDER BY 1);
  v_request := _taste.in_space_of(_taste.load_user(v_request, user_id), v_liked);
  v_request.barred := v_request.barred || v_liked || v_disliked;
  v_request.examples := v_liked;
  v_request.avoided := v_disliked;
  RETURN QUERY SELECT * FROM unnest(_taste.explain(v_request, _taste.fill(v_request, '{examples}'), v_liked));
END $$;
COMMENT ON FUNCTION taste.recommend_from IS
  'A list from liked and disliked examples, with no stored user. Unlike examples each get their share. '
  'user_id leaves out what that user may not see or has played.';
