-- Stage 2: a method's best `depth` titles, best first. There are none if it knows too little.
-- `members` are the user vectors of a group.
CREATE OR REPLACE FUNCTION _taste.retrieve(
  request _taste.request, method text, user_vector _taste.user_vector, members _taste.user_vector[], depth int)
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
    WHEN 'group' THEN RETURN _taste.for_group(request, members, depth);
    WHEN 'similar' THEN RETURN _taste.similar(request, depth);
    WHEN 'examples' THEN RETURN _taste.like_examples(request, depth);
    WHEN 'goes_with' THEN RETURN _taste.complements_of(request, user_vector, depth);
    WHEN 'watched_since' THEN RETURN _taste.watched_since(request, request.since, depth);
    WHEN 'words' THEN RETURN _taste.search_words(request, depth);
    WHEN 'embedding' THEN RETURN _taste.search_embedding(request, depth);
    WHEN 'curated', 'buried' THEN RETURN ARRAY(
      SELECT _taste.as_candidate(item_id, boost, method) FROM taste.curation
      WHERE server_id = request.server_id
        AND item_id = ANY (CASE method WHEN 'curated' THEN request.pinned ELSE request.buried END)
      ORDER BY boost DESC, item_id LIMIT depth);
    ELSE RETURN _taste.counted(request, method, depth);
  END CASE;
END $$;
