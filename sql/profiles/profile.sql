-- A unit vector times |weight| ÷ 128, with one element more. Appending the right number and normalising is three times
-- as fast as _scaled. It can only shrink, and no weight reaches 128.
CREATE OR REPLACE FUNCTION taste._term_of(unit vector, weight float8) RETURNS vector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN l2_normalize(unit || ARRAY[sqrt((128 / greatest(abs(weight), 1e-20)) ^ 2 - 1)]::vector);

-- Joins the sums of the terms with positive and with negative weights. The 128 stays, since only a profile's direction counts.
CREATE OR REPLACE FUNCTION taste._total_of(positive vector, negative vector) RETURNS vector
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_total vector := coalesce(positive - negative, positive, taste._scaled(negative, -1));
BEGIN
  RETURN subvector(v_total, 1, vector_dims(v_total) - 1);
END $$;

-- The weighted sum of a history's unit vectors, split into the part that fades and the part that does not.
CREATE OR REPLACE FUNCTION taste._sum_profile(server int, viewer text, space taste._space, history taste._watched[], config jsonb)
RETURNS taste._profiles
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_profile taste._profiles;
BEGIN
  WITH weighed AS MATERIALIZED (
    SELECT item_id, weight, fades, valid_until FROM taste._weigh(history, config)
  ), terms AS (
    SELECT w.*, taste._term_of(v.embedding, w.weight) AS term FROM weighed w, taste._vector_of(server, space.builtin, w.item_id) v
  )
  SELECT server, viewer, space.generation, count(*), coalesce(bool_or(weight > 0), false), clock_timestamp(), taste._today(), min(valid_until),
         taste._total_of(sum(term) FILTER (WHERE fades AND weight > 0), sum(term) FILTER (WHERE fades AND weight < 0)),
         taste._total_of(sum(term) FILTER (WHERE NOT fades AND weight > 0), sum(term) FILTER (WHERE NOT fades AND weight < 0))
  INTO v_profile FROM terms;
  RETURN v_profile;
END $$;

CREATE OR REPLACE FUNCTION taste._faded(sums taste._profiles, config jsonb) RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN CASE WHEN sums.as_of = taste._today() THEN sums.fading
              ELSE taste._scaled(sums.fading, taste._decay(taste._today() - sums.as_of, (config -> 'decay_per_day')::float8)) END;
END $$;

-- Today's unit profile, or NULL where there is too little to go on or the weights cancel out.
CREATE OR REPLACE FUNCTION taste._unit_profile(sums taste._profiles, config jsonb) RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_total vector := taste._plus(taste._faded(sums, config), sums.lasting);
BEGIN
  RETURN CASE WHEN sums.has_positive AND sums.item_count >= (config -> 'min_profile_titles')::int
               AND vector_norm(v_total) > 1e-5 * coalesce(vector_norm(sums.lasting), 0) THEN l2_normalize(v_total) END;
END $$;

-- The stored profiles that still belong to the server's space.
CREATE OR REPLACE FUNCTION taste._stored_profiles(server int)
RETURNS TABLE (user_id text, embedding vector, item_count int, calculated_at timestamptz)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_config jsonb := taste._config(server);
  v_generation int := (taste._current_space(server)).generation;
BEGIN
  RETURN QUERY
  SELECT p.user_id, unit, p.item_count, p.calculated_at FROM taste._profiles p, taste._unit_profile(p, v_config) unit
  WHERE p.server_id = server AND p.generation = v_generation AND unit IS NOT NULL
    AND NOT EXISTS (SELECT FROM taste._user_marks m WHERE m.server_id = server AND m.user_id = p.user_id AND m.voids_profile);
END $$;
