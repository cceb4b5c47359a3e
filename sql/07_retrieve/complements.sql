-- What shares baskets with the request's examples, each citing the one that adds most. For a user, their taste tilts
-- the scores.
CREATE OR REPLACE FUNCTION _taste.complements_of(request _taste.request, user_vector _taste.user_vector, depth int)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_tilt constant float8 := 0.2; -- a title that suits them best counts about twice
  v_found _taste.candidate[] := ARRAY(
    WITH pairs AS (
      SELECT id, (SELECT hidden_by IS NULL FROM _taste.verdict(request, id)) AS is_visible,
             unnest(c.item_ids) AS item_id, unnest(c.weights) AS weight
      FROM unnest(request.examples) id, _taste.title(request.server_id, id) t, LATERAL (
        SELECT * FROM _taste.complements WHERE server_id = t.server_id AND title_key = t.title_key OFFSET 0) c
    ), summed AS (
      SELECT DISTINCT ON (item_id COLLATE "C") item_id, CASE WHEN is_visible THEN id END AS cited,
             sum(weight) OVER (PARTITION BY item_id COLLATE "C") AS score
      FROM pairs ORDER BY item_id COLLATE "C", is_visible DESC, weight DESC, id
    )
    SELECT (item_id, score, 'goes_with', NULL, NULL, CASE WHEN cited IS NULL THEN 'picked' ELSE 'goes_with' END, cited,
            NULL)::_taste.candidate
    FROM summed ORDER BY score DESC, item_id LIMIT depth);
BEGIN
  IF user_vector.vector IS NULL THEN
    RETURN v_found;
  END IF;
  RETURN ARRAY(
    SELECT (item_id, tilted, c.source, NULL, NULL, c.cause, c.cited, NULL)::_taste.candidate
    FROM unnest(v_found) c
    LEFT JOIN unnest(_taste.best(request, user_vector, depth, ARRAY(SELECT item_id
                                                                    FROM unnest(v_found)))) own USING (item_id),
         LATERAL (SELECT c.score * exp(v_tilt * asinh(coalesce(own.score, 0))) AS tilted) t
    ORDER BY tilted DESC, item_id);
END $$;
