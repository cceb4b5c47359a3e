-- A history as the blend sees it. `recent` stresses the latest titles; `weight` is the profile's.
CREATE OR REPLACE FUNCTION taste._terms(request taste._request) RETURNS taste._term[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_rate float8 := 1 / (request.config -> 'recent_span')::float8;
  v_floor float8 := (request.config -> 'recent_floor')::float8;
  v_near float8 := (request.config -> 'interest_min_similarity')::float8;
  v_terms taste._term[];
BEGIN
  v_terms := ARRAY(
    SELECT (w.item_id, t.title_key, w.place, w.weight, w.share * (taste._decay(w.place - 1, v_rate) + v_floor), NULL,
            -- A title whose vector changed since the refresh, or that is new, is projected now.
            CASE WHEN t.title_key IS NOT NULL AND w.item_id NOT IN (
                   SELECT item_id FROM taste._item_marks WHERE server_id = request.server_id AND (vector_cleared OR vector_replaced))
                 THEN t.content
                 WHEN t.title_key IS NULL THEN (
                   SELECT taste._project(v.embedding, c.axes)::halfvec
                   FROM taste._vector_of(request.server_id, (request.space).builtin, w.item_id) v, taste._catalogues c
                   WHERE c.server_id = request.server_id AND vector_dims(v.embedding) = vector_dims(c.axes[1])) END,
            t.genre, t.era, t.franchise)::taste._term
    FROM (SELECT item_id, weight, share, count(*) FILTER (WHERE share > 0) OVER (ORDER BY place ROWS UNBOUNDED PRECEDING) AS place
          FROM taste._weigh(request.history, request.config)) w
    LEFT JOIN LATERAL (SELECT * FROM taste._titles WHERE server_id = request.server_id AND item_id = w.item_id OFFSET 0) t ON true);
  -- Tight groups first. Short texts share too few words to form any, so there the genres get a try; elsewhere looser groups do.
  RETURN coalesce(taste._label_interests(v_terms, v_near, by_genre => false),
                  CASE WHEN (request.space).builtin THEN taste._label_interests(v_terms, v_near, by_genre => true)
                       ELSE taste._label_interests(v_terms, v_near / 2, by_genre => false) END, v_terms);
END $$;

-- The latest titles, from which links and franchises are followed.
CREATE OR REPLACE FUNCTION taste._is_latest(recent float8, place int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN recent > 0 AND place <= 25;
