-- pgvector has no scalar multiplication, and raises on underflow, which a negligible factor would cause.
CREATE OR REPLACE FUNCTION taste._scaled(v vector, factor float8) RETURNS vector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN v * array_fill(CASE WHEN abs(factor) < 1e-15 THEN 0 ELSE factor END::real, ARRAY[coalesce(vector_dims(v), 1)])::vector;

-- NULL for a zero vector, where pgvector gives NaN, which would sort first.
CREATE OR REPLACE FUNCTION taste._cosine(a vector, b vector) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(1 - (a <=> b), 'NaN');

CREATE OR REPLACE FUNCTION taste._plus(a vector, b vector) RETURNS vector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(a + b, a, b);

CREATE OR REPLACE FUNCTION taste._project(v vector, axes vector[]) RETURNS vector
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_plain vector := subvector(v, 1, vector_dims(v)); -- read from TOAST once, not once an axis
BEGIN
  RETURN nullif(ARRAY(SELECT inner_product(v_plain, unnest(axes))), '{}')::vector;
END $$;

-- A stored array would be read from TOAST again for every element. Joining it to nothing reads it once.
CREATE OR REPLACE FUNCTION taste._in_memory(stored anycompatiblearray) RETURNS anycompatiblearray
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT array_cat(stored, NULL)
$$;
