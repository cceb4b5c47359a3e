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
  v_towards _taste.seed[];
  v_away _taste.seed[];
  v_depth int := _taste.head_depth();
  v_found _taste.candidate[];
  v_page _taste.candidate[] := '{}'::_taste.candidate[];
BEGIN
  PERFORM _taste.within('the number of titles in liked and disliked',
                        cardinality(liked) + coalesce(cardinality(disliked), 0), 0, v_most),
          _taste.within('the number of titles in liked', _taste.required('liked', cardinality(liked)::text)::int,
                        1, v_most);
  v_liked := ARRAY(SELECT DISTINCT _taste.require_title(server_id, unnest(liked)) ORDER BY 1);
  v_disliked := ARRAY(SELECT DISTINCT _taste.require_title(server_id, unnest(disliked)) ORDER BY 1);
  v_request := _taste.in_space_of(_taste.load_user(v_request, user_id), v_liked);
  v_request.barred := v_request.barred || v_liked || v_disliked;
  v_towards := _taste.leading_seeds(_taste.seeds(v_request, v_liked));
  v_away := _taste.leading_seeds(_taste.seeds(v_request, v_disliked));
  WHILE v_depth IS NOT NULL LOOP
    v_found := _taste.like_examples(v_request, v_towards, v_away, v_depth);
    v_page := _taste.extend(v_page, _taste.filter(v_request, v_found));
    v_depth := _taste.deeper(v_depth, cardinality(v_found), cardinality(v_page), v_request.wanted);
    IF _taste.filters_first(v_request, v_depth) THEN
      v_request := _taste.narrowed(v_request);
    END IF;
  END LOOP;
  RETURN QUERY SELECT * FROM unnest(_taste.explain(v_request, v_page, v_liked));
END $$;
COMMENT ON FUNCTION taste.recommend_from IS
  'A list from liked and disliked examples, with no stored user. Unlike examples each get their share. '
  'user_id leaves out what that user may not see or has played.';
