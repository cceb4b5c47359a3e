-- Stage 2: a method's best `depth` titles, best first. There are none if it knows too little.
CREATE OR REPLACE FUNCTION _taste.retrieve(
  request _taste.request, method text, user_vector _taste.user_vector, depth int)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_config jsonb := request.config;
BEGIN
  CASE method
    WHEN 'auto' THEN RETURN _taste.best(request, user_vector, depth, request.among);
    WHEN 'taste' THEN RETURN _taste.nearest(request, ARRAY[_taste.profile(request)], depth, method,
                                            (v_config -> 'min_similarity')::float8,
                                            (v_config -> 'fresh_boost')::float8);
    WHEN 'neighbors' THEN RETURN _taste.nearest(request, _taste.neighbor_vectors(request), depth, method,
                                                (v_config -> 'neighbor_min_similarity')::float8);
    WHEN 'again' THEN RETURN _taste.again(request, depth);
    WHEN 'curated', 'buried' THEN RETURN ARRAY(
      SELECT _taste.as_candidate(item_id, boost, method) FROM taste.curation
      WHERE server_id = request.server_id
        AND item_id = ANY (CASE method WHEN 'curated' THEN request.pinned ELSE request.buried END)
      ORDER BY boost DESC, item_id LIMIT depth);
    ELSE RETURN _taste.counted(request, method, depth);
  END CASE;
END $$;

-- A method and its fallbacks, in turn. Curation belongs to auto: pinned titles lead its list, and buried ones end it.
-- While vectors are being replaced, auto is the one method that is still personal.
CREATE OR REPLACE FUNCTION _taste.with_fallbacks(request _taste.request, method text) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE method
  WHEN 'auto' THEN CASE WHEN (request).pinned IS NOT NULL THEN '{curated}'::text[] END
                   || '{auto,taste,neighbors,popular,pack,newest,buried}'::text[]
  WHEN 'again' THEN '{again}'
  ELSE array_remove(ARRAY[nullif(method, 'neighbors'), 'neighbors',
                          CASE WHEN (request).space.generation IS NULL THEN 'auto' END,
                          nullif('popular', method), 'pack', 'newest'], NULL) END;

-- Curation, boosts and fatigue belong to auto's list, and repeats to that and to again's.
CREATE OR REPLACE FUNCTION _taste.for_methods(request _taste.request, methods text[]) RETURNS _taste.request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request.is_curated := 'buried' = ANY (methods);
  request.has_boosts := request.has_boosts AND request.is_curated;
  RETURN CASE WHEN methods = '{again}' OR request.is_curated AND _taste.has_repeats(request.config)
              THEN _taste.with_repeats(request) ELSE request END;
END $$;

-- The vectors of the latest and the longest-watched of the titles that the user mostly finished.
CREATE OR REPLACE FUNCTION _taste.neighbor_vectors(request _taste.request) RETURNS vector[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_config jsonb := request.config;
  v_history _taste.watched[] := request.history;
BEGIN
  RETURN ARRAY(
    WITH finished AS (
      SELECT * FROM _taste.weigh(v_history, v_config) WHERE weight > 0
        AND (completion > (v_config -> 'neighbor_min_completion')::float8 OR feedback IN ('like', 'rating'))
    ), chosen AS (
      (SELECT item_id FROM finished ORDER BY place LIMIT (v_config -> 'neighbor_latest')::int)
      UNION
      (SELECT item_id FROM finished ORDER BY seconds DESC NULLS LAST, place LIMIT (v_config -> 'neighbor_longest')::int)
    )
    SELECT embedding FROM unnest(_taste.seeds(request, ARRAY(TABLE chosen))) WHERE embedding IS NOT NULL);
END $$;
