-- A profile's sums are in this unit, which no weight reaches.
CREATE OR REPLACE FUNCTION _taste.weight_unit() RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 128;

-- A unit vector times |weight|, with one element more. Appending the right number and normalising is three times as
-- fast as scaled, but can only shrink.
CREATE OR REPLACE FUNCTION _taste.term_of(unit vector, weight float8) RETURNS vector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN l2_normalize(unit || ARRAY[sqrt((_taste.weight_unit() / greatest(abs(weight), 1e-20)) ^ 2 - 1)]::vector);

-- Joins the sums of the terms with positive and with negative weights.
CREATE OR REPLACE FUNCTION _taste.total_of(positive vector, negative vector) RETURNS vector
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_total vector := coalesce(positive - negative, positive, _taste.scaled(negative, -1));
BEGIN
  RETURN subvector(v_total, 1, vector_dims(v_total) - 1);
END $$;

-- The weighted sum of each history's unit vectors, split into the part that fades and the part that does not.
-- A vector is read once for all who watched it. The sums are hashed, since a sort would hold a copy of it for each of
-- them.
CREATE OR REPLACE FUNCTION _taste.sum_profiles(server int, space _taste.space, viewings _taste.viewing[], config jsonb)
RETURNS SETOF _taste.profiles
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_sort = off SET jit = off AS $$
BEGIN
  RETURN QUERY
  WITH weighed AS (
    SELECT v.user_id, w.item_id COLLATE "C", w.weight, w.fades, w.valid_until
    FROM unnest(viewings) v, _taste.weigh(v.history, config) w ORDER BY 2
  ), titles AS (
    -- In a fixed order, so that a sum rounds the same way whoever shares its batch.
    SELECT item_id, array_agg(user_id) AS user_ids, array_agg(weight) AS weights, array_agg(fades) AS fadings,
           array_agg(valid_until) AS last_days
    FROM weighed GROUP BY item_id ORDER BY item_id
  ), terms AS (
    SELECT *, _taste.term_of(embedding, weight) AS term
    FROM (SELECT unnest(user_ids) AS user_id, unnest(weights) AS weight, unnest(fadings) AS fades,
                 unnest(last_days) AS valid_until, v.embedding
          FROM titles t, _taste.live_vector(server, space.builtin, t.item_id COLLATE "default") v
          WHERE v.embedding IS NOT NULL) embedded
  )
  SELECT server, user_id, space.generation, count(*)::int, bool_or(weight > 0), clock_timestamp(), _taste.today(),
         min(valid_until),
         _taste.total_of(sum(term) FILTER (WHERE fades AND weight > 0), sum(term) FILTER (WHERE fades AND weight < 0)),
         _taste.total_of(sum(term) FILTER (WHERE NOT fades AND weight > 0),
                         sum(term) FILTER (WHERE NOT fades AND weight < 0))
  FROM terms GROUP BY user_id;
END $$;

-- A sum that was made on an earlier day, as it is today.
CREATE OR REPLACE FUNCTION _taste.faded(fading vector, as_of date, config jsonb) RETURNS vector
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN as_of = _taste.today() THEN fading
            ELSE _taste.scaled(fading, _taste.decay(_taste.today() - as_of, (config -> 'decay_per_day')::float8)) END;

-- The profile at unit length, or NULL where there is too little to go on or the weights cancel out.
CREATE OR REPLACE FUNCTION _taste.unit_profile(
  titles bigint, has_positive boolean, fading vector, lasting vector, config jsonb)
RETURNS vector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN has_positive AND titles >= (config -> 'min_profile_titles')::int
             AND vector_norm(_taste.plus(fading, lasting)) > 1e-5 * coalesce(vector_norm(lasting), 0)
            THEN l2_normalize(_taste.plus(fading, lasting)) END;
