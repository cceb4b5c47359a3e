-- So many spans back, a title counts for next to nothing in a fading sum.
CREATE OR REPLACE FUNCTION taste._faded_spans() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 5;

-- A history's latest titles with their features. One that arrived after the refresh gets its features now.
CREATE OR REPLACE FUNCTION taste._terms(scope taste._scope, history taste._watched[]) RETURNS taste._term[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_most constant int := 300; -- older titles change no list measurably
  v_server int := scope.server_id;
  v_config jsonb := scope.config;
  v_history taste._watched[] := history[:v_most];
  v_rate float8 := 1 / (v_config -> 'recent_span')::float8;
  v_floor float8 := (v_config -> 'recent_floor')::float8;
  v_pack int := (taste._borrowed(v_server, v_config)).pack_id;
  v_is_settled boolean := (scope.space).generation IS NOT NULL;
BEGIN
  RETURN ARRAY(
    WITH weighed AS (
      SELECT item_id, weight, share, count(*) FILTER (WHERE share > 0) OVER (ROWS UNBOUNDED PRECEDING) - 1 AS place
      FROM taste._weigh(v_history, v_config)
    ), voided AS (
      SELECT item_id FROM taste._item_marks WHERE server_id = v_server AND (vector_cleared OR vector_replaced)
    )
    SELECT (t.title_key, w.place, t.year, t.theme, w.share, w.weight,
            w.share * (taste._decay(w.place, v_rate) + v_floor),
            w.item_id, CASE WHEN v_is_settled AND w.item_id NOT IN (TABLE voided) THEN t.content END,
            t.traits, t.era, t.rare_traits, t.rare_weights, t.siblings, t.part,
            CASE WHEN v_pack IS NOT NULL AND w.share > 0 AND w.place * v_rate <= taste._faded_spans()
                 THEN (SELECT cue FROM taste._pack_title(v_pack, t.pack_number)) END)::taste._term
    FROM weighed w, LATERAL (
      SELECT * FROM taste._titles WHERE server_id = v_server AND item_id = w.item_id
      UNION ALL
      SELECT * FROM taste._features(v_server, ARRAY[w.item_id], v_config)
      LIMIT 1) t);
END $$;

-- The latest titles, from which links, franchises and rare genres are followed.
CREATE OR REPLACE FUNCTION taste._latest(terms taste._term[]) RETURNS taste._term[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_most constant int := 40; -- by then a title's stress is little more than the floor
BEGIN
  RETURN ARRAY(SELECT term FROM (SELECT unnest(terms) AS term) t WHERE (term).share > 0 LIMIT v_most);
END $$;
