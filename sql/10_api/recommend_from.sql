CREATE OR REPLACE FUNCTION taste.recommend_from(
  liked text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, disliked text[] DEFAULT NULL, user_id text DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_most constant int := 1000;
  v_request taste._request := taste._request(server_id, item_type, max_results, skip, filter);
  v_liked text[];
  v_disliked text[];
  v_towards taste._seed[];
  v_away taste._seed[];
  v_depth int := taste._head_depth();
  v_found taste._candidate[];
  v_page taste._candidate[] := '{}'::taste._candidate[];
BEGIN
  PERFORM taste._within('the number of titles in liked and disliked',
                        cardinality(liked) + coalesce(cardinality(disliked), 0), 0, v_most),
          taste._within('the number of titles in liked', taste._required('liked', cardinality(liked)::text)::int,
                        1, v_most);
  v_liked := ARRAY(SELECT DISTINCT taste._require_title(server_id, unnest(liked)) ORDER BY 1);
  v_disliked := ARRAY(SELECT DISTINCT taste._require_title(server_id, unnest(disliked)) ORDER BY 1);
  v_request := taste._in_space_of(taste._load_user(v_request, user_id), v_liked);
  v_request.barred := v_request.barred || v_liked || v_disliked;
  v_towards := taste._leading_seeds(taste._seeds(v_request, v_liked));
  v_away := taste._leading_seeds(taste._seeds(v_request, v_disliked));
  WHILE v_depth IS NOT NULL LOOP
    v_found := taste._like_examples(v_request, v_towards, v_away, v_depth);
    v_page := taste._extend(v_page, taste._filter(v_request, v_found));
    v_depth := taste._deeper(v_depth, cardinality(v_found), cardinality(v_page), v_request.wanted);
    IF taste._filters_first(v_request, v_depth) THEN
      v_request := taste._narrowed(v_request);
    END IF;
  END LOOP;
  RETURN QUERY SELECT * FROM unnest(taste._explain(v_request, v_page, v_liked));
END $$;
COMMENT ON FUNCTION taste.recommend_from IS
  'A list from liked and disliked examples, with no stored user. Unlike examples each get their share. '
  'user_id leaves out what that user may not see or has played.';
