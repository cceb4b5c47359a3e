-- Checks a search's own arguments. Vectors that are being overwritten may be of two models, so then only words count.
CREATE OR REPLACE FUNCTION taste._search_subject(scope taste._scope, query text, embedding vector)
RETURNS taste._subject
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := scope.server_id;
  v_words text := nullif(btrim(query, E' \t\r\n'), '');
  v_held int;
BEGIN
  PERFORM taste._within('the length of query', length(query), 0, 2000);
  IF embedding IS NULL THEN
    PERFORM taste._required('query', query);
    RETURN taste._subject_of(words => v_words);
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
  RETURN taste._subject_of(words => v_words, embedding => CASE WHEN v_held IS NOT NULL AND NOT EXISTS (
    SELECT FROM taste._catalogues WHERE server_id = v_server AND NOT builtin AND (scope.space).builtin)
    THEN l2_normalize(embedding) END);
END $$;

-- A search's vector is always the app's model's, whichever space the server's lists use.
CREATE OR REPLACE FUNCTION taste._search_scope(scope taste._scope, subject taste._subject) RETURNS taste._scope
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN (subject).embedding IS NULL OR NOT (scope).space.builtin THEN scope
            ELSE taste._in_space(scope,
                                 (false, NULL, (scope).space.titles, (scope).space.kinds, false)::taste._space) END;

CREATE OR REPLACE FUNCTION taste._side_window(argument text, given int) RETURNS taste._window
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (0, taste._within(argument, coalesce(given, 200), 0, taste._deepest_rank()))::taste._window;

-- Reciprocal rank fusion of the two sides, each cut at its limit after eligibility. An exact name still comes first.
CREATE OR REPLACE FUNCTION taste._fuse(
  scope taste._scope, asker taste._asker, goal taste._goal, subject taste._subject,
  by_words taste._window, by_vector taste._window)
RETURNS TABLE (pick taste._pick, text_rank int, text_score float8, vector_rank int, vector_score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_damping constant float8 := 60;   -- the usual constant of this fusion
  v_exact_name constant float8 := 3.9; -- see taste._name_score
BEGIN
  RETURN QUERY
  WITH fused AS (
    SELECT work, coalesce(w.item_id, v.item_id) AS item_id, coalesce(w.name, v.name) AS name,
           coalesce(w.type, v.type) AS type, v.similarity,
           w.ordinality::int AS words_place, w.score AS words_score, v.ordinality::int AS vector_place,
           coalesce(1 / (v_damping + w.ordinality), 0) + coalesce(1 / (v_damping + v.ordinality), 0)
             + coalesce((w.score > v_exact_name)::int, 0) AS score
    FROM unnest(taste._collect('{words}', scope, asker, goal, subject, by_words, false)) WITH ORDINALITY w
    FULL JOIN unnest(taste._collect('{vector}', scope, asker, goal, subject, by_vector, false)) WITH ORDINALITY v
    USING (work)
  )
  SELECT (item_id, score, similarity, NULL, NULL, 'search', work, name, type)::taste._pick,
         words_place, words_score, vector_place, similarity
  FROM fused ORDER BY score DESC, item_id;
END $$;
