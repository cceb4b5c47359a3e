-- Where each signal's block stands in a point. Immutable, so that a cached plan holds the result.
CREATE OR REPLACE FUNCTION taste._block_starts() RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT jsonb_object_agg(signal, start)
  FROM (SELECT signal, sum(width) OVER (ORDER BY place) - width + 1 AS start FROM taste._signals()) blocks
$$;

CREATE OR REPLACE FUNCTION taste._point_width() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sum(width)::int FROM taste._signals()
$$;

-- The variance of a signal that gives these bonuses, and nothing to the other titles.
CREATE OR REPLACE FUNCTION taste._bonus_variance(bonuses vector, titles int) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN vector_norm(bonuses) ^ 2 / titles - (l1_distance(bonuses, bonuses - bonuses) / titles) ^ 2;

-- Divides a part by its spread over the catalogue, and multiplies it by its weight. NULL if it says nothing.
CREATE OR REPLACE FUNCTION taste._standardised(part taste._part, weight float8, spread taste._spreads, titles int)
RETURNS taste._part
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_rounding constant float8 := 1e-5; -- of a block's length; also keeps a scaled block within half precision
  v_longest constant int := 16000;    -- the most that a vector holds
  v_bonuses vector := part.bonuses[:v_longest];
  v_start int := (taste._block_starts() -> part.signal)::int;
  v_variance float8 := coalesce(inner_product(taste._project(part.block, spread.covariance), part.block), 0)
                       + coalesce(taste._bonus_variance(v_bonuses, titles), 0);
  v_scale float8 := taste._scale(weight, v_variance);
  v_block halfvec;
BEGIN
  IF v_scale = 0 OR v_variance < v_rounding * vector_norm(part.block) ^ 2 THEN
    RETURN NULL;
  ELSIF part.block IS NOT NULL THEN
    v_block := taste._scaled(part.block, v_scale);
    part.mean := inner_product(v_block::vector, spread.mean);
    part.placed := array_fill(0::real, ARRAY[v_start - 1]) || v_block::real[]
                   || array_fill(0::real, ARRAY[taste._point_width() - v_start + 1 - vector_dims(v_block)]);
  END IF;
  RETURN (part.signal, NULL, part.keys[:v_longest], taste._scaled(v_bonuses, v_scale)::real[], part.placed,
          part.mean)::taste._part;
END $$;

CREATE OR REPLACE FUNCTION taste._weighted(scope taste._scope, parts taste._part[], weights jsonb) RETURNS taste._part[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN array_remove(ARRAY(
    SELECT taste._standardised(part, (weights -> (part).signal)::float8, (
             SELECT s FROM taste._spreads s
             WHERE (part).block IS NOT NULL AND s.server_id = scope.server_id AND s.fold = scope.fold
               AND s.signal = (part).signal), greatest((scope.space).titles, 1))
    FROM (SELECT unnest(parts) AS part) each WHERE (part).block IS NOT NULL OR (part).keys IS NOT NULL), NULL);
END $$;

-- Joins weighted parts, of one user or of several, into one query.
CREATE OR REPLACE FUNCTION taste._query_of(parts taste._part[]) RETURNS taste._query
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET enable_hashagg = off AS $$
BEGIN
  -- Each part's keys are in order already, so sorting them costs half of hashing.
  RETURN (
    WITH summed AS (
      SELECT title_key, sum(bonus) AS bonus
      FROM (SELECT unnest(keys) AS title_key, unnest(bonuses) AS bonus FROM unnest(parts)) each GROUP BY 1 ORDER BY 1
    )
    SELECT (vector, mean, keys, bonuses, parts)::taste._query
    FROM (SELECT taste._or_zeros(sum(placed), taste._point_width()) AS vector, coalesce(sum(mean), 0) AS mean
          FROM unnest(parts)) dense,
         (SELECT array_agg(title_key) AS keys, array_agg(bonus) AS bonuses FROM summed) sparse);
END $$;

-- The query for method auto. NULL before the first refresh, or if the terms hold nothing that the user liked.
CREATE OR REPLACE FUNCTION taste._personal_query(scope taste._scope, terms taste._term[]) RETURNS taste._query
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_weights jsonb := taste._trusted_weights(scope, cardinality(terms));
BEGIN
  IF v_weights IS NULL OR NOT EXISTS (SELECT FROM (SELECT unnest(terms) AS term) t WHERE (term).weight > 0) THEN
    RETURN NULL;
  END IF;
  RETURN taste._query_of(taste._weighted(scope, taste._parts(scope, terms), v_weights));
END $$;
