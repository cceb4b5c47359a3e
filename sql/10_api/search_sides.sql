-- What search and search_scores share.

-- Checks a search's own arguments, and returns the vector to search by. Vectors that are being overwritten may be of
-- two models, so then only words count.
CREATE OR REPLACE FUNCTION taste._checked_search(
  request taste._request, query text, embedding vector, text_limit int, vector_limit int)
RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_held int;
BEGIN
  PERFORM taste._within('the length of query', length(query), 0, 2000),
          taste._within('text_limit', text_limit, 0, taste._deepest_rank()),
          taste._within('vector_limit', vector_limit, 0, taste._deepest_rank());
  IF embedding IS NULL THEN
    PERFORM taste._required('query', query);
    RETURN NULL;
  END IF;

  SELECT vector_dims(i.embedding) INTO v_held FROM taste.items i
  WHERE i.server_id = v_server AND i.embedding IS NOT NULL ORDER BY vector_dims(i.embedding) LIMIT 1;
  IF v_held <> vector_dims(embedding) THEN
    PERFORM taste._refuse_dimension(v_server, vector_dims(embedding), v_held);
  ELSIF vector_norm(embedding) = 0 THEN
    RAISE invalid_parameter_value USING
      MESSAGE = 'embedding is all zeros, so it has no direction',
      HINT = 'Pass the model''s vector of the query, or NULL.';
  END IF;
  RETURN CASE WHEN v_held IS NOT NULL AND NOT EXISTS (
    SELECT FROM taste._catalogues WHERE server_id = v_server AND NOT builtin AND (request.space).builtin)
    THEN l2_normalize(embedding) END;
END $$;

-- A search keeps played titles. Its vector is always the app's model's, whichever space the server's lists use.
CREATE OR REPLACE FUNCTION taste._for_search(request taste._request, viewer text, embedding vector)
RETURNS taste._request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request := taste._load_user(request, viewer);
  request.barred := '{}';
  IF embedding IS NOT NULL AND (request.space).builtin THEN
    request.space := (false, NULL, (request.space).titles, (request.space).kinds)::taste._space;
  END IF;
  RETURN request;
END $$;

-- The first `wanted` titles by words, or else by a vector.
CREATE OR REPLACE FUNCTION taste._searched(request taste._request, words text, embedding vector, wanted int)
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_depth int := taste._head_depth();
  v_found taste._candidate[];
  v_page taste._candidate[] := '{}'::taste._candidate[];
BEGIN
  WHILE v_depth IS NOT NULL LOOP
    v_found := CASE WHEN words IS NOT NULL THEN taste._match_words(request, words, v_depth)
                    ELSE taste._nearest(request, ARRAY[embedding], v_depth, 'search', '-Infinity') END;
    v_page := taste._extend(v_page, taste._filter(request, taste._nudged(request, v_found)));
    v_depth := taste._deeper(v_depth, cardinality(v_found), cardinality(v_page), wanted);
    IF words IS NULL AND taste._filters_first(request, v_depth) THEN -- words have an index of their own
      request := taste._narrowed(request);
    END IF;
  END LOOP;
  RETURN v_page[:wanted];
END $$;

-- Reciprocal rank fusion of the two sides, each cut at its limit after eligibility. An exact name still comes first.
CREATE OR REPLACE FUNCTION taste._fused(
  request taste._request, words text, embedding vector, text_limit int, vector_limit int)
RETURNS TABLE (item_id text, score float8, text_rank int, text_score float8, vector_rank int, vector_score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_damping constant float8 := 60; -- the usual constant of this fusion
  v_usual constant int := 200;
BEGIN
  RETURN QUERY
  SELECT coalesce(w.item_id, v.item_id),
         coalesce(1 / (v_damping + w.ordinality), 0) + coalesce(1 / (v_damping + v.ordinality), 0)
           + coalesce((w.score > taste._exact_name())::int, 0),
         w.ordinality::int, w.score, v.ordinality::int, v.similarity
  FROM unnest(taste._searched(request, words, NULL, coalesce(text_limit, v_usual))) WITH ORDINALITY w
  FULL JOIN unnest(taste._searched(request, NULL, embedding, coalesce(vector_limit, v_usual))) WITH ORDINALITY v
  USING (work) ORDER BY 2 DESC, 1;
END $$;
