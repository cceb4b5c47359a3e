-- pgvector raises on underflow, which a negligible value would cause in a product.
CREATE OR REPLACE FUNCTION _taste.filled(value float8, width int) RETURNS vector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN array_fill(CASE WHEN abs(value) >= 1e-15 THEN value ELSE 0 END::real, ARRAY[width])::vector;

-- pgvector has no scalar multiplication.
CREATE OR REPLACE FUNCTION _taste.scaled(v vector, factor float8) RETURNS vector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN v * _taste.filled(factor, coalesce(vector_dims(v), 1));

-- The same for an embedding, which may have thousands of dimensions. Joining short vectors is quicker than filling.
CREATE OR REPLACE FUNCTION _taste.weighted(embedding vector, weight float8) RETURNS vector
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_width int := vector_dims(embedding);
  v_weights vector := _taste.filled(weight, (v_width + 15) / 16);
BEGIN
  v_weights := v_weights || v_weights || v_weights || v_weights;
  RETURN embedding * subvector(v_weights || v_weights || v_weights || v_weights, 1, v_width);
END $$;

-- A vector of this width that holds `block` from place `start` on, and zeros elsewhere.
CREATE OR REPLACE FUNCTION _taste.placed(block vector, start int, width int) RETURNS vector
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN (array_fill(0::real, ARRAY[start - 1]) || block::real[]
          || array_fill(0::real, ARRAY[width - start + 1 - vector_dims(block)]))::vector;
END $$;

-- NULL for a zero vector, where pgvector gives NaN, which would sort first.
CREATE OR REPLACE FUNCTION _taste.cosine(a vector, b vector) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(1 - (a <=> b), 'NaN');

CREATE OR REPLACE FUNCTION _taste.plus(a vector, b vector) RETURNS vector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(a + b, a, b);

-- Weight over standard deviation. A signal that is the same for every title says nothing.
CREATE OR REPLACE FUNCTION _taste.scale(weight float8, variance float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN variance > 1e-10 THEN weight / sqrt(variance) ELSE 0 END;
