CREATE OR REPLACE FUNCTION taste._as_part(
  signal text, block vector, keys int[] DEFAULT NULL, bonuses real[] DEFAULT NULL)
RETURNS taste._part
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (signal, block, keys, bonuses, NULL, NULL)::taste._part;

-- A title's block, or zeros where it has none.
CREATE OR REPLACE FUNCTION taste._or_zeros(block halfvec, width int) RETURNS halfvec
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(block, taste._filled(0, width)::halfvec);

-- width_bucket is a binary search.
CREATE OR REPLACE FUNCTION taste._bonus(title_key int, keys int[], bonuses real[]) RETURNS real
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN keys[width_bucket(title_key, keys)] = title_key THEN bonuses[width_bucket(title_key, keys)] ELSE 0 END;

-- What one standardised part adds to one title's score.
CREATE OR REPLACE FUNCTION taste._share(part taste._part, point halfvec, title_key int) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(inner_product(point, (part).placed) - (part).mean, 0)
     + taste._bonus(title_key, (part).keys, (part).bonuses);
