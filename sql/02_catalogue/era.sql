CREATE OR REPLACE FUNCTION _taste.era_width() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 32;

-- A year as a bump over fixed years, so that the inner product of two eras falls with the years between them.
-- The fixed years thin out before 1966, where there are few titles.
CREATE OR REPLACE FUNCTION _taste.era(year int) RETURNS halfvec
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
  SELECT l2_normalize(ARRAY(
    -- A bump falls to 1/e in two years, and so the product of two in about three.
    SELECT _taste.decay(abs(least(greatest(year, 1915), 2035) - knot), 0.5)
    FROM (SELECT unnest('{1925, 1935, 1944, 1951, 1957, 1962}'::float8[])
          UNION ALL SELECT 1966 + 2.5::float8 * generate_series(0, 25)) knots (knot))::vector)::halfvec
$$;
