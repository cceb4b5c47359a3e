-- What search and search_scores share.

-- Checks a search's own arguments, and returns the vector to search by. Vectors that are being overwritten may be of
-- two models, so then only words count.
CREATE OR REPLACE FUNCTION _taste.checked_search(
  request _taste.request, query text, embedding vector, text_limit int, vector_limit int)
RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_held int;
BEGIN
  PERFORM _taste.within('the length of query', length(query), 0, 2000),
          _taste.within('text_limit', text_limit, 0, _taste.deepest_rank()),
          _taste.within('vector_limit', vector_limit, 0, _taste.deepest_rank());
  IF embedding IS NULL THEN
    PERFORM _taste.required('query', query);
    RETURN NULL;
  END IF;

  SELECT vector_dims(i.embedding) INTO v_held FROM taste.items i
  WHERE i.server_id = v_server AND i.embedding IS NOT NULL ORDER BY vector_dims(i.embedding) LIMIT 1;
  IF v_held <> vector_dims(embedding) THEN
    PERFORM _taste.refuse_dimension(v_server, vector_dims(embedding), v_held);
  ELSIF vector_norm(embedding) = 0 THEN
    RAISE invalid_parameter_value USING
      MESSAGE = 'embedding is all zeros, so it has no direction',
      HINT = 'Pass the model''s vector of the query, or NULL.';
  END IF;
  RETURN CASE WHEN v_held IS NOT NULL AND NOT EXISTS (
    SELECT FROM _taste.catalogues WHERE server_id = v_server AND NOT builtin AND (request.space).builtin)
    THEN l2_normalize(embedding) END;
END $$;

-- A search keeps played titles unless told not to. Its vector is always the app's model's, whichever space the
-- server's lists use.
CREATE OR REPLACE FUNCTION _taste.for_search(request _taste.request, viewer text, unplayed boolean, embedding vector)
RETURNS _taste.request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request := _taste.load_user(request, viewer);
  request.barred := CASE WHEN unplayed THEN request.barred ELSE '{}' END;
  IF embedding IS NOT NULL AND (request.space).builtin THEN
    request.space := (false, NULL, (request.space).titles, (request.space).kinds)::_taste.space;
  END IF;
  RETURN request;
END $$;

-- The first `wanted` titles by words, or else by a vector.
CREATE OR REPLACE FUNCTION _taste.searched(request _taste.request, words text, embedding vector, wanted int)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request.words := words;
  request.embedding := embedding;
  request.wanted := wanted;
  RETURN (_taste.fill(request, ARRAY[CASE WHEN words IS NULL THEN 'embedding' ELSE 'words' END]))[:wanted];
END $$;

-- Reciprocal rank fusion of the two sides, each cut at its limit after eligibility. An exact name still comes first.
CREATE OR REPLACE FUNCTION _taste.fused(
  request _taste.request, words text, embedding vector, text_limit int, vector_limit int)
RETURNS TABLE (item_id text, score float8, text_rank int, text_score float8, vector_rank int, vector_score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_damping constant float8 := 60; -- the usual constant of this fusion
  v_usual constant int := 200;
BEGIN
  RETURN QUERY
  SELECT coalesce(w.item_id, v.item_id),
         coalesce(1 / (v_damping + w.ordinality), 0) + coalesce(1 / (v_damping + v.ordinality), 0)
           + coalesce((w.score > _taste.exact_name())::int, 0),
         w.ordinality::int, w.score, v.ordinality::int, v.similarity
  FROM unnest(_taste.searched(request, words, NULL, coalesce(text_limit, v_usual))) WITH ORDINALITY w
  FULL JOIN unnest(_taste.searched(request, NULL, embedding, coalesce(vector_limit, v_usual))) WITH ORDINALITY v
  USING (work) ORDER BY 2 DESC, 1;
END $$;
