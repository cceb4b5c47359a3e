-- A user's taste profile is the weighted average of the unit vectors of their titles, at unit length:
--
--   profile = normalise( Σ weight × embedding )
--
-- A title's weight comes from 03_history/weigh.sql. By default, for a film:
--
--   watched        completion × exp(-0.0035 × days since the last play)
--   bounced off    -0.3, which does not decay
--
-- So the sum has a part that fades and a part that lasts. They are stored apart: a passing day then only rescales the
-- first, and a new play changes one term.

-- The two sums of each of these histories.
CREATE OR REPLACE FUNCTION _taste.sum_profiles(server int, space _taste.space, viewings _taste.viewing[], config jsonb)
RETURNS SETOF _taste.profiles
-- The sums are hashed, since a sort would hold a copy of each vector for everyone who watched it.
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_sort = off SET jit = off AS $$
BEGIN
  RETURN QUERY
  SELECT server, user_id, space.generation, count(*)::int, bool_or(weight > 0), clock_timestamp(), _taste.today(),
         min(valid_until),
         sum(_taste.weighted(embedding, weight)) FILTER (WHERE fades) AS fading,
         sum(_taste.weighted(embedding, weight)) FILTER (WHERE NOT fades) AS lasting
  FROM _taste.weighted_titles(server, space, viewings, config) GROUP BY user_id;
END $$;

-- A fading sum that was made on an earlier day, as it is today.
CREATE OR REPLACE FUNCTION _taste.faded(fading vector, as_of date, config jsonb) RETURNS vector
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN as_of = _taste.today() THEN fading
            ELSE _taste.weighted(fading, _taste.decay(_taste.today() - as_of, (config -> 'decay_per_day')::float8)) END;

-- The profile from its two sums. NULL where there is too little to go on, or the weights cancel out.
CREATE OR REPLACE FUNCTION _taste.unit_profile(
  titles bigint, has_positive boolean, fading vector, lasting vector, config jsonb)
RETURNS vector
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_rounding constant float8 := 1e-5;
  v_sum vector := _taste.plus(fading, lasting);
BEGIN
  IF has_positive AND titles >= (config -> 'min_profile_titles')::int
     AND vector_norm(v_sum) > v_rounding * coalesce(vector_norm(lasting), 0) THEN
    RETURN l2_normalize(v_sum);
  END IF;
  RETURN NULL;
END $$;

-- The titles of these histories that have a vector, each with its weight. A vector is read once for all who watched it.
-- They come in a fixed order, so that a sum rounds the same way whoever shares its batch.
CREATE OR REPLACE FUNCTION _taste.weighted_titles(
  server int, space _taste.space, viewings _taste.viewing[], config jsonb)
RETURNS TABLE (user_id text, weight float8, fades boolean, valid_until date, embedding vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH weighed AS (
    SELECT v.user_id, w.item_id COLLATE "C", w.weight, w.fades, w.valid_until
    FROM unnest(viewings) v, _taste.weigh(v.history, config) w ORDER BY 2
  ), titles AS (
    SELECT item_id, array_agg(user_id) AS user_ids, array_agg(weight) AS weights, array_agg(fades) AS fadings,
           array_agg(valid_until) AS last_days
    FROM weighed GROUP BY item_id ORDER BY item_id
  )
  SELECT unnest(user_ids), unnest(weights), unnest(fadings), unnest(last_days), v.embedding
  FROM titles t, _taste.live_vector(server, (space).builtin, t.item_id COLLATE "default") v
  WHERE v.embedding IS NOT NULL
$$;
