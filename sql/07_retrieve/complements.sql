-- What shares baskets with the request's examples, each citing the one that adds most. Every copy or variant is a
-- candidate, so that the filter can choose among them. For a user, their taste tilts the scores.
CREATE OR REPLACE FUNCTION _taste.complements_of(request _taste.request, user_vector _taste.user_vector, depth int)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_tilt constant float8 := 0.2; -- a title that suits them best counts about twice
  v_server int := request.server_id;
  v_found _taste.candidate[] := ARRAY(
    WITH cart AS (
      SELECT DISTINCT ON (t.title_key) t.title_key, id, j.hidden_by IS NULL AS is_visible
      FROM unnest(request.examples) id, _taste.title(v_server, id) t, _taste.verdict(request, id) j
      ORDER BY t.title_key, is_visible DESC, id
    ), pairs AS (
      SELECT id, is_visible, unnest(c.item_ids) AS item_id, unnest(c.weights) AS weight
      FROM cart, LATERAL (
        SELECT * FROM _taste.complements WHERE server_id = v_server AND title_key = cart.title_key OFFSET 0) c
    ), summed AS (
      SELECT DISTINCT ON (item_id COLLATE "C") item_id, CASE WHEN is_visible THEN id END AS cited,
             sum(weight) OVER (PARTITION BY item_id COLLATE "C") AS score
      FROM pairs ORDER BY item_id COLLATE "C", is_visible DESC, weight DESC, id
    ), best AS (
      SELECT * FROM summed ORDER BY score DESC, item_id LIMIT depth
    )
    SELECT _taste.as_candidate(copy, score, 'goes_with', cited => cited,
                               cause => CASE WHEN cited IS NULL THEN 'picked' ELSE 'goes_with' END)
    FROM best LEFT JOIN _taste.copy(v_server, best.item_id) c ON true, unnest(coalesce(c.members, ARRAY[item_id])) copy
    ORDER BY score DESC, copy);
BEGIN
  IF user_vector.vector IS NULL THEN
    RETURN v_found;
  END IF;
  RETURN ARRAY(
    SELECT _taste.rescored(c, tilted)
    FROM unnest(v_found) c
    LEFT JOIN unnest(_taste.best(request, user_vector, cardinality(v_found),
                                 ARRAY(SELECT item_id FROM unnest(v_found)))) own ON own.item_id = c.item_id,
         LATERAL (SELECT c.score * exp(v_tilt * asinh(coalesce(own.score, 0))) AS tilted) t
    ORDER BY tilted DESC, c.item_id);
END $$;

-- The titles that are in most baskets, such as postage.
CREATE OR REPLACE FUNCTION _taste.sold_with_everything(server int) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(SELECT t.item_id FROM _taste.complements c, _taste.title_by_key(server, c.title_key) t
               WHERE c.server_id = server AND c.is_everywhere);
END $$;
