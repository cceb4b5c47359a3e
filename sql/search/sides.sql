-- Checks a search's own arguments. A query vector is always the app's model's, whichever space the server's lists use.
CREATE OR REPLACE FUNCTION taste._for_search(request taste._request, query text, embedding vector) RETURNS taste._request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_space taste._space := request.space;
  v_held int;
BEGIN
  PERFORM taste._within('the length of query', length(query), 0, 2000);
  request.words := nullif(btrim(query, E' \t\r\n'), '');
  request.profile := taste._profile(request);
  IF embedding IS NULL THEN
    PERFORM taste._required('query', query);
    RETURN request;
  END IF;

  SELECT vector_dims(i.embedding) INTO v_held FROM taste.items i
  WHERE i.server_id = request.server_id AND i.embedding IS NOT NULL ORDER BY vector_dims(i.embedding) LIMIT 1;
  IF v_held <> vector_dims(embedding) THEN
    PERFORM taste._refuse_dimension(request.server_id, vector_dims(embedding), v_held);
  ELSIF vector_norm(embedding) = 0 THEN
    RAISE invalid_parameter_value USING MESSAGE = 'embedding is all zeros, so it has no direction', HINT = 'Pass the model''s vector of the query, or NULL.';
  END IF;
  -- While vectors are being overwritten they may be of two models, so only the words count.
  IF v_held IS NOT NULL AND (NOT v_space.builtin OR NOT taste._is_unsettled(
       request.server_id, (SELECT vectors FROM taste._catalogues WHERE server_id = request.server_id AND NOT builtin))) IS NOT FALSE THEN
    request.targets := ARRAY[l2_normalize(embedding)];
    IF v_space.builtin THEN
      request.space := (false, NULL::int, v_space.titles, v_space.kinds, false)::taste._space;
      request.profile := NULL;
    END IF;
  END IF;
  RETURN request;
END $$;

-- One side's ranking. The user's taste moves a score by at most 2%, so it only breaks near-ties.
CREATE OR REPLACE FUNCTION taste._rank_search(request taste._request, source text, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_profile vector := request.profile;
  v_ranked taste._pick[];
BEGIN
  IF source = 'search:vector' THEN
    v_ranked := taste._rank_nearest(request, source, among);
  ELSIF request.words IS NOT NULL THEN
    v_ranked := taste._rank_words(request, among);
  END IF;
  IF v_profile IS NULL OR v_ranked IS NULL THEN
    RETURN v_ranked;
  END IF;
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, score, similarity)
    FROM (SELECT r.item_id, r.similarity, r.score + abs(r.score) * 0.01 * coalesce(CASE WHEN r.ordinality <= 200 THEN (
                   SELECT 1 + taste._cosine(v.embedding, v_profile) FROM taste._vectors(request.server_id, (request.space).builtin) v
                   WHERE v.item_id = r.item_id) END, 0) AS score
          FROM unnest(v_ranked) WITH ORDINALITY r) nudged
    ORDER BY score DESC, item_id);
END $$;

-- Reciprocal rank fusion of the two sides, each cut at its limit after eligibility. An exact name still comes first.
CREATE OR REPLACE FUNCTION taste._fuse(request taste._request, text_limit int, vector_limit int)
RETURNS TABLE (pick taste._pick, text_rank int, text_score float8, vector_rank int, vector_score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_by_words taste._pick[];
  v_by_vector taste._pick[];
BEGIN
  request.wanted := text_limit;
  v_by_words := taste._collect(request, '{search:words}', describing => false);
  request.wanted := vector_limit;
  v_by_vector := taste._collect(request, '{search:vector}', describing => false);
  RETURN QUERY
  SELECT (item_id, score, similarity, NULL, NULL, 'search', work, name, type)::taste._pick, words_place::int, words_score, vector_place::int, similarity
  FROM (
    SELECT work, coalesce(w.item_id, v.item_id) AS item_id, coalesce(w.name, v.name) AS name, coalesce(w.type, v.type) AS type, v.similarity,
           w.ordinality AS words_place, w.score AS words_score, v.ordinality AS vector_place,
           coalesce(1 / (60::float8 + w.ordinality), 0) + coalesce(1 / (60::float8 + v.ordinality), 0) + coalesce((w.score > 3.9)::int, 0) AS score
    FROM unnest(v_by_words) WITH ORDINALITY w FULL JOIN unnest(v_by_vector) WITH ORDINALITY v USING (work)) fused
  ORDER BY score DESC, item_id;
END $$;

CREATE OR REPLACE FUNCTION taste._side_limit(argument text, given int) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT taste._within(argument, coalesce(given, 200), 0, 10000)
$$;
