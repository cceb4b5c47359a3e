-- Stage 2: a method's best `depth` titles, best first. There are none if it knows too little.
CREATE OR REPLACE FUNCTION taste._retrieve(
  request taste._request, method text, user_vector taste._user_vector, depth int)
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_config jsonb := request.config;
BEGIN
  CASE method
    WHEN 'auto' THEN RETURN taste._best(request, user_vector, depth, request.among);
    WHEN 'taste' THEN RETURN taste._nearest(request, ARRAY[taste._profile(request)], depth, method,
                                            (v_config -> 'min_similarity')::float8,
                                            (v_config -> 'fresh_boost')::float8);
    WHEN 'neighbors' THEN RETURN taste._nearest(request, taste._neighbor_vectors(request), depth, method,
                                                (v_config -> 'neighbor_min_similarity')::float8);
    WHEN 'again' THEN RETURN taste._again(request, depth);
    WHEN 'curated', 'buried' THEN RETURN ARRAY(
      SELECT taste._as_candidate(item_id, boost, method) FROM taste.curation
      WHERE server_id = request.server_id
        AND item_id = ANY (CASE method WHEN 'curated' THEN request.pinned ELSE request.buried END)
      ORDER BY boost DESC, item_id LIMIT depth);
    ELSE RETURN taste._counted(request, method, depth);
  END CASE;
END $$;

-- A method and its fallbacks, in turn. Curation belongs to auto: pinned titles lead its list, and buried ones end it.
-- While vectors are being replaced, auto is the one method that is still personal.
CREATE OR REPLACE FUNCTION taste._with_fallbacks(request taste._request, method text) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE method
  WHEN 'auto' THEN CASE WHEN (request).pinned IS NOT NULL THEN '{curated}'::text[] END
                   || '{auto,taste,neighbors,popular,pack,newest,buried}'::text[]
  WHEN 'again' THEN '{again}'
  ELSE array_remove(ARRAY[nullif(method, 'neighbors'), 'neighbors',
                          CASE WHEN (request).space.generation IS NULL THEN 'auto' END,
                          nullif('popular', method), 'pack', 'newest'], NULL) END;

-- Curation, boosts and fatigue belong to auto's list, and repeats to that and to again's.
CREATE OR REPLACE FUNCTION taste._for_methods(request taste._request, methods text[]) RETURNS taste._request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request.is_curated := 'buried' = ANY (methods);
  request.has_boosts := request.has_boosts AND request.is_curated;
  RETURN CASE WHEN methods = '{again}' OR request.is_curated AND taste._has_repeats(request.config)
              THEN taste._with_repeats(request) ELSE request END;
END $$;

-- The vectors of the latest and the longest-watched of the titles that the user mostly finished.
CREATE OR REPLACE FUNCTION taste._neighbor_vectors(request taste._request) RETURNS vector[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_config jsonb := request.config;
  v_history taste._watched[] := request.history;
BEGIN
  RETURN ARRAY(
    WITH finished AS (
      SELECT * FROM taste._weigh(v_history, v_config) WHERE weight > 0
        AND (completion > (v_config -> 'neighbor_min_completion')::float8 OR feedback IN ('like', 'rating'))
    ), chosen AS (
      (SELECT item_id FROM finished ORDER BY place LIMIT (v_config -> 'neighbor_latest')::int)
      UNION
      (SELECT item_id FROM finished ORDER BY seconds DESC NULLS LAST, place LIMIT (v_config -> 'neighbor_longest')::int)
    )
    SELECT embedding FROM unnest(taste._seeds(request, ARRAY(TABLE chosen))) WHERE embedding IS NOT NULL);
END $$;
